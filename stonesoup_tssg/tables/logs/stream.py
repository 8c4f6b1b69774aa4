"""A live stream's scans, each as soon as it is complete. No one time stamp is taken on trust."""

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._faults import Faults, quoted
from ..times import DAY, SECOND, ahead_or_behind
from .grouping import Bursts, Grouper, Groups
from .parser import Settings
from .rows import Rows, changes
from .spool import END_OF_TIME

#: Seconds between looks at a quiet stream, and blocks that may wait to be taken.
_TICK, _QUEUED = 0.1, 4
#: Microseconds of waiting after which a rule is fitted to the few readings there are.
_HURRY = 5 * SECOND
#: A stamp this much farther from the others than a late row may be comes from a wrong clock.
_WRONG = 60 * SECOND
_NEVER = -END_OF_TIME


def arrivals(
    blocks: Iterator[Rows], stopped: Callable[[], bool]
) -> Iterator[tuple[Rows | None, int]]:
    """Each block with the microseconds spent waiting for it, and None while there is none.

    Once it is `stopped`, the blocks that have already been sent are the last.
    """
    arrived: queue.Queue[Rows | Exception] = queue.Queue(_QUEUED)

    def receive() -> None:
        try:
            while True:
                arrived.put(next(blocks))
        except Exception as end:
            arrived.put(end)

    threading.Thread(target=receive, daemon=True).start()
    left = _QUEUED + 2
    while left:
        stopping, start = stopped(), time.monotonic()
        try:
            item = arrived.get(timeout=_TICK)
        except queue.Empty:
            if stopping:
                return
            yield None, round((time.monotonic() - start) * SECOND)
            continue
        if isinstance(item, StopIteration):
            return
        if isinstance(item, Exception):
            raise item
        left -= stopping
        yield item, round((time.monotonic() - start) * SECOND)


class _Stamp(NamedTuple):
    time: int
    line: int


