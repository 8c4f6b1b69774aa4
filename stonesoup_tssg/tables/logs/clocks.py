"""Checks each sensor's clock against the others', by the times that it spans.

The order of the rows plays no part, so these findings may drop readings.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._faults import Faults, listed, quoted
from ..times import DAY, SECOND, SET_CLOCK, ahead_or_behind, as_datetime
from .rows import Rows

_YEAR = 365 * DAY
#: A shift must be at least so long, and so many times the usual difference between sensors.
_LEAST_SHIFT, _STANDS_OUT = 20 * SECOND, 10


class _Span(NamedTuple):
    """For each sensor: how many readings, the earliest time, and the latest."""

    readings: Array
    first: Array
    last: Array

    def merged(self, other: "_Span") -> "_Span":
        first, last = np.fmin(self.first, other.first), np.fmax(self.last, other.last)
        return _Span(self.readings + other.readings, first, last)


class Clocks:
    """`add` all the readings, and then `trusted` gives those whose clocks are not shown wrong."""

    def __init__(
        self, name: str, names: Sequence[str], faults: Faults, where: Callable[[int], str]
    ) -> None:
        self._names, self._faults, self._where = names, faults, where
        self._name = name
        self._years: dict[int, _Span] = {}

    def add(self, rows: Rows) -> None:
        years, size = rows.time // _YEAR, len(self._names)
        for year in np.unique(years).tolist():
            sensors, times = rows.sensor[years == year], rows.time[years == year].astype(float)
            span = _Span(np.bincount(sensors, minlength=size), *np.full((2, size), np.nan))
            np.fmin.at(span.first, sensors, times)
            np.fmax.at(span.last, sensors, times)
            self._years[year] = span.merged(self._years[year]) if year in self._years else span

    def judge(self) -> None:
        eras = list(self._eras())
        total = sum(span.readings.sum() for _, span in eras)
        dated = [era for era in eras if era[0][-1] * _YEAR >= SET_CLOCK]
        credible = dated if 10 * sum(span.readings.sum() for _, span in dated) >= total else eras
        sizes = [(np.count_nonzero(span.readings), span.readings.sum()) for _, span in credible]
        self._shifts = np.zeros(len(self._names))
        self._wrong_years = list(self._years)
        if not credible:
            return
        (most, _), (_, main) = max(zip(sizes, credible, strict=True), key=lambda pair: pair[0])
        for (sensors, _), (years, _) in zip(sizes, credible, strict=True):
            if 2 * sensors >= most or sensors > 2:  # Several that agree are another season.
                self._wrong_years = [year for year in self._wrong_years if year not in years]
        self._usual = as_datetime(np.nanmedian(main.first)).date()
        self._shifts = _shifts(main)
        if not self._shifts.any():
            self._question_halves(main)

    def suspects(self) -> set[int]:
        """The sensors of which some readings are not trusted."""
        counts = [self._shifts, *(self._years[year].readings for year in self._wrong_years)]
        return set(np.flatnonzero(np.any(counts, axis=0)).tolist())

    def trusted(self, rows: Rows) -> Rows:
        """`rows` without those of wrong clocks, which are counted."""
        if not (self._wrong_years or self._shifts.any()):
            return rows
        misdated = np.isin(rows.time // _YEAR, self._wrong_years)
        wrong = misdated | (self._shifts[rows.sensor] != 0)
        for sensor in np.unique(rows.sensor[wrong]).tolist():
            own = np.flatnonzero(wrong & (rows.sensor == sensor))
            row, name = own[rows.line[own].argmin()], self._names[sensor]
            cause = f"is {ahead_or_behind(self._shifts[sensor])} the others"
            if misdated[row]:
                cause = f"reads {as_datetime(rows.time[row]).date()}, and others {self._usual}"
            message = (
                f"{self._where(rows.line[row])}: the clock of sensor {quoted(name)} {cause}. Its "
                "readings with such times were ignored; to use them, correct the times or track "
                "them alone."
            )
            self._faults.add("clock", message, "reading", name, len(own))
        return rows.at(~wrong)

    def _question_halves(self, span: _Span) -> None:
        """Where two parts of the sensors span as long a time, never the same, either may err."""
        heard = np.flatnonzero(span.readings > 1)
        heard = heard[np.argsort(span.first[heard])]
        first, reached = span.first[heard], np.maximum.accumulate(span.last[heard])
        if len(cuts := np.flatnonzero(first[1:] > reached[:-1] + _LEAST_SHIFT) + 1) != 1:
            return
        (cut,) = cuts
        shift, stops = first[cut] - first[0], reached[-1] - reached[cut - 1]
        if abs(stops - shift) <= (reached[cut - 1] - first[0]) / 4:
            late = listed([self._names[sensor] for sensor in sorted(heard[cut:])])
            message = (
                f"{self._name}: the clocks of {late} may be {ahead_or_behind(shift)} the others, "
                "as they share no time with them. Times are used as they stand."
            )
            self._faults.add("clock", message, "")

    def _eras(self) -> Iterator[tuple[list[int], _Span]]:
        """Each run of years between which there is a whole year with no reading."""
        years = sorted(self._years)
        for run in np.split(years, np.flatnonzero(np.diff(years) > 1) + 1) if years else ():
            span = self._years[run[0]]
            for year in run[1:]:
                span = span.merged(self._years[year])
            yield run.tolist(), span


def _shifts(span: _Span) -> Array:
    """How far each sensor both starts and stops from when most do; 0 if that is not marked."""
    shifts, heard = np.zeros(len(span.readings)), np.flatnonzero(span.readings)
    if len(heard) < 3:
        return shifts
    first, last = span.first[heard], span.last[heard]
    starts, stops = first - np.median(first), last - np.median(last)
    length = np.median(last - first)
    usual = np.median(np.maximum(abs(starts), abs(stops)))
    usual += length / max(np.median(span.readings[heard]) - 1, 1) / _STANDS_OUT
    shift, stretch = (starts + stops) / 2, abs(stops - starts)
    marked = abs(shift) > max(_STANDS_OUT * usual, _LEAST_SHIFT)
    whole = (stretch <= abs(shift) / 4) & (stretch <= length / 2 + SECOND)
    # Sensors along a route also start and stop later, but none far beyond all the others.
    sound = ~(marked & whole)
    beyond = np.maximum(
        first[sound].min(initial=np.inf) - first, last - last[sound].max(initial=-np.inf)
    )
    shifts[heard] = np.where(~sound & (beyond > abs(shift) / 2), shift, 0)
    return shifts
