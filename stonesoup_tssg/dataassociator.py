"""From detections to tracks, with the map's own transition as the only motion model: (30)-(33)."""

from collections.abc import Callable, Collection
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from ordered_set import OrderedSet
from scipy.optimize import linear_sum_assignment
from stonesoup.dataassociator.base import DataAssociator
from stonesoup.types.detection import Detection, MissedDetection
from stonesoup.types.hypothesis import SingleDistanceHypothesis
from stonesoup.types.prediction import GaussianStatePrediction
from stonesoup.types.track import Track

from ._arrays import POSITION, VELOCITY, Array
from ._base import Component, Property, not_a_setting
from .errors import InputError, require_count, require_positive
from .models.transition import MapTransition
from .predictor import interval_between
from .types import EmitterState


class MapAssociator(Component, DataAssociator):
    """Moves each track's last cluster through F, and matches the results to the detections.

    The cost is the squared Mahalanobis distance (32), and the assignment of least total cost (33)
    is found by the Hungarian method. A track's cluster is in its metadata; one that has none is
    taken to fill the cell nearest to it. States are x, vx, y, vy.
    """

    transition_model: MapTransition = Property(doc="How strength moves between cells.")
    gate: float | None = Property(
        default=25.0,
        doc="The cost (32) above which a detection cannot join a track. None always joins them, "
        "which suits a known number of emitters.",
    )
    max_misses: int = Property(
        default=1, doc="How many scans in a row a track survives undetected. The paper has 0."
    )
    hypothesiser = not_a_setting("the hypotheses come from the transition")

    _assignable = "transition_model gate max_misses"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not isinstance(self.transition_model, MapTransition):
            raise InputError("transition_model must be a MapTransition, such as SpeedTransition.")
        if self.gate is not None:
            require_positive("The gate", self.gate)
        require_count("max_misses", self.max_misses, least=0)

    def associate(
        self,
        tracks: Collection[Track],
        detections: Collection[Detection],
        timestamp: datetime,
        **kwargs: Any,
    ) -> dict[Track, SingleDistanceHypothesis]:
        """Each track's hypothesis: its prediction, with its detection or a missed one."""
        found = list(detections)
        predictions = [self._predict(track, timestamp) for track in tracks]
        positions = np.array([_position_of(detection) for detection in found]).reshape(-1, 2)
        costs = np.empty((len(predictions), len(found)))
        for row, prediction in zip(costs, predictions, strict=True):
            offsets = (positions - _position_of(prediction)).T
            covariance = np.asarray(prediction.covar)[POSITION, POSITION]
            row[:] = (offsets * np.linalg.solve(covariance, offsets)).sum(axis=0)
        # A pair at the gate costs what a death and a birth do, so capping the costs is the same
        # as adding the paper's dummy track and dummy target.
        gate = np.inf if self.gate is None else self.gate
        pairs = zip(*linear_sum_assignment(np.minimum(costs, gate)), strict=True)
        matches = {row: (found[to], costs[row, to]) for row, to in pairs if costs[row, to] < gate}
        return {
            track: SingleDistanceHypothesis(
                prediction, *(matches.get(row) or (MissedDetection(timestamp=timestamp), gate))
            )
            for row, (track, prediction) in enumerate(zip(tracks, predictions, strict=True))
        }

    def advance(
        self,
        tracks: Collection[Track],
        detections: Collection[Detection],
        timestamp: datetime,
        new_id: Callable[[], str],
    ) -> OrderedSet[Track]:
        """Extend, end and start tracks, and return those that are alive."""
        alive: OrderedSet[Track] = OrderedSet()
        unmatched = OrderedSet(list(detections))
        for track, hypothesis in self.associate(tracks, detections, timestamp).items():
            if hypothesis:
                unmatched.remove(hypothesis.measurement)
                self._extend(track, hypothesis.measurement, timestamp)
                alive.add(track)
            elif len(missed := _intervals(track, timestamp)) <= self.max_misses:
                predicted: Any = hypothesis.prediction
                strength = getattr(track.state, "strength", None)
                track.append(
                    EmitterState(
                        predicted.state_vector, predicted.covar, timestamp, strength=strength
                    )
                )
                track.metadata["missed"] = [gap.total_seconds() for gap in missed]
                alive.add(track)
        for detection in unmatched:
            track = Track(id=new_id())
            self._extend(track, detection, timestamp)
            alive.add(track)
        return alive

    def _predict(self, track: Track, timestamp: datetime) -> GaussianStatePrediction:
        cells, weights = track.metadata.get("cells"), track.metadata.get("weights")
        if cells is None:
            offsets = self.transition_model.grid.points - _position_of(track.state)
            cells, weights = np.square(offsets).sum(axis=1).argmin(keepdims=True), np.ones(1)
        position, spread = self.transition_model.locate(
            cells, weights, [gap for gap in _intervals(track, timestamp) if gap]
        )
        mean, covariance = np.array(track.state_vector, float), np.zeros((4, 4))
        mean[POSITION, 0], covariance[POSITION, POSITION] = position, spread
        covariance[VELOCITY, VELOCITY] = np.asarray(track.covar)[VELOCITY, VELOCITY]
        return GaussianStatePrediction(mean, covariance, timestamp)

    def _extend(self, track: Track, detection: Detection, timestamp: datetime) -> None:
        """Append the detection as a state, with the velocity found by differencing."""
        position = _position_of(detection)
        own_cell = self.transition_model.grid.cell_size**2 / 12 * np.eye(2)
        model: Any = detection.measurement_model
        spread = own_cell if model is None else np.asarray(model.covar())
        mean, covariance = np.zeros((4, 1)), np.zeros((4, 4))
        mean[POSITION, 0], covariance[POSITION, POSITION] = position, spread
        # With nothing to difference, the velocity is zero, give or take the spread each second.
        covariance[VELOCITY, VELOCITY] = spread
        if len(track) and (seconds := (timestamp - track.timestamp).total_seconds()):
            before = np.asarray(track.covar)[POSITION, POSITION]
            mean[VELOCITY, 0] = (position - _position_of(track.state)) / seconds
            covariance[VELOCITY, VELOCITY] = (spread + before) / seconds**2
            covariance[POSITION, VELOCITY] = covariance[VELOCITY, POSITION] = spread / seconds
        for key in ("cells", "weights"):  # Only the latest cluster is kept.
            track.metadata.pop(key, None)
        strength = detection.metadata.get("strength")
        track.append(EmitterState(mean, covariance, timestamp, strength=strength))
        track.metadata.update(detection.metadata, missed=[])


def _position_of(state: Any) -> Array:
    """x, y of a detection, or of a state of x, vx, y, vy."""
    vector = np.asarray(state.state_vector, dtype=float).ravel()
    if len(vector) not in (2, 4):
        raise InputError(
            f"MapAssociator was given a state of {len(vector)} values; detections are x, y, as "
            "MapDetector gives them, and tracks are x, vx, y, vy."
        )
    return vector if len(vector) == 2 else vector[POSITION]


def _intervals(track: Track, timestamp: datetime) -> list[timedelta]:
    """The gaps between scans since the track was last detected, up to `timestamp`."""
    latest = interval_between(track.timestamp, timestamp)
    if latest is None:
        raise InputError("MapAssociator needs times; give every scan a timestamp.")
    return [*(timedelta(seconds=gap) for gap in track.metadata.get("missed", ())), latest]
