"""From detections to tracks, with the map's own transition as the only motion model: (30)-(33)."""

from collections.abc import Callable, Collection
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
from ordered_set import OrderedSet
from scipy.optimize import linear_sum_assignment
from stonesoup.dataassociator.base import DataAssociator
from stonesoup.models.base import LinearModel
from stonesoup.models.transition.linear import LinearGaussianTimeInvariantTransitionModel
from stonesoup.types.detection import Detection, MissedDetection
from stonesoup.types.hypothesis import SingleDistanceHypothesis, SingleHypothesis
from stonesoup.types.prediction import Prediction
from stonesoup.types.track import Track

from ._arrays import POSITION, VELOCITY, Array
from ._base import Component, Property, not_a_setting
from .errors import InputError, require_count, require_positive
from .models.transition import MapTransition
from .predictor import interval_between
from .states import position_mapping
from .types import EmitterStatePrediction, EmitterStateUpdate

#: What a prediction does to a state, as a smoother should see it: velocity moves nothing.
_STAYING = np.diag([1.0, 0, 1, 0])


class MapAssociator(Component, DataAssociator):
    """Moves each track's last cluster through F, and matches the results to the detections.

    The cost is the squared Mahalanobis distance (32), and the assignment of least total cost (33)
    is found by the Hungarian method. A detection's cluster is in its metadata; one that has none
    is taken to fill the cell nearest to it. States are x, vx, y, vy.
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
        positions = np.array([_measured_position(each) for each in found]).reshape(-1, 2)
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
                self._extend(track, hypothesis, timestamp)
                alive.add(track)
            elif len(missed := _since_detection(track, timestamp)[1]) <= self.max_misses:
                track.append(hypothesis.prediction)
                track.metadata["missed"] = [gap.total_seconds() for gap in missed]
                alive.add(track)
        for detection in unmatched:
            track = Track(id=new_id())
            self._extend(track, SingleHypothesis(None, detection), timestamp)
            alive.add(track)
        return alive

    def _predict(self, track: Track, timestamp: datetime) -> EmitterStatePrediction:
        if track.ndim != 4 or position_mapping(track.state) != (0, 2):
            raise InputError(f"MapAssociator takes tracks of x, vx, y, vy; {track.id} is not one.")
        last, intervals = _since_detection(track, timestamp)
        detection = getattr(getattr(last, "hypothesis", None), "measurement", None)
        cells, weights = self._cluster(getattr(detection, "metadata", track.metadata), last)
        position, spread = self.transition_model.locate(
            cells, weights, [gap for gap in intervals if gap]
        )
        before = np.asarray(track.covar)
        mean, covariance = np.array(track.state_vector, float), np.zeros((4, 4))
        mean[POSITION, 0], covariance[POSITION, POSITION] = position, spread
        covariance[VELOCITY, VELOCITY] = before[VELOCITY, VELOCITY]
        step = LinearGaussianTimeInvariantTransitionModel(
            transition_matrix=_STAYING, covariance_matrix=covariance - _STAYING @ before @ _STAYING
        )
        strength = getattr(track.state, "strength", None)
        return EmitterStatePrediction(
            mean, covariance, timestamp, strength=strength, transition_model=step
        )

    def _cluster(self, metadata: Any, state: Any) -> tuple[Array, Array]:
        """The cells and weights in `metadata`, or else the one cell nearest to `state`."""
        grid = self.transition_model.grid
        if metadata.get("cells") is None:
            squared = np.square(grid.points - _position_of(state)).sum(axis=1)
            return squared.argmin(keepdims=True), np.ones(1)
        if not grid.matches(metadata.get("grid", grid)):
            raise InputError(
                "The detections' cells are on another grid than the associator's transition; give "
                "it the map filter's transition."
            )
        return metadata["cells"], metadata["weights"]

    def _extend(self, track: Track, hypothesis: SingleHypothesis, timestamp: datetime) -> None:
        """Append the detection as a state, with the velocity found by differencing."""
        detection, grid = hypothesis.measurement, self.transition_model.grid
        position = _measured_position(detection)
        model: Any = detection.measurement_model
        spread = grid.cell_size**2 / 12 * np.eye(2) if model is None else np.asarray(model.covar())
        mean, covariance = np.zeros((4, 1)), np.zeros((4, 4))
        mean[POSITION, 0], covariance[POSITION, POSITION] = position, spread
        # With nothing to difference, the velocity is zero, give or take the spread each second.
        covariance[VELOCITY, VELOCITY] = spread
        if len(track) and (seconds := (timestamp - track.timestamp).total_seconds()):
            before = np.asarray(track.covar)[POSITION, POSITION]
            mean[VELOCITY, 0] = (position - _position_of(track.state)) / seconds
            covariance[VELOCITY, VELOCITY] = (spread + before) / seconds**2
            covariance[POSITION, VELOCITY] = covariance[VELOCITY, POSITION] = spread / seconds
        strength = detection.metadata.get("strength")
        track.append(EmitterStateUpdate(mean, covariance, hypothesis, timestamp, strength=strength))
        # The metadata outlives this state, in a track that keeps only its latest ones.
        cells, weights = self._cluster(detection.metadata, detection)
        track.metadata.update(cells=cells, weights=weights, missed=[])


def _position_of(state: Any) -> Array:
    return np.asarray(state.state_vector, dtype=float)[position_mapping(state), 0]


def _measured_position(detection: Detection) -> Array:
    model: Any = detection.measurement_model
    if model is None:
        position = detection.ndim in (2, 4)
    else:
        mapping = model.mapping
        position = isinstance(model, LinearModel) and detection.ndim == 2 and not mapping[0]
    if not position:
        raise InputError(
            "MapAssociator's detections are x, y, with LinearGaussian(4, (0, 2), R) as their "
            "model or with none, as MapDetector gives them; use a Stone Soup associator for others."
        )
    return _position_of(detection)


def _since_detection(track: Track, timestamp: datetime) -> tuple[Any, list[timedelta]]:
    """The track's last detected state, and the time of each step from there to `timestamp`.

    If the track no longer holds that state, its oldest stands in, and its metadata has the steps.
    """
    index = len(track) - 1
    while index and isinstance(track.states[index], Prediction):
        index -= 1
    last = track.states[index]
    forgotten: Any = (
        track.metadatas[index].get("missed", ()) if isinstance(last, Prediction) else ()
    )
    intervals = [timedelta(seconds=gap) for gap in forgotten]
    for times in pairwise([*(state.timestamp for state in track.states[index:]), timestamp]):
        if (interval := interval_between(*times)) is None:
            raise InputError("MapAssociator needs times; give every scan a timestamp.")
        intervals.append(interval)
    return last, intervals
