"""Turns the best hypothesis's emitters into tracks that keep their identity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from ordered_set import OrderedSet
from scipy.optimize import linear_sum_assignment
from stonesoup.types.track import Track

from ..states import continued
from ..types import EmitterState, Scan

#: A lost track can be taken up again for this many scans.
_PATIENCE = 10
#: The squared Mahalanobis distance within which an emitter can take up a track.
_GATE = 16.0


@dataclass
class _Entry:
    track: Track
    label: int
    missed: int = 0


class TrackBook:
    """Labels change with splits and with the best hypothesis; a track outlives both.

    An emitter continues the track that had its label. The rest are assigned by distance to the
    tracks left over, those lost in the last few scans included.
    """

    def __init__(self, spacing: float, speed: float) -> None:
        self._spacing, self._speed = spacing, speed
        self._entries: list[_Entry] = []

    def advance(
        self, states: dict[int, EmitterState], new_id: Callable[[], str], scan: Scan | None = None
    ) -> OrderedSet:
        """Append each labelled state to its track, and return those tracks, oldest first."""
        for entry in self._entries:
            entry.missed = 0 if entry.label in states else entry.missed + 1
        lost = [entry for entry in self._entries if entry.missed]
        known = {entry.label for entry in self._entries}
        new = [label for label in states if label not in known]
        if lost and new:
            cost = np.array([[self._distance(e.track.state, states[n]) for n in new] for e in lost])
            for row, column in zip(*linear_sum_assignment(np.minimum(cost, _GATE)), strict=True):
                if cost[row, column] < _GATE:
                    lost[row].label, lost[row].missed = new[column], 0
                    known.add(new[column])
        self._entries = [entry for entry in self._entries if entry.missed <= _PATIENCE]
        self._entries += [_Entry(Track(id=new_id()), label) for label in new if label not in known]
        live = [entry for entry in self._entries if not entry.missed]
        for entry in live:
            before = entry.track.state if entry.track else None
            entry.track.append(continued(before, states[entry.label], scan))
        return OrderedSet([entry.track for entry in live])

    def id_of(self, label: int) -> str:
        return next(entry.track.id for entry in self._entries if entry.label == label)

    def _distance(self, last: EmitterState, state: EmitterState) -> float:
        travel = self._speed * (state.timestamp - last.timestamp).total_seconds()
        offset = np.asarray(state.state_vector - last.state_vector)[::2, 0]
        covar = np.asarray(state.covar + last.covar)[::2, ::2]
        covar = covar + np.eye(2) * (travel**2 / 2 + (self._spacing / 4) ** 2)
        return float(offset @ np.linalg.solve(covar, offset))
