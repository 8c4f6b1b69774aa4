"""A live stream's own time. No one stamp, and no one sensor, is taken on trust."""

import math
from collections import deque
from collections.abc import Callable
from datetime import timedelta
from statistics import median_low
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..times import DAY, NO_TIME, SECOND, ahead_or_behind
from .ledger import Ledger
from .order import known_step, step_back
from .rows import END_OF_TIME, NO_ROWS, Rows, changes, stacked

#: A stamp this much farther from the others than a late row may be comes from a wrong clock.
_WRONG = 60 * SECOND
#: The seconds and the sensors that vote, and the stamps that may wait to be outvoted.
_SECONDS, _SENSORS, _MOST_BEHIND = 3, 5, 20_000


class _Stamp(NamedTuple):
    time: int
    line: int
    #: None in a wide table, which has one clock.
    sensor: int | None
    #: The microseconds that the stream had been waited for when it came.
    arrival: int


class _Vote:
    """The latest seconds that were stamped, and the latest sensors' stamps.

    A whole bad scan cannot carry the first, and a wrong clock cannot carry the second.
    """

    def __init__(self) -> None:
        self.seconds: deque[_Stamp] = deque(maxlen=_SECONDS)
        self.sensors: dict[int | None, _Stamp] = {}

    def add(self, stamp: _Stamp) -> None:
        if self.seconds and self.seconds[-1].time // SECOND == stamp.time // SECOND:
            self.seconds.pop()
        self.seconds.append(stamp)
        self.sensors.pop(stamp.sensor, None)
        self.sensors[stamp.sensor] = stamp
        if len(self.sensors) > _SENSORS:
            del self.sensors[next(iter(self.sensors))]

    def medians(self) -> list[_Stamp]:
        """The outcome of both votes, the earlier first."""
        return sorted([median_low(self.seconds), median_low(self.sensors.values())])


