"""Tracks and truth brought to the same instants."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Array
from ..errors import InputError
from ..states import position_mapping

#: Instants closer than this many seconds are the same one.
SAME_INSTANT = 5e-4
#: Truth that keeps pace with the scans and then pauses for more scans than this has gone silent.
LONGEST_PAUSE = 3.5
#: How many interpolated positions are held at once.
_MOST_POSITIONS = 2**20


def seconds(time: datetime) -> float:
    """Seconds since 1970. A time without a zone is UTC."""
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


def usual_step(instants: Array) -> float:
    """The median gap between sorted instants; zero where there is no gap."""
    return float(np.median(np.diff(instants))) if len(instants) > 1 else 0.0


def _neighbours(instants: Array, wanted: Array) -> tuple[Array, Array]:
    """The indices of the sorted `instants` on either side of each of `wanted`, or of an end."""
    after = np.searchsorted(instants, wanted)
    return np.maximum(after - 1, 0), np.minimum(after, len(instants) - 1)


def nearest(instants: Array, wanted: Array) -> tuple[Array, Array]:
    """For each of `wanted`, the index of the nearest of the sorted `instants`, and the gap."""
    before, after = _neighbours(instants, wanted)
    index = np.where(instants[after] - wanted < wanted - instants[before], after, before)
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

    def position(self, time: float) -> list[float]:
        """x, y at one time, by interpolation."""
        after = int(self.instants.searchsorted(time))
        near = slice(max(after - 1, 0), after + 1)
        return [np.interp(time, self.instants[near], axis) for axis in self.positions[near].T]

    @cached_property
    def _step(self) -> float:
        return usual_step(self.instants)

    def span(self, scans: Array, scan_step: float) -> Array:
        """The index of the first scan at which this emitter is on, and one past the last.

        It is on from its first instant to its last. An end that is not itself at a scan reaches
        half a step further. `scan_step` is the usual time between scans.
        """
        ends = self.instants[[0, -1]]
        between = nearest(scans, ends)[1] > SAME_INSTANT
        reach = SAME_INSTANT + between * (self._step or scan_step) / 2
        return np.searchsorted(scans, ends + reach * (-1, 1))

    def interpolated(self, times: Array, scan_step: float) -> tuple[Array, Array]:
        """The indices of those `times` in its span that are not in a pause, and its positions."""
        index = np.arange(len(times))
        if 0 < self._step <= 1.5 * scan_step:
            before, after = _neighbours(self.instants, times)
            paused = self.instants[after] - self.instants[before] > LONGEST_PAUSE * scan_step
            index = index[~paused | (nearest(self.instants, times)[1] <= self._step / 2)]
        columns = [np.interp(times[index], self.instants, axis) for axis in self.positions.T]
        return index, np.column_stack(columns)


def truth_at(
    emitters: Sequence[Trail], scans: Array, wanted: Array | None = None
) -> Iterator[tuple[Array, Array]]:
    """For each scan, or each of those `wanted`, the emitters that are on and their positions.

    Emitters x scans may be far more than the truth holds, so a few scans are done at a time.
    """
    step = usual_step(scans)
    wanted = np.arange(len(scans)) if wanted is None else wanted
    spans = np.reshape([trail.span(scans, step) for trail in emitters], (-1, 2))
    spans = np.searchsorted(wanted, spans)
    length = max(_MOST_POSITIONS // max(len(emitters), 1), 1)
    for start in range(0, len(wanted), length):
        times = scans[wanted[start : start + length]]
        bounds = (spans - start).clip(0, len(times))
        present, samples = np.flatnonzero(bounds[:, 0] < bounds[:, 1]), []
        for emitter in present.tolist():
            first, end = bounds[emitter]
            index, positions = emitters[emitter].interpolated(times[first:end], step)
            samples.append((first + index, positions))
        for owners, positions in by_scan(samples, len(times)):
            yield present[owners], positions


def trails(sequences: Iterable[Any], mapping: Sequence[int] | None = None) -> list[Trail]:
    """Stone Soup tracks, truth paths or platforms as trails, in the same order in every run.

    `mapping` is for states that do not say where x and y are. Of several states at one time, the
    last counts.
    """
    found = []
    for sequence in sequences:
        states = {seconds(state.timestamp): state for state in sequence.states}
        if instants := sorted(states):
            own = getattr(sequence, "position_mapping", None)
            positions = positions_of(map(states.get, instants), mapping if own is None else own[:2])
            if not np.isfinite(positions).all():
                raise InputError(f"Path {sequence.id} has a position that is not a finite number.")
            found.append(Trail(str(sequence.id), np.array(instants), positions))
    return in_order(found)


def in_order(some: Iterable[Trail]) -> list[Trail]:
    """Trails by when and where they start."""
    return sorted(some, key=lambda trail: (trail.instants[0], *trail.positions[0]))


def positions_of(states: Iterable[Any], mapping: Sequence[int] | None = None) -> Array:
    """A row of x, y for each state."""
    rows = []
    for state in states:
        (x, y), mean = position_mapping(state, mapping), getattr(state, "mean", None)
        vector = np.asarray(state.state_vector if mean is None else mean)
        rows.append((vector.item(x), vector.item(y)))
    return np.array(rows, dtype=float).reshape(-1, 2)


def by_scan(samples: Sequence[tuple[Array, Array]], scans: int) -> list[tuple[Array, Array]]:
    """Regroup each trail's (scans, positions) as each scan's (trails, positions)."""
    scan = np.concatenate([np.empty(0, int), *(index for index, _ in samples)])
    owner = np.repeat(np.arange(len(samples)), [len(index) for index, _ in samples])
    positions = np.concatenate([np.empty((0, 2)), *(points for _, points in samples)])
    order = np.argsort(scan, kind="stable")
    cuts = np.searchsorted(scan[order], np.arange(1, scans))
    return list(zip(np.split(owner[order], cuts), np.split(positions[order], cuts), strict=True))
