"""Tracks as a pandas DataFrame."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from stonesoup.types.track import Track

from ..tables.containers.sheet import import_extra
from ..tables.times import in_utc
from .fixes import Fixes
from .smoothing import Steps


def tracks_to_frame(
    tracks: Steps | Iterable[Track],
    *,
    origin: Sequence[float] | None = None,
    mapping: Sequence[int] | None = None,
) -> Any:
    """A DataFrame with the columns that :class:`CSVTrackWriter` writes, and a row for each state.

    `tracks` is a tracker, which is run to its end, or whole tracks. Times are UTC with no zone
    attached, and names are text. `origin` and `mapping` are the writer's.
    """
    pandas = import_extra("pandas", "pandas", "A DataFrame")
    fixes, items = Fixes(origin, mapping), iter(tracks)
    first = [item for item in [next(items, None)] if item is not None]
    every: Any = chain(first, items)
    steps = _steps_of(every) if first and isinstance(first[0], Track) else every
    rows = [(in_utc(time), *fix) for time, present in steps for fix in fixes(present)]
    times, names, numbers = zip(*rows, strict=True) if rows else ((), (), ())
    frame = pandas.DataFrame(np.reshape(numbers, (-1, len(fixes.columns))), columns=fixes.columns)
    frame.insert(0, "time", np.array(times, "datetime64[us]"))
    frame.insert(1, "track", pandas.Series(names, dtype=str))
    return frame


def _steps_of(tracks: Iterable[Track]) -> Steps:
    """Each time with every track's last state for it."""
    steps = defaultdict(list)
    for track in tracks:
        for state in track.last_timestamp_generator():
            steps[state.timestamp].append(Track([state], id=track.id))
    return sorted(steps.items())