class StreamClock:
    """`earliest` gives the first stamp that is still of use once the stream has reached a time."""

    def __init__(
        self, wait: int, wide: bool, earliest: Callable[[int], int], ledger: Ledger
    ) -> None:
        self._wait, self._wide, self._earliest, self._ledger = wait, wide, earliest, ledger
        #: Microseconds spent waiting for rows.
        self.waited = 0
        self._vote, self._voters = _Vote(), set[int | None]()
        self._steps: deque[int] = deque(maxlen=5)
        #: What both votes have reached, and the latest time that the wait for it bears out.
        self._agreed = self._believed = _Stamp(NO_TIME, 0, None, 0)
        #: Stamps far ahead, which later ones will bear out or refute.
        self._ahead: deque[_Stamp] = deque()
        self._refuted: list[_Stamp] = []
        #: The latest stamps if they are too early, with their own vote and their rows.
        self._behind: list[_Stamp] = []
        self._rival, self._undecided = _Vote(), NO_ROWS
        #: What is added to stamps since the clocks stepped back, and the last line that needed it.
        self._offset = self._offset_line = 0

    def admit(self, rows: Rows) -> Rows:
        """The rows that are now known to be in time, with any step back taken out."""
        opens = changes(rows.line, rows.time) | (not self._wide)
        times: list[int] = []
        stamps = np.column_stack([rows.time, rows.line, rows.sensor])[opens]
        for time, line, sensor in stamps.tolist():
            times += self._judge(_Stamp(time, line, None if self._wide else sensor, self.waited))
        rows = stacked([self._undecided, rows])
        stamp = np.cumsum(changes(rows.line, rows.time) | (not self._wide)) - 1
        rows, self._undecided = rows.at(stamp < len(times)), rows.at(stamp >= len(times))
        rows = rows._replace(time=np.array(times, np.int64)[stamp[: rows.size]])
        return rows.at(rows.time != NO_TIME)

    def unrefuted(self, held: Rows) -> Rows:
        """The admitted rows, without those that later ones have shown to have a wrong clock."""
        for stamp in self._refuted:
            own = (held.sensor == stamp.sensor) | self._wide
            ahead = stamp.time > self._agreed.time
            held = held.at(~own | (held.time != stamp.time if ahead else held.time > stamp.time))
        self._refuted.clear()
        return held

    def credible(self, held: Array) -> int:
        """The latest of the `held` times that the stream's pace, or the wait for it, bears out."""
        since = self.waited - self._believed.arrival
        limit = self._believed.time + since + 2 * self._step() + self._wait + SECOND
        if not self._steps and since >= 4 * self._wait:  # There is no pace, and no denial.
            limit = END_OF_TIME
        limit = min(limit, self._vote.seconds[-1].time + self._wait)  # Later rows fell behind it.
        self._believe(int(held[held <= limit].max(initial=NO_TIME)))
        return self._believed.time

    def complete_until(self, held: Array) -> int:
        """No row with an earlier stamp is still to be waited for."""
        due = self._agreed.time + self.waited - self._agreed.arrival
        return min(self.credible(held), due) - self._wait

    def drop_behind(self) -> list[int]:
        """Give up the stamps that are too early."""
        behind, self._behind, self._rival = self._behind, [], _Vote()
        for stamp in behind:
            self._count(stamp, stamp.time - max(self._agreed.time, self._earliest(NO_TIME)))
        return [NO_TIME] * len(behind)

    def _judge(self, stamp: _Stamp) -> list[int]:
        """The times of all the stamps that this one decides, with NO_TIME for one to be dropped."""
        earliest = self._earliest(self._agreed.time)
        if self._offset and stamp.time < earliest:
            stamp, self._offset_line = stamp._replace(time=stamp.time + self._offset), stamp.line
        if stamp.time >= earliest:
            return [*(self.drop_behind() if self._behind else ()), self._accept(stamp)]
        disorder = self._behind and stamp.time < self._behind[-1].time - self._wait
        dropped = self.drop_behind() if disorder or len(self._behind) > _MOST_BEHIND else []
        self._behind.append(stamp)
        self._rival.add(stamp)
        most = 2 * len(self._voters & self._rival.sensors.keys()) > min(len(self._voters), _SENSORS)
        if most and len(self._rival.seconds) == _SECONDS:
            return self._follow_back()
        return dropped

    def _follow_back(self) -> list[int]:
        """Most sensors have gone on from an earlier time. Join that to where the stream was."""
        behind, self._behind, self._rival = self._behind, [], _Vote()
        first = behind[0]
        gap = max(first.arrival - self._believed.arrival, self._step(), SECOND)
        latest = self.credible(np.array([stamp.time for stamp in self._vote.seconds]))
        shift = known_step(latest - first.time, gap) or latest + gap - first.time
        step = step_back(latest - self._offset, first.time - self._offset, gap)
        self._offset, self._offset_line = self._offset + shift, behind[-1].line
        message = (
            f"the clock {step}. So that no reading is lost, {timedelta(microseconds=self._offset)} "
            "is added to the times from here on, until the clock is ahead again."
        )
        self._ledger.add("step back", first.line, message, "step")
        return [self._accept(stamp._replace(time=stamp.time + shift)) for stamp in behind]

    def _accept(self, stamp: _Stamp) -> int:
        self._vote.add(stamp)
        self._voters.add(stamp.sensor)
        early, late = self._vote.medians()
        if len(self._vote.seconds) > 1 and early.time > self._agreed.time:
            if early.time // SECOND > self._agreed.time // SECOND and self._agreed.line:
                self._steps.append(early.time - self._agreed.time)
            self._agreed = early._replace(arrival=self.waited)
            self._believe(early.time)
            if early.line > self._offset_line:
                self._offset = 0
        if stamp.time > self._believed.time + self._wait + _WRONG:
            self._ahead.append(stamp)
        while self._ahead:
            suspect = self._ahead[0]
            if suspect.time > self._believed.time + self._wait + _WRONG:
                outvoted = suspect.time > late.time + self._wait + _WRONG
                later = suspect.line < min(early.line, late.line)
                if not (outvoted and later and len(self._vote.seconds) == _SECONDS):
                    break
                self._count(suspect, suspect.time - late.time)
            self._ahead.popleft()
        return stamp.time

    def _believe(self, time: int) -> None:
        if time > self._believed.time:
            self._believed = _Stamp(time, 0, None, self.waited)

    def _step(self) -> int:
        return median_low(self._steps or [0])

    def _count(self, stamp: _Stamp, offset: int) -> None:
        """Count a row that is dropped for being `offset` ahead of the stream."""
        longer = f"--wait {math.ceil((self._wait - offset) / SECOND) + 1}"
        if abs(offset) <= self._wait + _WRONG:
            message = (
                "the row came after its scan was complete, and was dropped. To wait for such rows, "
                f"give {longer}."
            )
            self._ledger.add("late row", stamp.line, message, "row")
            return
        self._refuted.append(stamp)
        clock = self._ledger.clock_of(stamp.sensor)
        message = f"{clock} is {ahead_or_behind(offset)} the stream, and the row was dropped."
        if -DAY < offset < 0:
            message += f" If it was only delayed, give {longer}."
        self._ledger.add("clock", stamp.line, message, "row", stamp.sensor)
