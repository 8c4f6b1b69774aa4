"""Groups ordered readings into scans, by a rule that is fitted to the first of them alone.

So a file and a stream agree, and later readings change no earlier scan.
"""

import logging
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array
from ..times import SECOND
from .rows import (
    END_OF_TIME,
    NO_ROWS,
    Rows,
    changes,
    count_distinct,
    distinct,
    labels,
    sorting,
    stacked,
)

#: The rule is fitted once a typical sensor has reported this often, or to this many readings.
_SWEEPS, _MOST_SAMPLED = 8, 100_000
#: How far apart the clocks of sensors that hear one packet are taken to be, at most.
_CLOCK_ERROR = 4 * SECOND

_log = logging.getLogger(__name__)


class Groups(NamedTuple):
    """Readings in the order of their scans, which are in the order of time."""

    rows: Rows
    #: Each reading's scan, counted from 0, and each scan's time.
    scan: Array
    times: Array


@dataclass(frozen=True)
class Windows:
    """Consecutive spans of time that all tags share, in microseconds."""

    span: int
    start: int = 0

    def number(self, rows: Rows) -> Array:
        """A number that the readings of one time step share."""
        return (rows.time - self.start) // self.span

    def opening(self, time: Any) -> Any:
        """The earliest time that a scan which is still open at `time` can be given."""
        return time - (time - self.start) % self.span

    def closing(self, first: Array) -> Array:
        """The first time that is too late for a scan whose first reading is at `first`."""
        return self.opening(first) + self.span


@dataclass(frozen=True)
class Bursts:
    """A scan opens with a tag's first reading after its last scan, and so follows any rhythm.

    It takes the readings within `width`, and then those within `span` until a sensor repeats.
    """

    span: int = 0
    width: int = 0

    def number(self, rows: Rows) -> Array:
        order = sorting(rows.key, rows.time)
        time = rows.time[order]
        opens = changes(rows.key[order]) | (np.diff(time, prepend=time[:1]) > self.span)
        starts = np.flatnonzero(opens)
        ends = np.append(starts[1:], len(time))
        if (wide := time[ends - 1] - time[starts] > self.width).any():
            sensors = rows.sensor[order]
            for start, end in zip(starts[wide].tolist(), ends[wide].tolist(), strict=True):
                for cut in self._cuts(time[start:end].tolist(), sensors[start:end].tolist()):
                    opens[start + cut] = True
        numbers = np.empty(len(time), np.int64)
        numbers[order] = np.cumsum(opens)
        return numbers

    def _cuts(self, times: list[int], sensors: list[int]) -> list[int]:
        """Where further scans open within a chain of close readings."""
        cuts, opened, stamp = [], times[0], 0
        last_heard: dict[int, int] = {}
        for row, (time, sensor) in enumerate(zip(times, sensors, strict=True)):
            stamp = stamp if time == times[stamp] else row
            repeats = opened <= last_heard.get(sensor, time) < time
            if time - opened > (self.width if repeats else self.span):
                cuts.append(stamp)
                opened = time
            last_heard[sensor] = time
        return cuts

    def opening(self, time: Any) -> Any:
        return time

    def closing(self, first: Array) -> Array:
        return first + self.span + 1


Rule = Windows | Bursts


class Grouper:
    """Holds readings until their scans are complete. `period` is the user's, in seconds."""

    def __init__(self, period: float | None, rule: Rule | None = None) -> None:
        self.period = None if period is None else min(max(round(period * SECOND), 1), 2**55)
        self.rule, self.held = rule, NO_ROWS
        #: Until the rule is final: the readings that have left, and how many it was fitted to.
        self._gone: Rows | None = None if rule else NO_ROWS
        self._fitted_to, self._latest, self._grouping = 0, -END_OF_TIME, ""

    def add(self, rows: Rows) -> None:
        self.held = stacked([self.held, rows])

    def fit(self, until: int, *, hurry: bool = False) -> Rule | None:
        """The rule, once the readings before `until` are enough.

        In a `hurry` fewer will do for now, and the rule is fitted again each time they double.
        """
        if self._gone is None or self._gone.size + self.held.size < 2 * self._fitted_to:
            return self.rule
        rows = stacked([self._gone, self.held.at(self.held.time < until)])
        sample, complete = _first_sweeps(rows.heard().by_time(), self.period)
        if complete or until == END_OF_TIME or self.rule or (hurry and self._will_do(sample)):
            self.rule, self._fitted_to = self._fitted(sample), max(rows.size, 1)
            self._gone = None if complete else self._gone
        return self.rule

    def take(self, until: int, *, force: bool = False) -> Groups:
        """The scans that no reading from `until` on can change. With `force`, all before it."""
        assert self.rule is not None
        early = self.held.time < until
        rows, later = self.held.at(early), self.held.at(~early)
        step = labels(self.rule.number(rows)) if rows.size else np.empty(0, np.int64)
        stamps = distinct(step, rows.time)
        starts = np.flatnonzero(changes(step[stamps]))
        first = rows.time[stamps[starts]]
        since = rows.time[stamps] - first[step[stamps]]
        times = first + np.add.reduceat(since, starts) // np.diff(starts, append=len(stamps))
        # A scan that is complete still waits for an open one that may turn out to be earlier.
        is_open = (self.rule.closing(first) > until) & (not force)
        ready = (~is_open & (times < first[is_open].min(initial=until)))[step]
        self.held = stacked([rows.at(~ready), later])
        # Even a change of rule may not take time back.
        rows, time = rows.at(ready), np.maximum(times[step[ready]], self._latest + 1)
        self._latest = int(time.max(initial=self._latest))
        if self._gone is not None and rows.size:
            self._gone = stacked([self._gone, rows])
        order = sorting(time, rows.key)
        opens = changes(time[order], rows.key[order])
        return Groups(rows.at(order), np.cumsum(opens) - 1, time[order][opens])

    def _will_do(self, sample: Rows) -> bool:
        """Whether sensors have reported again or together, or tags may be passing unrepeated."""
        if not sample.size or self.period or count_distinct(sample.key) > 2:
            return bool(sample.size)
        scans = count_distinct(Bursts(SECOND).number(sample))
        return sample.size >= 2 * min(scans, count_distinct(sample.key, sample.sensor))

    def _fitted(self, sample: Rows) -> Rule:
        if self.period:
            return Windows(self.period, _quietest_phase(sample.time, self.period))
        rule, grouping = _inferred(sample)
        if grouping and grouping.partition(",")[0] != self._grouping:
            self._grouping = grouping.partition(",")[0]
            _log.info(
                f"Sensors report at different times, so readings are grouped into {grouping}. "
                "--scan-period sets another length."
            )
        return rule


