"""Checks time against the order of a file's rows. It changes no result, so this only warns."""

from collections.abc import Callable, Collection, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._arrays import Array
from ..._faults import Faults, quoted
from ..times import SECOND, ahead_or_behind, as_datetime
from .rows import NO_ROWS, Rows, changes, count_distinct, sorting, stacked
from .spool import Spool

_HOUR = 3600 * SECOND
#: A stamp is compared with the median of so many before it, and of so many after.
_AROUND = 7
#: Stamps that are out of place by less do not count. One that is out by the more counts alone.
_LEAST_OFFSET, _SURE_OFFSET = 10 * SECOND, _HOUR // 2
#: Readings kept from one block for the next, and steps back that are looked into.
_CARRIED, _MOST_STEPS = 4000, 50


class _StepBack(NamedTuple):
    """A sensor's reading of a tag is earlier than its last one in the file."""

    line: int
    time: int
    sensor: int
    key: int
    before: int
    usual_step: int


class RowOrder:
    """`add` the readings as they stand in the files, then `report`."""

    def __init__(self, names: Sequence[str], faults: Faults, where: Callable[[int], str]) -> None:
        self._names, self._faults, self._where = names, faults, where
        self._carried = NO_ROWS
        self._around = NO_ROWS
        self._forward = self._backward = 0
        self._steps: list[_StepBack] = []
        #: For each sensor, its stamps that had neighbours in order, and those out of place.
        self._judged, self._displaced = np.zeros((2, len(names)), np.int64)
        self._unjudged, self._wide = 0, False
        #: For each sensor, the line and the offset of its first stamp out of place, and far out.
        self._first_out: dict[int, tuple[int, int]] = {}
        self._first_sure: dict[int, tuple[int, int]] = {}

    def add(self, rows: Rows, *, wide: bool) -> None:
        if wide:
            rows = rows.at(changes(rows.line))
            rows = rows._replace(sensor=np.zeros_like(rows.sensor))
        self._wide = wide
        self._find_steps_back(rows)
        self._find_displaced(rows.at(changes(rows.sensor, rows.time)))

    def restart(self) -> None:
        """Another file begins, which need not follow the last."""
        self._carried = self._around = NO_ROWS

    def report(self, spool: Spool, known: Collection[int]) -> None:
        """Warn, except of the sensors whose clocks are `known` to be wrong."""
        steps = self._steps if self._backward <= self._forward / 4 else []
        steps = [s for s in steps if s.sensor not in known and _overlaps(s, spool, self._wide)]
        together = len({step.sensor for step in steps}) > 2
        displaced = set()
        for sensor, (line, offset) in self._out_of_place(len(known)).items():
            count = int(self._displaced[sensor])
            # Where all clocks step back at once, the rows on either side look out of place.
            sure = abs(offset) >= _SURE_OFFSET and not together
            if sensor not in known and (sure or count >= max(3, self._judged[sensor] / 20)):
                displaced.add(sensor)
                self._report_displaced(sensor, line, offset, count)
        for step in steps[:1] if together else [s for s in steps if s.sensor not in displaced]:
            self._report_step(step, together)

    def _out_of_place(self, wrong: int) -> dict[int, tuple[int, int]]:
        """Each sensor's telling stamp, if the rows are in order but for a few sensors."""
        shares = self._displaced[self._judged > 0] / self._judged[self._judged > 0]
        if self._unjudged >= self._judged.sum() / 4 or shares.size <= 2 * wrong:
            return {}
        return self._first_out | self._first_sure if np.median(shares) < 0.1 else {}

    def _find_steps_back(self, fresh: Rows) -> None:
        rows = stacked([self._carried, fresh])
        order = sorting(rows.key, rows.sensor)
        follows = ~changes(rows.key[order], rows.sensor[order]) & (order >= self._carried.size)
        later, earlier = order[follows], order[np.flatnonzero(follows) - 1]
        steps = rows.time[later] - rows.time[earlier]
        self._carried = rows.at(slice(-_CARRIED, None))
        self._forward += int(np.sum(steps > 0))
        self._backward += int(np.sum(steps < 0))
        if (steps < 0).any() and (steps > 0).any():
            usual = int(np.median(steps[steps > 0]))
            repeats_hour = (steps < 0) & (abs(_HOUR + steps - usual) < usual / 10)
            far = np.flatnonzero(repeats_hour | (-steps > max(1.5 * usual, 2 * SECOND)))
            far = far[np.argsort(later[far])][: _MOST_STEPS - len(self._steps)]
            back = rows.at(later[far])
            found = back.line, back.time, back.sensor, back.key, rows.time[earlier[far]]
            self._steps += map(_StepBack, *(column.tolist() for column in found), repeat(usual))

    def _find_displaced(self, fresh: Rows) -> None:
        rows = stacked([self._around, fresh])
        self._around = rows.at(slice(-2 * _AROUND, None))
        if rows.size <= 2 * _AROUND:
            return
        medians = np.sort(sliding_window_view(rows.time, _AROUND))[:, _AROUND // 2]
        before, after = medians[: -_AROUND - 1], medians[_AROUND + 1 :]
        rows, ordered = rows.at(slice(_AROUND, -_AROUND)), before <= after
        offsets = (rows.time - np.minimum(np.maximum(rows.time, before), after)) * ordered
        out = np.flatnonzero(abs(offsets) > _LEAST_OFFSET)
        self._unjudged += int(np.sum(~ordered))
        self._judged += np.bincount(rows.sensor[ordered], minlength=len(self._names))
        self._displaced += np.bincount(rows.sensor[out], minlength=len(self._names))
        sure = out[abs(offsets[out]) >= _SURE_OFFSET]
        for firsts, found in ((self._first_out, out), (self._first_sure, sure)):
            for row in found[np.unique(rows.sensor[found], return_index=True)[1]]:
                firsts.setdefault(int(rows.sensor[row]), (int(rows.line[row]), int(offsets[row])))

    def _whose(self, sensor: int) -> str:
        return "the clock" if self._wide else f"the clock of sensor {quoted(self._names[sensor])}"

    def _report_displaced(self, sensor: int, line: int, offset: int, count: int) -> None:
        message = (
            f"{self._where(line)}: {self._whose(sensor)} is {ahead_or_behind(offset)} the rows "
            "around it. Times are used as they stand, so correct any that are wrong."
        )
        self._faults.add("clock", message, "row", self._names[sensor], count)

    def _report_step(self, step: _StepBack, together: bool) -> None:
        whose = "the clock" if together else self._whose(step.sensor)
        cause, remedy = "after a restart", "Split the file there, or correct the times"
        if _is_an_hour(step):
            cause, remedy = "when summer time ends", "Give times in UTC, or with their offsets"
        message = (
            f"{self._where(step.line)}: {whose} steps back from {as_datetime(step.before)} to "
            f"{as_datetime(step.time)}, as {cause}. Readings from before and after are mixed "
            f"in the tracks. {remedy}."
        )
        self._faults.add("clock", message, "", self._names[step.sensor])


def _is_an_hour(step: _StepBack) -> bool:
    """Whether the time would have moved on as usual, but for an hour."""
    back = step.before - step.time
    return back > _HOUR / 4 and 0 <= _HOUR - back <= 3 * step.usual_step


def _overlaps(step: _StepBack, spool: Spool, wide: bool) -> bool:
    """Whether earlier lines have other readings for that time. Else rows are just out of order."""
    rows = spool.between(step.time, step.time + 2 * step.usual_step).heard()
    own = rows.at((rows.key == step.key) & (wide | (rows.sensor == step.sensor)))
    earlier = own.at(own.line < step.line)
    copies = count_distinct(*_content(own)) == count_distinct(*_content(earlier))
    covered = (earlier.time <= step.time + step.usual_step).any()
    return bool(not copies and (covered or _is_an_hour(step)))


def _content(rows: Rows) -> tuple[Array, ...]:
    return rows.time, rows.sensor, rows.value
