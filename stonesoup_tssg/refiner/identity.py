"""Turns the best hypothesis's emitters into tracks that keep their identity."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from ordered_set import OrderedSet
from scipy.optimize import linear_sum_assignment
from stonesoup.types.track import Track

from ..states import continued, recast
from ..types import EmitterState, EmitterStatePrediction, Scan
from .tuning import LOST

#: A lost track can be taken up again for this many scans.
_PATIENCE = 10
#: The squared Mahalanobis distance within which an emitter can take up a track.
_GATE = 16.0


@dataclass
class _Entry:
    track: Track
    label: int
    #: The times of the scans since it was lost.
    missed: list[datetime] = field(default_factory=list)


class TrackBook:
    """Labels change with splits and with the best hypothesis; a track outlives both.

    An emitter continues the track that had its label. The rest are assigned by distance to the
    tracks left over, those lost in the last few scans included.
    """

    def __init__(self, spacing: float, speed: float) -> None:
        self._spacing, self._speed = spacing, speed
        self._entries: list[_Entry] = []

    def advance(
        self,
        time: datetime,
        states: dict[int, EmitterState],
        new_id: Callable[[], str],
        scan: Scan | None = None,
    ) -> OrderedSet:
        """Append each labelled state to its track, and return those tracks, oldest first."""
        self._entries = [entry for entry in self._entries if not self._gone(entry, time)]
        lost = [entry for entry in self._entries if entry.label not in states]
        known = {entry.label for entry in self._entries}
        new = [label for label in states if label not in known]
        if lost and new:
            cost = np.array([[self._distance(e.track.state, states[n]) for n in new] for e in lost])
            for row, column in zip(*linear_sum_assignment(np.minimum(cost, _GATE)), strict=True):
                if cost[row, column] < _GATE:
                    lost[row].label = new[column]
                    known.add(new[column])
        self._entries += [_Entry(Track(id=new_id()), label) for label in new if label not in known]
        for entry in self._entries:
            if entry.label not in states:
                entry.missed.append(time)
                continue
            # Stone Soup's metrics ask for a state at every time in a track's life.
            for missed in entry.missed:
                held = recast(entry.track.state, EmitterStatePrediction, timestamp=missed)
                entry.track.append(held)
            before, entry.missed = entry.track.state if entry.track else None, []
            entry.track.append(continued(before, states[entry.label], scan))
        return OrderedSet([entry.track for entry in self._entries if not entry.missed])

    def _gone(self, entry: _Entry, time: datetime) -> bool:
        """Whether a lost track has waited too long, or its emitter may by now be anywhere."""
        if not entry.missed:
            return False
        travel = self._speed * (time - entry.track.timestamp).total_seconds()
        return len(entry.missed) > _PATIENCE or travel > LOST * self._spacing

    def _distance(self, last: EmitterState, state: EmitterState) -> float:
        travel = self._speed * (state.timestamp - last.timestamp).total_seconds()
        position = list(state.mapping)
        offset = np.asarray(state.state_vector - last.state_vector)[position, 0]
        covar = np.asarray(state.covar + last.covar)[np.ix_(position, position)]
        covar = covar + np.eye(2) * (travel**2 / 2 + (self._spacing / 4) ** 2)
        return float(offset @ np.linalg.solve(covar, offset))
