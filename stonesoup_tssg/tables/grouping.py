"""Puts rows in time order and groups them into scans, holding no more than it must."""

import heapq
import logging
import math
import queue
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise

import numpy as np

from .readings import Row
from .times import SECOND

#: In place of a row: the stream has fallen quiet, so nothing is worth waiting for.
QUIET = None
#: The period is inferred once a typical sensor has reported this often, or from this many rows.
_SWEEPS, _MOST_SAMPLED = 8, 100_000
#: A jump in time that may be a damaged stamp, and so counts only once the next row bears it out.
_LEAP = 3600 * SECOND

_log = logging.getLogger(__name__)


class Windows:
    """Consecutive spans of time, in microseconds. The default holds one time stamp each."""

    def __init__(self, period: int = 1, start: int = 0) -> None:
        self.period, self.start = period, start

    def number(self, time: int) -> int:
        """A number that the times of one window share, and that rises with time."""
        return (time - self.start) // self.period


class Bursts(Windows):
    """Spans that each open with the first row after the last, and so follow a drifting rhythm."""

    def number(self, time: int) -> int:
        if time >= self.start + self.period:
            self.start = time
        return min(time, self.start)


def greatest_delay(times: Iterable[int]) -> int:
    """How far any time falls behind the latest one before it."""
    latest, delay = None, 0
    for time in times:
        latest = time if latest is None else max(latest, time)
        delay = max(delay, latest - time)
    return delay


def with_pauses(rows: Iterator[Row], patience: Callable[[], float]) -> Iterator[Row | None]:
    """`rows`, with QUIET wherever none arrives for `patience()` seconds."""
    arrivals: queue.Queue[Row | Exception] = queue.Queue(maxsize=256)

    def receive() -> None:
        try:
            while True:
                arrivals.put(next(rows))
        except Exception as end:
            arrivals.put(end)

    threading.Thread(target=receive, daemon=True).start()
    while True:
        try:
            item = arrivals.get(timeout=min(patience(), threading.TIMEOUT_MAX))
        except queue.Empty:
            yield QUIET
            continue
        if isinstance(item, StopIteration):
            return
        if isinstance(item, Exception):
            raise item
        yield item


def in_order(rows: Iterable[Row | None], wait: int) -> Iterator[Row | None]:
    """`rows` by time, each held until one stamped `wait` later arrives or the stream is quiet."""
    held: list[Row] = []
    latest = None
    for row in rows:
        if row is QUIET:
            due = math.inf if latest is None else latest + max(wait, _LEAP)
        else:
            heapq.heappush(held, row)
            leapt = latest is not None and row.time > latest + _LEAP
            due, latest = -math.inf if leapt else row.time - wait, row.time
        while held and held[0].time <= due:
            yield heapq.heappop(held)
        if row is QUIET:
            yield QUIET
    yield from sorted(held)


