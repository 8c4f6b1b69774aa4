"""Notices clocks that keep sensors out of each other's scans."""

import numpy as np

from ..._arrays import Array
from .ledger import Ledger
from .rows import changes

#: Readings that it takes to say that a sensor reports alone, and scans kept for the next batch.
_ENOUGH, _CARRIED = 8, 2000


class CompanyWatch:
    """A reading is astray if it is alone in its scan, just after several heard its tag."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._alone = ledger, 0
        #: For each sensor: its readings, those astray since it had company, and their first line.
        self.heard, self._astray, self._since = np.zeros((3, len(ledger.sensors)), np.int64)
        self._keys, self._sizes = np.empty((2, 0), np.int64)

    def add(self, keys: Array, scan: Array, sensor: Array, line: Array) -> None:
        """`keys` are the scans' tags. The rest have an entry for each sensor in each scan."""
        sizes = np.bincount(scan, minlength=len(keys))
        alone = sizes[scan] == 1
        astray = alone & self._follow_crowds(keys, sizes)[scan]
        company = np.full(len(self.heard), -1)
        np.maximum.at(company, sensor[~alone], scan[~alone])
        self._astray[company >= 0] = 0
        astray = np.flatnonzero(astray & (scan > company[sensor]))
        sensors, firsts, counts = np.unique(sensor[astray], return_index=True, return_counts=True)
        fresh = self._astray[sensors] == 0
        self._since[sensors[fresh]] = line[astray[firsts[fresh]]]
        self._astray[sensors] += counts
        self.heard += np.bincount(sensor, minlength=len(self.heard))
        self._alone += int(alone.sum())

    def report(self, *, wide: bool) -> None:
        readings = self.heard.sum()
        judged = np.count_nonzero(self.heard) > 2 and readings >= 2 * _ENOUGH and not wide
        if judged and self._alone > 0.95 * readings:
            message = (
                "sensors are hardly ever heard in the same scan. Check that their clocks agree, or "
                "give longer scans with --scan-period."
            )
            self._ledger.add("clock", None, message)
            return
        for sensor in np.flatnonzero(self._astray >= _ENOUGH).tolist():
            message = (
                f"from here on, {self._ledger.clock_of(sensor)} puts its readings between the "
                "others' scans, and never in one. Check that clock."
            )
            self._ledger.add("clock", self._since[sensor], message, sensor=sensor)

    def _follow_crowds(self, keys: Array, sizes: Array) -> Array:
        """Whether several sensors were in the last scan of each scan's tag."""
        carried = len(self._keys)
        keys, sizes = np.append(self._keys, keys), np.append(self._sizes, sizes)
        self._keys, self._sizes = keys[-_CARRIED:], sizes[-_CARRIED:]
        order, follows = np.argsort(keys, kind="stable"), np.empty(len(keys), bool)
        follows[order] = ~changes(keys[order]) & (np.roll(sizes[order], 1) > 1)
        return follows[carried:]
