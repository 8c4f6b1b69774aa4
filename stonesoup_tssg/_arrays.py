"""Array types and the checks on their shape and size. Nothing here knows Stone Soup."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Array = NDArray[Any]

#: Natural-log units of power in one decibel.
LOG_PER_DB = float(np.log(10) / 10)
#: No receiver reports a level beyond this many dB, and powers within it cannot overflow.
WIDEST_DB = 400
#: Where they are in a state of x, vx, y, vy.
POSITION, VELOCITY = slice(0, 4, 2), slice(1, 4, 2)


def as_points(name: str, value: ArrayLike, *, allow_unknown: bool = False) -> Array:
    """`value` as one row of x, y for each point. NaN passes only with `allow_unknown`."""
    try:
        points = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not a table of numbers; give a row of x, y each.") from None
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise InputError(f"{name} has shape {points.shape}; give one or more rows of x, y.")
    if (np.isinf(points) if allow_unknown else ~np.isfinite(points)).any():
        raise InputError(f"{name} holds a value that is not finite; give x, y in metres.")
    return points


def per_sensor(name: str, value: ArrayLike, sensors: int) -> Array:
    """One finite number for each sensor, from a shared number or a list."""
    try:
        values = np.array(value, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.shape not in ((), (sensors,)) or not np.isfinite(values).all():
        raise InputError(f"{name} must be one finite number, or one for each of {sensors} sensors.")
    return np.broadcast_to(values, (sensors,)).copy()


def generator_for(source: Any) -> np.random.Generator:
    """A generator from a seed, a generator or a ``RandomState``.

    None draws on NumPy's global state, as in Stone Soup, so that ``np.random.seed`` fixes a run.
    """
    if source is None or isinstance(source, np.random.RandomState):
        source = (source or np.random).randint(2**32, size=4, dtype=np.uint32)
    return np.random.default_rng(source)


@cache
def memory_limit() -> int:
    """Bytes of memory in this machine, or in this container if that is less."""
    limit = int(psutil.virtual_memory().total)
    with suppress(OSError, ValueError):
        limit = min(limit, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return limit


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse, before it is allocated, a request of `size` bytes that cannot fit."""
    if size > memory_limit():
        raise InputError(
            f"{what} needs about {size / 1e9:,.1f} GB, and this machine has "
            f"{memory_limit() / 1e9:,.1f} GB. {remedy}"
        )
