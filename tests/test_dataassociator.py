import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from map_cases import at, flat, reloaded
from stonesoup.types.detection import Detection

from stonesoup_tssg import (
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