class StreamClock:
    """The stream's own time: what most sensors, and most of the latest stamps, have reached."""

    def __init__(self, wait: int, wide: bool) -> None:
        self._wait, self._wide = wait, wide
        self._sensors: dict[int, _Stamp] = {}
        self._seconds: deque[_Stamp] = deque(maxlen=3)
        self._steps: deque[int] = deque(maxlen=5)
        self._suspects: deque[_Stamp] = deque()
        self.agreed = _NEVER
        #: The latest stamp that the others, or the time spent waiting, bear out.
        self.believed = _NEVER
        #: Microseconds of waiting since each of those two moved.
        self._since_agreed = self._since_believed = 0
        #: The stamps that later rows have shown to be far ahead, and by how much.
        self.refuted: list[tuple[_Stamp, int]] = []

    def advance(self, rows: Rows) -> Array:
        """Take in rows. Returns the agreed time as it stood when each arrived."""
        new = changes(rows.time) if self._wide else changes(rows.time, rows.sensor)
        marks = []
        for stamp, line, sensor in zip(
            rows.time[new].tolist(), rows.line[new].tolist(), rows.sensor[new].tolist(), strict=True
        ):
            marks.append(self.agreed)
            self._vote(_Stamp(stamp, line), sensor)
        return np.array(marks, np.int64)[np.cumsum(new) - 1]

    def waited(self, span: int) -> None:
        self._since_agreed += span
        self._since_believed += span

    def complete_until(self) -> int:
        """No row with an earlier stamp is still to be waited for."""
        return max(min(self.believed, self.agreed + self._since_agreed) - self._wait, _NEVER)

    def settle(self, held: Array) -> int:
        """Now that the stream is quiet, the latest of the `held` times that is credible."""
        # Until the stream has a rhythm, any stamp is credible once nothing has come to deny it.
        unopposed = not self._steps and self._since_believed >= 4 * self._wait
        limit = END_OF_TIME if unopposed else self._reach()
        limit = min(limit, self._seconds[-1].time + self._wait)  # Not what later rows fell behind.
        self._believe(int(held[held <= limit].max(initial=_NEVER)))
        return self.believed

    def _reach(self) -> int:
        step = sorted(self._steps)[len(self._steps) // 2] if self._steps else 0
        return self.believed + self._since_believed + 2 * step + self._wait + SECOND

    def _believe(self, stamp: int) -> None:
        if stamp > self.believed:
            self.believed, self._since_believed = stamp, 0

    def _medians(self, stamp: _Stamp, sensor: int) -> tuple[_Stamp | None, _Stamp | None]:
        """With this stamp counted: the time that all votes have reached, and the most telling.

        One vote is among the last three seconds that were stamped, which a whole bad scan cannot
        carry. The other is among the last five sensors, which a wrong clock cannot.
        """
        seconds, sensors = self._seconds, self._sensors
        if seconds and seconds[-1].time // SECOND == stamp.time // SECOND:
            seconds.pop()
        seconds.append(stamp)
        majority = agreed = sorted(seconds)[1] if len(seconds) == 3 else None
        if len(seconds) == 2 and seconds[0] < stamp:
            agreed = seconds[0]
        if not self._wide:
            sensors.pop(sensor, None)
            sensors[sensor] = stamp
            if len(sensors) > 5:
                del sensors[next(iter(sensors))]
            by_sensor = sorted(sensors.values())[(len(sensors) - 1) // 2]
            majority = by_sensor if len(sensors) > 2 else majority
            agreed = agreed and min(agreed, by_sensor)
        return agreed, majority

    def _vote(self, stamp: _Stamp, sensor: int) -> None:
        agreed, majority = self._medians(stamp, sensor)
        if agreed and agreed.time > self.agreed:
            if self.agreed != _NEVER and agreed.time // SECOND > self.agreed // SECOND:
                self._steps.append(agreed.time - self.agreed)
            self.agreed, self._since_agreed = agreed.time, 0
            self._believe(agreed.time)
        if stamp.time > self.believed:
            if stamp.time <= self._reach():
                self._believe(stamp.time)
            elif stamp.time > self.believed + self._wait + _WRONG:
                self._suspects.append(stamp)
        if self._suspects and majority and majority.time >= self.agreed > _NEVER:
            self._refute(majority)

    def _refute(self, majority: _Stamp) -> None:
        """Judge the stamps that were far ahead, once later rows have formed the `majority`."""
        middle = sorted(self._seconds)[len(self._seconds) // 2]
        while self._suspects:
            suspect = self._suspects[0]
            if suspect.time > self.believed:
                if majority.line <= suspect.line or middle >= suspect:
                    return
                if (lead := suspect.time - majority.time) > self._wait + _WRONG:
                    self.refuted.append((suspect, lead))
            self._suspects.popleft()


class Stream:
    """One pass over a stream. `chosen` narrows readings to the tags that are wanted."""

    def __init__(
        self,
        settings: Settings,
        names: Sequence[str],
        wide: bool,
        faults: Faults,
        where: Callable[[int], str],
    ) -> None:
        self._names, self._wide, self._faults, self._where = names, wide, faults, where
        self._wait = min(round(settings.wait * SECOND), 2**55)
        self._clock = StreamClock(self._wait, wide)
        #: Whether each row is a scan, with no wait for another.
        self._eager = wide and not self._wait and not settings.scan_period
        self._grouper = Grouper(settings.scan_period, Bursts() if self._eager else None)
        #: The agreed time at the arrival of each held reading that has yet to be judged.
        self._marks = np.empty(0, np.int64)
        self._closed = _NEVER

    def groups(
        self, arriving: Iterator[tuple[Rows | None, int]], chosen: Callable[[Rows], Array]
    ) -> Iterator[Groups]:
        clock, grouper, quiet, in_all = self._clock, self._grouper, 0, 0
        for rows, waited in arriving:
            clock.waited(waited)
            quiet, in_all = quiet + waited, in_all + waited
            if rows is not None and rows.size:
                marks, wanted, quiet = clock.advance(rows), chosen(rows), 0
                grouper.add(rows.at(wanted))
                self._marks = np.append(self._marks, marks[wanted])
            if not grouper.held.size:
                clock.refuted.clear()
                continue
            patience = max(self._wait + (grouper.rule.span if grouper.rule else 0), SECOND)
            idle = self._eager or quiet >= patience
            until = clock.settle(grouper.held.time) + 1 if idle else clock.complete_until()
            if rule := grouper.fit(until, hurry=idle or in_all > _HURRY):
                self._drop_untimely()
                if until > self._closed or idle:
                    yield grouper.take(until, force=idle)
                    self._closed = max(self._closed, until if idle else rule.opening(until))
        grouper.fit(END_OF_TIME)
        self._drop_untimely()
        yield grouper.take(END_OF_TIME)

    def _drop_untimely(self) -> None:
        """Drop the new readings whose scans were complete, and any that are refuted."""
        grouper, refuted = self._grouper, self._clock.refuted
        assert grouper.rule is not None
        rows, count = grouper.held, len(self._marks)
        if not (count or refuted):
            return
        marks = np.append(np.full(rows.size - count, _NEVER), self._marks)
        late = rows.time < np.maximum(grouper.rule.opening(marks - self._wait), self._closed)
        late[: rows.size - count] = False
        behind = np.maximum(marks, self._closed) - rows.time
        if self._closed == _NEVER:  # The first rows came before there was a time to judge them by.
            wrong = late & (behind > self._wait + _WRONG)
            for sensor in np.unique(rows.sensor[wrong]):
                row = np.flatnonzero(wrong & (rows.sensor == sensor))[0]
                also = (rows.sensor == sensor) & (rows.time < rows.time[row]) & (not self._wide)
                late[also], behind[also] = True, behind[row]
        opens_row = changes(rows.line) if self._wide else True
        for row in np.flatnonzero(late & opens_row).tolist():
            self._count(rows, row, -int(behind[row]))
        ahead = np.zeros(rows.size, bool)
        for stamp, lead in refuted:
            own = (rows.time == stamp.time) & ~ahead & ~late
            for row in np.flatnonzero(own)[: 1 if self._wide else None].tolist():
                self._count(rows, row, lead)
            ahead |= own
        grouper.held, self._marks = rows.at(~late & ~ahead), self._marks[:0]
        refuted.clear()

    def _count(self, rows: Rows, row: int, offset: int) -> None:
        where = self._where(rows.line[row])
        name = "" if self._wide else self._names[rows.sensor[row]]
        longer = f"--wait {math.ceil((self._wait - offset) / SECOND) + 1}"
        if abs(offset) <= self._wait + _WRONG:
            message = (
                f"{where}: the row came after its scan was complete, and was dropped. To wait for "
                f"such rows, give {longer}."
            )
            self._faults.add("late row", message, "row")
            return
        message = (
            f"{where}: the clock{f' of sensor {quoted(name)}' if name else ''} is "
            f"{ahead_or_behind(offset)} the stream, and the row was dropped."
        )
        if -DAY < offset < 0:
            message += f" If it was only delayed, give {longer}."
        self._faults.add("clock", message, "row", name)