class Grouper:
    """Groups ordered rows into scans: by time stamp, or in windows where sensors do not share one.

    Windows are fitted to the first rows alone, so a file and a stream agree, and later rows change
    no earlier scan.
    """

    def __init__(self, period: float | None, long: bool, on_late: Callable[[Row], None]) -> None:
        self._period = None if period is None else max(round(period * SECOND), 1)
        self._long, self._on_late = long, on_late
        self.windows = Windows(self._period or 1)

    def scans(self, rows: Iterator[Row | None], *, eager: bool = False) -> Iterator[list[Row]]:
        """The rows of each scan. If `eager`, one wide row is a scan, with no wait for a copy."""
        sample = self._fit(rows) if self._long or self._period else []
        eager = eager and not sample
        group: list[Row] = []
        current, closed = -math.inf, False
        for row in chain(sample, rows):
            if row is not QUIET and (index := self.windows.number(row.time)) > current:
                if group:
                    yield group
                group, current, closed = [row], index, False
            elif row is not QUIET and (index < current or closed):
                self._on_late(row)
            elif row is not QUIET:
                group.append(row)
            if group and (eager or row is QUIET):
                yield group
                group, closed = [], True
        if group:
            yield group

    def _fit(self, rows: Iterator[Row | None]) -> list[Row | None]:
        """Set the windows from the first rows, and return those."""
        sample: list[Row | None] = []
        stamps: dict[tuple[str | None, int], set[int]] = defaultdict(set)
        reports, first = 0, None
        for row in rows:
            if row is QUIET:
                if self._may_settle(stamps):
                    sample.append(row)
                    break
                continue
            sample.append(row)
            first = row.time if first is None else first
            own = stamps[row.tag, row.sensors[0]]
            reports += row.time not in own
            own.add(row.time)
            spanned = self._period is None or row.time - first >= 3 * self._period
            if len(sample) >= _MOST_SAMPLED or (reports >= _SWEEPS * len(stamps) and spanned):
                break
        times = sorted(set().union(*stamps.values()))
        if self._period:
            self.windows = Windows(self._period, _quietest_phase(times, self._period))
        elif interval := _report_interval(stamps):
            self.windows, grouping = _inferred_windows(times, interval)
            _log.info(
                f"Sensors report at different times, so readings are grouped into {grouping}. "
                "--scan-period sets another length."
            )
        return sample

    def _may_settle(self, stamps: dict[tuple[str | None, int], set[int]]) -> bool:
        """Whether the rows so far say enough to go on with, now that the stream is quiet."""
        reports = sum(map(len, stamps.values()))
        distinct = len(set().union(*stamps.values()))
        return bool(stamps) and bool(
            self._period or reports >= 2 * distinct or reports >= 2 * len(stamps)
        )


def _report_interval(stamps: dict[tuple[str | None, int], set[int]]) -> float | None:
    """The usual time between a sensor's reports, or None if sensors share their time stamps."""
    by_tag: dict[str | None, set[int]] = defaultdict(set)
    for (tag, _), times in stamps.items():
        by_tag[tag] |= times
    steps = {(tag, *pair) for tag, times in by_tag.items() for pair in pairwise(sorted(times))}
    gaps = [(tag, *pair) for (tag, _), times in stamps.items() for pair in pairwise(sorted(times))]
    if not gaps:
        return None
    per_stamp = sum(map(len, stamps.values())) / sum(map(len, by_tag.values()))
    unbroken = sum(gap in steps for gap in gaps) / len(gaps)
    interval = float(np.median([end - start for _, start, end in gaps]))
    if unbroken > 0.9:
        return None
    # A coarse clock gives many sensors one stamp, and still splits a burst now and then.
    every = sorted(set().union(*by_tag.values()))
    shortest = min(end - start for _, start, end in gaps)
    split_bursts = _in_bursts(every, interval) and min(np.diff(every)) < shortest / 4
    return None if per_stamp >= 1.5 and unbroken >= 0.1 and not split_bursts else interval


def _in_bursts(times: list[int], interval: float) -> bool:
    bursts = np.split(times, np.flatnonzero(np.diff(times) > interval / 2) + 1)
    return bool(max(map(np.ptp, bursts)) < interval / 4)


def _inferred_windows(times: list[int], interval: float) -> tuple[Windows, str]:
    """Windows in which most sensors report once, and the same in words."""
    if _in_bursts(times, interval):
        windows = Bursts(math.ceil(interval / 2), times[0])
        return windows, f"a scan for each burst, about {interval / SECOND:.3g} s apart"
    decade = 10 ** math.floor(math.log10(interval))
    rounded = [step * decade for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)]
    period = round(min(rounded, key=lambda period: abs(math.log(period / interval))))
    return Windows(period, _quietest_phase(times, period)), f"scans of {period / SECOND:g} s"


def _quietest_phase(times: list[int], period: int) -> int:
    """Where windows should start so as not to split a burst of reports; 0 if there are none."""
    phases = sorted({time % period for time in times})
    if not phases:
        return 0
    lulls = np.diff([*phases, phases[0] + period])
    # Among n phases at random, the longest lull is about ln(n) / n of the period.
    by_chance = period * min(2 * math.log(len(phases)) / len(phases), 0.5)
    if lulls.max() < by_chance or (lulls[-1] == lulls.max() and phases[0] > period / 10):
        return 0
    return phases[lulls.argmax()] + int(lulls.max() + 1) // 2
