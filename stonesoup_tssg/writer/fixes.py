"""Any Stone Soup tracks as names and numbers, for every form of output."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from stonesoup.types.track import Track

from ..errors import require_mapping
from ..states import position_mapping
from ..tables.positions import LocalFrame, checked_origin
from ..types import EmitterState

_COLUMNS = ("x", "y", "vx", "vy", "strength", "var_x", "cov_xy", "var_y")
_RANDOM_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")

Fix = tuple[str, tuple[float, ...]]


class Fixes:
    """Gives each track's name and its numbers for `columns`, with NaN for one that it lacks."""

    def __init__(self, origin: Sequence[float] | None, mapping: Sequence[int] | None) -> None:
        if mapping is not None:
            require_mapping("mapping", mapping)
        place = checked_origin(origin)
        self._frame, self._mapping = LocalFrame(place) if place else None, mapping
        self.columns = _COLUMNS + (("lat", "lon") if place else ())
        self._numbered: dict[str, str] = {}

    def __call__(self, tracks: Iterable[Track]) -> list[Fix]:
        """In an order that does not depend on the set's."""
        fixes, anonymous = list[Fix](), list[Fix]()
        for track in tracks:
            name, state = str(track.id), track.state
            random = not isinstance(state, EmitterState) and _RANDOM_ID.fullmatch(name)
            (anonymous if random else fixes).append((name, self._numbers(state)))
        for name, numbers in sorted(anonymous, key=lambda fix: fix[1][:2]):
            fixes.append((self._numbered.setdefault(name, str(len(self._numbered) + 1)), numbers))
        return sorted(fixes, key=lambda fix: (len(fix[0]), fix))

    def _numbers(self, state: Any) -> tuple[float, ...]:
        x, y = position_mapping(state, self._mapping)
        vector = getattr(state, "mean", None)
        mean = np.asarray(state.state_vector if vector is None else vector, float).ravel().tolist()
        vx = vy = var_x = cov_xy = var_y = math.nan
        if abs(x - y) > 1 and max(x, y) + 1 < len(mean):
            vx, vy = mean[x + 1], mean[y + 1]
        if (covar := getattr(state, "covar", None)) is not None:
            entry = np.asarray(covar, float).item
            var_x, cov_xy, var_y = entry(x, x), entry(x, y), entry(y, y)
        strength = getattr(state, "strength", None)
        strength = math.nan if strength is None else float(strength)
        numbers = mean[x], mean[y], vx, vy, strength, var_x, cov_xy, var_y
        return numbers + self._frame.degrees(mean[x], mean[y]) if self._frame else numbers
