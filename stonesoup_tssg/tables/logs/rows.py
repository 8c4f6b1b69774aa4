"""Readings as parallel arrays, and the operations on them that every stage needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array

END_OF_TIME = 2**62


class Rows(NamedTuple):
    """An entry for each reading, whatever the table's form. A row with none has entries of NaN."""

    time: Array
    line: Array
    sensor: Array
    value: Array
    #: The tag as it is spelt, and a number that its spellings share. Both are empty without tags.
    tag: Array
    key: Array
    #: Columns for the sensor's x, y and then the emitter's, as far as the table gives them.
    places: Array

    @property
    def size(self) -> int:
        return len(self.time)

    def at(self, index: Array | slice) -> "Rows":
        return Rows(*(column[index] for column in self))

    def by_time(self) -> "Rows":
        return self.at(np.argsort(self.time, kind="stable"))

    def heard(self) -> "Rows":
        return self.at(np.isfinite(self.value))


_TYPES = np.int64, np.int64, np.int32, float, object, np.int64
NO_ROWS = Rows(*(np.empty(0, kind) for kind in _TYPES), np.empty((0, 0)))  # type: ignore[call-arg]


def stacked(parts: Sequence[Rows]) -> Rows:
    width = max((part.places.shape[1] for part in parts), default=0)
    even = (part._replace(places=widened(part.places, width)) for part in (NO_ROWS, *parts))
    return Rows(*map(np.concatenate, zip(*even, strict=True)))


def widened(places: Array, width: int) -> Array:
    if places.shape[1] >= width:
        return places
    return np.hstack([places, np.full((len(places), width - places.shape[1]), np.nan)])


def changes(*columns: Array) -> Array:
    """Whether each entry differs from the one before, in any of `columns`. The first does."""
    changed = np.arange(len(columns[0])) == 0
    for column in columns:
        changed[1:] |= column[1:] != column[:-1]
    return changed


def sorting(*columns: Array) -> Array:
    """The order by the first of `columns`, then by the second, and so on."""
    return np.lexsort(columns[::-1])


def distinct(*columns: Array) -> Array:
    """As `sorting`, with only the first of entries that are equal in all `columns`."""
    order = sorting(*columns)
    return order[changes(*(column[order] for column in columns))]


def labels(*columns: Array) -> Array:
    """The same number for entries that are equal in all `columns`, from 0 in their order."""
    order, found = sorting(*columns), np.empty(len(columns[0]), np.int64)
    found[order] = np.cumsum(changes(*(column[order] for column in columns))) - 1
    return found


def count_distinct(*columns: Array) -> int:
    return len(distinct(*columns))
