"""When each tag was heard and where it was, counted over every fix."""

import math
from collections import Counter
from dataclasses import dataclass, field

from .frames import Estimate
from .raster import Raster


@dataclass(slots=True)
class Entry:
    """One tag. Its size is bounded by the raster's."""

    first: float
    last: float = -math.inf
    fixes: int = 0
    #: How many of its fixes were in each pixel, numbered row by row.
    visits: Counter[int] = field(default_factory=Counter)


class Diary:
    """An entry for each tag, by name."""

    def __init__(self, raster: Raster) -> None:
        self.raster = raster
        self.entries: dict[str, Entry] = {}

    def add(self, estimate: Estimate) -> None:
        """Count a fix, unless the tag's last one was as late."""
        entry = self.entries.get(estimate.name)
        if entry is None:
            entry = self.entries[estimate.name] = Entry(estimate.time)
        if estimate.time > entry.last and math.isfinite(estimate.x + estimate.y):
            entry.last = estimate.time
            entry.fixes += 1
            entry.visits[self.raster.pixel_at(estimate.x, estimate.y)] += 1
