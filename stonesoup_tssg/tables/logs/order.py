"""Checks time against the order of a file's rows. It changes no result, so this only warns."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..times import HOUR, SECOND, SET_CLOCK, ahead_or_behind, as_datetime
from .ledger import Ledger
from .rows import NO_ROWS, Rows, changes, count_distinct, sorting, stacked
from .spool import Spool

#: A stamp is compared with the median of so many before it, and of so many after.
_AROUND = 7
#: Stamps that are out of place by less do not count. One that is out by the more counts alone.
_LEAST_OFFSET, _SURE_OFFSET = 10 * SECOND, HOUR // 2
#: Readings kept from one block for the next, and steps back that are looked into.
_CARRIED, _MOST_STEPS = 4000, 50
#: Why a sound clock steps back by so much.
_CAUSES = {HOUR: "summer time ends", 12 * HOUR: "AM and PM are left out"}


class _StepBack(NamedTuple):
    """A sensor's reading of a tag is earlier than its last one in the file."""

    line: int
    time: int
    sensor: int
    key: int
    before: int
    usual_step: int
    #: The time of the first row in its table.
    opening: int


class RowOrder:
    """`add` the readings as they stand in the files, then `report`."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._forward = self._backward = self._unjudged = 0
        self._steps: list[_StepBack] = []
        #: For each sensor, its stamps that had neighbours in order, and those out of place.
        self._judged, self._displaced = np.zeros((2, len(ledger.sensors)), np.int64)
        #: For each sensor, the line and the offset of its first stamp out of place, and far out.
        self._first_out: dict[int, tuple[int, int]] = {}
        self._first_sure: dict[int, tuple[int, int]] = {}

    def restart(self, *, wide: bool) -> None:
        """A table begins, which need not follow the last. A wide one has a single clock."""
        self._carried, self._around, self._wide = NO_ROWS, NO_ROWS, wide

    def add(self, rows: Rows) -> None:
        if self._wide:
            rows = rows.at(changes(rows.line))
            rows = rows._replace(sensor=np.zeros_like(rows.sensor))
        self._find_steps_back(rows)
        self._find_displaced(rows.at(changes(rows.sensor, rows.time)))

    def report(self, spool: Spool, known: Collection[int]) -> None:
        """Warn, except of the sensors whose clocks are `known` to be wrong."""
        steps = self._steps if self._backward <= self._forward / 4 else []
        steps = [s for s in steps if s.sensor not in known and _overlaps(s, spool, self._wide)]
        displaced = self._report_displaced(known)
        together = len({step.sensor for step in steps}) > 2
        for step in steps[:1] if together else [s for s in steps if s.sensor not in displaced]:
            clock = self._ledger.clock_of(None if together or self._wide else step.sensor)
            message = (
                f"{clock} {step_back(step.before, step.time, step.usual_step)}. Readings from "
                "before and after are out of order. Split the file there, or give UTC times."
            )
            self._ledger.add("clock", step.line, message, sensor=step.sensor)

    def _report_displaced(self, known: Collection[int]) -> list[int]:
        """Name the sensors that are out of place, if the rows are in order but for them."""
        shares = self._displaced[self._judged > 0] / self._judged[self._judged > 0]
        if self._unjudged >= self._judged.sum() / 4 or shares.size <= 2 * len(known):
            return []
        named = []
        for sensor, (line, offset) in (self._first_out | self._first_sure).items():
            count = self._displaced[sensor]
            # Where stretches of rows are out of order, so are a few stamps at their ends.
            sure = abs(offset) >= _SURE_OFFSET and not self._unjudged
            often = count >= max(3, self._judged[sensor] / 20)
            if sensor not in known and (sure or often) and np.median(shares) < 0.1:
                named.append(sensor)
                message = (
                    f"{self._ledger.clock_of(None if self._wide else sensor)} is "
                    f"{ahead_or_behind(offset)} the rows around it. Times are used as they stand, "
                    "so correct any that are wrong."
                )
                self._ledger.add("clock", line, message, "row", sensor, count)
        return named

    def _find_steps_back(self, fresh: Rows) -> None:
        if fresh.size and not self._carried.size:
            self._opening = int(fresh.time[0])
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
            repeats_hour = (steps < 0) & (abs(HOUR + steps - usual) < usual / 10)
            far = np.flatnonzero(repeats_hour | (-steps > max(1.5 * usual, 2 * SECOND)))
            far = far[np.argsort(later[far])][: _MOST_STEPS - len(self._steps)]
            back = rows.at(later[far])
            found = np.array([back.line, back.time, back.sensor, back.key, rows.time[earlier[far]]])
            self._steps += (_StepBack._make([*s, usual, self._opening]) for s in found.T.tolist())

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
        self._judged += np.bincount(rows.sensor[ordered], minlength=len(self._judged))
        self._displaced += np.bincount(rows.sensor[out], minlength=len(self._judged))
        sure = out[abs(offsets[out]) >= _SURE_OFFSET]
        for firsts, found in ((self._first_out, out), (self._first_sure, sure)):
            for row in found[np.unique(rows.sensor[found], return_index=True)[1]]:
                firsts.setdefault(int(rows.sensor[row]), (int(rows.line[row]), int(offsets[row])))


def known_step(back: int, usual_step: int) -> int:
    """The one of `_CAUSES` but for which a clock that went `back` would have moved on; or 0."""
    slack = max(3 * usual_step, 60 * SECOND)
    return next((step for step in _CAUSES if back > step / 4 and 0 < step - back <= slack), 0)


def step_back(before: int, after: int, usual_step: int) -> str:
    """A clock's step in words."""
    cause = _CAUSES.get(known_step(before - after, usual_step), "it wraps or restarts")
    return f"steps back from {as_datetime(before)} to {as_datetime(after)}, as when {cause}"


def _overlaps(step: _StepBack, spool: Spool, wide: bool) -> bool:
    """Whether the clock has passed that time before. Else rows are just out of order."""
    near = (step.before - step.time) // 16
    lead_in = step.opening - near, step.opening - 1
    # A counter is back at zero, and no rows lead from there to the first in the table.
    if step.time < near < step.opening < SET_CLOCK and not spool.between(*lead_in).size:
        return True
    rows = spool.between(step.time, step.time + 2 * step.usual_step).heard()
    own = rows.at((rows.key == step.key) & (wide | (rows.sensor == step.sensor)))
    earlier = own.at(own.line < step.line)
    copies = len({count_distinct(r.time, r.sensor, r.value) for r in (own, earlier)}) == 1
    covered = (earlier.time <= step.time + step.usual_step).any()
    return bool(not copies and (covered or known_step(step.before - step.time, step.usual_step)))
