"""Joins the readings of each scan into one for each sensor."""

from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._faults import quoted
from ..times import SECOND
from .company import CompanyWatch
from .grouping import Groups
from .ledger import Ledger
from .markers import MarkerWatch
from .rows import Rows, changes, distinct

#: One sensor's readings in one scan that differ by more dB than this cannot all be true.
_WIDEST_SPREAD = 60
#: Readings with one time that differ by more dB than this are seldom of one emitter.
_UNLIKE = 10
#: Readings that it takes to say so.
_ENOUGH = 8
_MINUTE = 60 * SECOND


class Joined(NamedTuple):
    """One entry for each sensor that was heard in each scan, in the order of the scans."""

    scan: Array
    sensor: Array
    value: Array

    def dense(self, first: int, last: int, sensors: int) -> Array:
        """A row for each scan from `first` up to `last`, with NaN for a sensor not heard."""
        part = slice(*np.searchsorted(self.scan, [first, last]))
        table = np.full((last - first, sensors, *self.value.shape[1:]), np.nan)
        table[self.scan[part] - first, self.sensor[part]] = self.value[part]
        return table


class Joiner:
    """Averages, and watches for what averaging would hide."""

    def __init__(self, ledger: Ledger, decibels: bool) -> None:
        self._ledger, self._names, self._decibels = ledger, ledger.sensors, decibels
        self._markers = MarkerWatch(ledger.name, decibels)
        self._company = CompanyWatch(ledger)
        #: Readings that share a tag, a sensor and a time with another of a different value.
        self._collisions, self._unlike = 0, 0
        #: The time and the line of the first.
        self.first_collision: tuple[int, int] | None = None
        #: The longest interval of which every time is a multiple.
        self._grain = 0

    @property
    def readings(self) -> int:
        return int(self._company.heard.sum())

    def join(self, groups: Groups) -> Joined:
        heard = np.isfinite(groups.rows.value)
        rows, scan = groups.rows.at(heard), groups.scan[heard]
        self._markers.add(rows.value)
        self._grain = np.gcd.reduce(rows.time, initial=self._grain)
        cell = scan * len(self._names) + rows.sensor
        order = np.argsort(cell)
        if not changes(cell[order]).all():
            # Sorted and without exact copies, so that the order of the rows cannot matter.
            order = distinct(cell, rows.time, rows.value)
            self._note_collisions(rows.at(order), cell[order])
            order = order[self._agreeing(rows.at(order), scan[order], cell[order])]
        joined = _means(scan[order], rows.sensor[order], rows.value[order])
        keys, lines = groups.rows.key[changes(groups.scan)], rows.line[order][changes(cell[order])]
        self._company.add(keys, joined.scan, joined.sensor, lines)
        return joined

    def places(self, groups: Groups) -> Joined | None:
        """Where the sensors that give their position were in each scan, if any does."""
        places = groups.rows.places[:, :2]
        placed = np.isfinite(places).any()
        return mean_places(groups.scan, groups.rows.sensor, places) if placed else None

    def report(self, *, wide: bool, explained: bool) -> None:
        """`explained` is whether a warning has named the column that separates the collisions."""
        self._markers.report()
        # A spreadsheet drops the seconds of a date, and the last digits of an epoch.
        usual = self.readings / 4 if self._grain == _MINUTE else 2 * self.readings
        rounded = wide or (self._grain >= _MINUTE and self._collisions > usual)
        unlike = self._unlike >= max(_ENOUGH, 0.4 * self._collisions, 0.1 * self.readings)
        if self.first_collision and (rounded or unlike) and not explained:
            remedy = "If a spreadsheet rounded the times, export them in full."
            if unlike:
                remedy = "They differ widely: if they are of several emitters, add a column tag."
            message = f"rows with the same time and other readings were averaged. {remedy}"
            line = self.first_collision[1]
            self._ledger.add("shared time", line, message, "reading", count=self._collisions)
        self._company.report(wide=wide)

    def _note_collisions(self, rows: Rows, cell: Array) -> None:
        if (colliding := np.flatnonzero(~changes(cell, rows.time))).size:
            first = rows.at(slice(colliding[0] - 1, colliding[0] + 1))
            self.first_collision = self.first_collision or (first.time[0], first.line.max())
            self._collisions += len(colliding)
            if self._decibels:
                unlike = rows.value[colliding] > rows.value[colliding - 1] + _UNLIKE
                self._unlike += int(unlike.sum())

    def _agreeing(self, rows: Rows, scan: Array, cell: Array) -> Array:
        """Which values to average: a wild one would hide in the mean and spoil it."""
        keep, values = np.ones(rows.size, bool), rows.value.clip(-1e300, 1e300)
        if not self._decibels:
            return keep
        starts = np.flatnonzero(changes(cell))
        spread = np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts)
        ends = np.append(starts[1:], rows.size)
        for own in map(slice, starts[spread > _WIDEST_SPREAD], ends[spread > _WIDEST_SPREAD]):
            whole = slice(*np.searchsorted(scan, [scan[own.start], scan[own.start] + 1]))
            likeliest = values[own][abs(values[own] - np.median(values[whole])).argmin()]
            keep[own] = abs(values[own] - likeliest) <= _WIDEST_SPREAD
        for row in np.flatnonzero(~keep):
            sensor, value = rows.sensor[row], rows.value[row]
            message = (
                f"sensor {quoted(self._names[sensor])} read an impossible {value:g}, which was "
                f"ignored. If that means no reading, give --missing {value:g}."
            )
            self._ledger.add("impossible reading", rows.line[row], message, "reading", sensor)
        return keep


def mean_places(scan: Array, sensor: Array, places: Array) -> Joined:
    """The mean of the distinct places that are given for each sensor in each scan."""
    placed = np.flatnonzero(np.isfinite(places).any(axis=1))
    order = placed[distinct(scan[placed], sensor[placed], *places[placed].T)]
    return _means(scan[order], sensor[order], places[order])


def _means(scan: Array, sensor: Array, values: Array) -> Joined:
    """`values` are in the order of scan and sensor."""
    starts = np.flatnonzero(changes(scan, sensor))
    with np.errstate(over="ignore"):
        means = np.add.reduceat(values, starts).T / np.diff(starts, append=len(values))
    return Joined(scan[starts], sensor[starts], means.T)
