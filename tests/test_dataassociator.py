import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from map_cases import at, flat, reloaded
from stonesoup.deleter.time import UpdateTimeStepsDeleter
from stonesoup.models.measurement.nonlinear import CartesianToBearingRange
from stonesoup.smoother.kalman import KalmanSmoother
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.track import Track
from stonesoup.types.update import GaussianStateUpdate

from stonesoup_tssg import (
    EmitterMotion,
    InputError,
    MapAssociator,
    RectangularGrid,
    SpeedTransition,
    StencilTransition,
)

GRID = RectangularGrid([-0.5, -0.5, 39.5, 39.5], 1)  # Cells are centred on whole metres.


def detections(points, second, **metadata):
    return [Detection(point, timestamp=at(second), metadata=dict(metadata)) for point in points]


def run(associator, *steps):
    """The live tracks after each scan's points, and then the tracks themselves."""
    tracks, alive, new_id = [], [], map(str, itertools.count(1)).__next__
    for second, points in enumerate(steps):
        tracks = associator.advance(tracks, detections(points, second), at(second), new_id)
        alive.append([track.id for track in tracks])
    return alive, list(tracks)


@given(
    seed=st.integers(0, 10**6),
    sizes=st.tuples(st.integers(0, 4), st.integers(0, 4)),
    gate=st.sampled_from([None, 3.0, 12.0]),
)
def test_the_assignment_is_the_best_of_all(seed, sizes, gate):
    random = np.random.default_rng(seed)
    starts, ends = random.integers(10, 20, (sizes[0], 2)), random.uniform(10, 20, (sizes[1], 2))
    associator = MapAssociator(SpeedTransition(GRID, 2), gate)
    tracks, found = run(associator, starts.astype(float))[1], detections(ends, 1)
    costs = np.square(starts[:, None] - ends).sum(axis=2) / (2**2 + 1 / 12)

    def total(choice):
        """A track left alone, with a detection left alone, costs the gate."""
        return sum((gate or 1e6) if to is None else costs[t, to] for t, to in enumerate(choice))

    choices = itertools.permutations([*range(len(ends)), *[None] * len(starts)], len(starts))
    hypotheses = associator.associate(tracks, found, at(1)).values()
    ours = [found.index(each.measurement) if each else None for each in hypotheses]
    assert total(ours) == pytest.approx(min(map(total, choices)), abs=1e-6)


def test_the_prediction_is_the_tracks_own_cluster_moved_by_f():
    associator = reloaded(MapAssociator(StencilTransition(GRID, moves=[[3, 1, 1]])))
    first = detections([[11, 0]], 0, cells=np.array([10, 14]), weights=np.array([0.75, 0.25]))
    tracks = associator.advance([], first, at(0), lambda: "1")
    # Both are 2 m from the prediction, and the cluster is long only from west to east.
    across, along = found = detections([[14, 3], [16, 1]], 1)
    (hypothesis,) = associator.associate(tracks, found, at(1)).values()
    assert flat(hypothesis.prediction)[[0, 2]] == pytest.approx([14, 1])
    assert hypothesis.measurement is along
    assert hypothesis.distance == pytest.approx(2**2 / (3 + 1 / 12))
    assert not associator.associate(tracks, [across], at(1))[tracks[0]]


@pytest.mark.parametrize(
    ("misses", "expected"),
    [
        (0, [["1"], ["1", "2"], ["2"], ["2", "3"], ["2"], ["2"]]),
        (1, [["1"], ["1", "2"], ["1", "2"], ["1", "2"], ["1", "2"], ["2"]]),
    ],
)
def test_births_misses_and_deaths(misses, expected):
    near, far = [5, 5], [30, 30]
    associator = MapAssociator(SpeedTransition(GRID, 1), max_misses=misses)
    assert run(associator, [near], [far, near], [far], [near, far], [far], [far])[0] == expected


def test_velocity_is_the_difference_over_the_interval():
    associator = MapAssociator(SpeedTransition(GRID, 2))
    tracks = run(associator, [[5, 5]])[1]
    (track,) = associator.advance(tracks, detections([[8, 4]], 2, strength=7), at(2), str)
    assert flat(track) == pytest.approx([8, 1.5, 4, -0.5])
    assert track.state.strength == 7
    assert np.linalg.eigvalsh(track.covar).min() > 0


@pytest.mark.parametrize(
    "settings", [{"transition_model": None}, {"gate": 0}, {"max_misses": -1}, {"max_misses": 0.5}]
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        MapAssociator(**{"transition_model": SpeedTransition(GRID, 1)} | settings)


def test_a_detection_that_is_not_a_position_is_refused():
    with pytest.raises(InputError, match="detections are x, y"):
        run(MapAssociator(SpeedTransition(GRID, 1)), [[1, 2, 3]])


@pytest.mark.parametrize("stock", [True, False])
@pytest.mark.parametrize("cluster", [{}, {"cells": np.array([205]), "weights": np.ones(1)}])
def test_a_missed_track_moves_on_from_its_last_detection(stock, cluster):
    """In Stone Soup's tracker, and in ours when it keeps only the latest state."""
    associator = MapAssociator(
        StencilTransition(GRID, moves=[[0, 0, 0.5], [2, 0, 0.5]]), max_misses=9
    )
    (detection,) = detections([[5, 5]], 0, **cluster)
    hypothesis = SingleHypothesis(None, detection)
    track = Track([GaussianStateUpdate([5, 0, 5, 0], np.eye(4), hypothesis, at(0))])
    if not stock:
        (track,) = associator.advance([], [detection], at(0), str)
    for second in 1, 2, 3:
        if stock:
            track.append(associator.associate([track], [], at(second))[track].prediction)
        else:
            associator.advance([track], [], at(second), str)
            del track.states[:-1], track.metadatas[:-1]
        assert (flat(track)[0], track.covar[0, 0]) == pytest.approx((5 + second, second + 1 / 12))


def test_stone_soups_smoother_and_deleters_understand_the_tracks():
    associator = MapAssociator(SpeedTransition(GRID, 1), max_misses=2)
    (track,) = run(associator, [[5, 5]], [[6, 5]], [], [])[1]
    assert [UpdateTimeStepsDeleter(n).check_for_deletion(track) for n in (2, 3)] == [True, False]
    # The first detection, of variance 1/12, and the second, a random step of variance 1 away.
    first = KalmanSmoother(EmitterMotion(9)).smooth(track)[0]
    assert flat(first)[0] == pytest.approx(5 + (1 / 12) / (1 + 1 / 12))


def test_another_sensors_detection_or_another_grids_cells_are_refused():
    associator = MapAssociator(SpeedTransition(GRID, 1))
    radar = Detection([0.5, 9], at(0), CartesianToBearingRange(4, (0, 2), np.eye(2)))
    with pytest.raises(InputError, match="detections are x, y"):
        associator.advance([], [radar], at(0), str)
    shifted = GRID.with_settings(bounds=[0, 0, 40, 40])
    found = detections([[5, 5]], 0, cells=np.array([0]), weights=np.ones(1), grid=shifted)
    with pytest.raises(InputError, match="another grid"):
        associator.advance([], found, at(0), str)