def _first_sweeps(rows: Rows, period: int | None = None) -> tuple[Rows, bool]:
    """The first of `rows`, to the end of a time stamp, and whether they are enough."""
    if not rows.size:
        return rows, False
    series = labels(rows.key, rows.sensor)
    reports, pairs = (
        np.cumsum(np.bincount(np.unique(label, return_index=True)[1], minlength=rows.size))
        for label in (labels(series, rows.time), series)
    )
    enough = (reports >= _SWEEPS * pairs) & (rows.time - rows.time[0] >= 3 * (period or 0))
    enough[_MOST_SAMPLED:] = True
    enough &= np.append(changes(rows.time)[1:], True)
    return (rows.at(slice(enough.argmax() + 1)), True) if enough.any() else (rows, False)


def _inferred(rows: Rows) -> tuple[Rule, str]:
    """The rule under which most sensors report once in a scan, and the same in words."""
    rows = rows.at(distinct(rows.key, rows.sensor, rows.time))
    again = np.flatnonzero(~changes(rows.key, rows.sensor))
    if not again.size:
        return Bursts(SECOND), ""
    gaps = rows.time[again] - rows.time[again - 1]
    stamp = labels(rows.key, rows.time)
    unbroken = np.mean(stamp[again] - stamp[again - 1] == 1)
    shared = rows.size >= 1.5 * (stamp.max() + 1)
    interval, longer = np.quantile(gaps, [0.5, 0.8], method="lower").tolist()
    # A sensor may hear each packet several times, on as many channels, within a moment.
    echoes = interval < SECOND / 20 and longer > 20 * interval and not shared
    interval = longer if echoes else interval
    if (unbroken <= 0.9 or echoes) and (bursts := _bursts(rows, again, interval, shared)):
        return bursts, f"a scan for each burst, about {interval / SECOND:.3g} s apart"
    if unbroken > 0.6 or (shared and unbroken >= 0.1):
        # Sensors share their stamps, but a clock's tick may fall within a burst.
        span = min(SECOND, interval // 2)
        if 3 * np.sum(gaps <= span) > 2 * np.sum((span < gaps) & (gaps <= 2 * span)):
            span = int(gaps.min()) // 2
        return Bursts(span), ""
    decade = 10 ** math.floor(math.log10(interval))
    rounded = [step * decade for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)]
    period = round(min(rounded, key=lambda period: abs(math.log(period / interval))))
    return Windows(period, _quietest_phase(rows.time, period)), f"scans of {period / SECOND:g} s"


def _bursts(rows: Rows, again: Array, interval: int, shared: bool) -> Bursts | None:
    """The rule for narrow clusters of each tag's stamps, if its sensors recur in the next one.

    `again` indexes each report that follows one from the same sensor and tag. Where stamps are
    `shared`, only the differences between clocks can spread a burst.
    """
    order = sorting(rows.key, rows.time)
    time, new_tag = rows.time[order], changes(rows.key[order])
    steps = np.diff(time, prepend=time[0])
    lull = min(interval, 2 * _CLOCK_ERROR) if shared else interval
    while (lull := lull // 2) > min(interval // 100, SECOND // 2):
        opens = new_tag | (steps > lull)
        starts, cluster = np.flatnonzero(opens), np.empty(rows.size, np.int64)
        cluster[order] = np.cumsum(opens)
        widths = time[np.append(starts[1:], rows.size) - 1] - time[starts]
        pauses, apart = steps[opens & ~new_tag], cluster[again] - cluster[again - 1]
        if not (widths.any() and pauses.size):
            continue
        width = int(np.quantile(widths[widths > 0], 0.9, method="higher"))
        # A sensor that repeats within a cluster shows two scans, unless that is very narrow.
        distinct = np.mean(apart == 0) < 0.02 or width < min(interval / 20, SECOND / 2)
        if distinct and 2 * width < np.quantile(pauses, 0.1) and np.mean(apart == 1) >= 0.2:
            span = min(max(4 * width, SECOND), lull)
            return Bursts(max(span, width), max(min(2 * width, span), width))
    return None


def _quietest_phase(times: Array, period: int) -> int:
    """Where windows should start so as not to split a burst of reports; 0 if there are none."""
    phases = np.unique(times % period)
    if not phases.size:
        return 0
    lulls = np.diff(phases, append=phases[0] + period)
    # Among n phases at random, the longest lull is about ln(n) / n of the period.
    by_chance = period * min(2 * math.log(len(phases)) / len(phases), 0.5)
    if lulls.max() < by_chance or (lulls[-1] == lulls.max() and phases[0] > period / 10):
        return 0
    return int(phases[lulls.argmax()] + (lulls.max() + 1) // 2)
