"""Tracks and truth brought to the same instants."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from .._arrays import Array
from ..errors import InputError

#: Instants closer than this many seconds are the same one.
SAME_INSTANT = 5e-4
#: Truth that keeps pace with the scans and then pauses for more scans than this has gone silent.
LONGEST_PAUSE = 3.5


def seconds(time: datetime) -> float:
    """Seconds since 1970. A time without a zone is UTC."""
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


def usual_step(instants: Array) -> float:
    """The median gap between sorted instants; zero where there is no gap."""
    return float(np.median(np.diff(instants))) if len(instants) > 1 else 0.0


def nearest(instants: Array, wanted: Array) -> tuple[Array, Array]:
    """For each of `wanted`, the index of the nearest of the sorted `instants`, and the gap."""
    index = np.searchsorted((instants[1:] + instants[:-1]) / 2, wanted)
    return index, abs(instants[index] - wanted)


@dataclass(frozen=True, eq=False)
class Trail:
    """The positions of one track or one emitter, in time order."""

    name: str
    instants: Array
    positions: Array

    def at(self, scans: Array) -> tuple[Array, Array]:
        """The indices of the scans that have a position of their own, and those positions."""
        index, gap = nearest(scans, self.instants)
        index, first = np.unique(index[gap < SAME_INSTANT], return_index=True)
        return index, self.positions[gap < SAME_INSTANT][first]

    def interpolated(self, scans: Array, scan_step: float) -> tuple[Array, Array]:
        """The indices of the scans at which this emitter is on, and its position at each.

        It is on from its first instant to its last. An end that is not itself at a scan reaches
        half a step further. `scan_step` is the usual time between scans.
        """
        step, ends = usual_step(self.instants), self.instants[[0, -1]]
        reach = SAME_INSTANT + (nearest(scans, ends)[1] > SAME_INSTANT) * (step or scan_step) / 2
        index = np.arange(*np.searchsorted(scans, ends + reach * (-1, 1)))
        if 0 < step <= 1.5 * scan_step:
            gaps = np.diff(self.instants, prepend=ends[0], append=ends[1])
            paused = gaps[np.searchsorted(self.instants, scans[index])] > LONGEST_PAUSE * scan_step
            stamped = nearest(self.instants, scans[index])[1] <= step / 2
            index = index[stamped | ~paused]
        columns = [np.interp(scans[index], self.instants, axis) for axis in self.positions.T]
        return index, np.column_stack(columns)


def trails(sequences: Iterable[Any]) -> list[Trail]:
    """Stone Soup tracks or truth paths as trails, in an order that does not vary between runs.

    States are x, vx, y, vy or just x, y. Of several states at one time, the last counts.
    """
    found = []
    for sequence in sequences:
        places = {seconds(state.timestamp): position_of(state) for state in sequence.states}
        if instants := sorted(places):
            positions = np.array([places[instant] for instant in instants])
            if not np.isfinite(positions).all():
                raise InputError(f"Path {sequence.id} has a position that is not a finite number.")
            found.append(Trail(str(sequence.id), np.array(instants), positions))
    return in_order(found)


def in_order(some: Iterable[Trail]) -> list[Trail]:
    """Trails by when and where they start."""
    return sorted(some, key=lambda trail: (trail.instants[0], *trail.positions[0]))


def position_of(state: Any) -> tuple[float, float]:
    """x, y of a state of x, vx, y, vy or of just x, y."""
    vector = np.asarray(getattr(state, "mean", state.state_vector))
    return float(vector[0, 0]), float(vector[1 if len(vector) < 4 else 2, 0])


def by_scan(samples: Sequence[tuple[Array, Array]], scans: int) -> list[tuple[Array, Array]]:
    """Regroup each trail's (scans, positions) as each scan's (trails, positions)."""
    scan = np.concatenate([np.empty(0, int), *(index for index, _ in samples)])
    owner = np.repeat(np.arange(len(samples)), [len(index) for index, _ in samples])
    positions = np.concatenate([np.empty((0, 2)), *(points for _, points in samples)])
    order = np.argsort(scan, kind="stable")
    cuts = np.searchsorted(scan[order], np.arange(1, scans))
    return list(zip(np.split(owner[order], cuts), np.split(positions[order], cuts), strict=True))
