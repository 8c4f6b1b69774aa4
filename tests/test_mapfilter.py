import gc
import pickle
import weakref

import numpy as np
import pytest
from map_cases import at, constrained_minimum, field, flat, problem, reloaded, scans
from stonesoup.types.state import GaussianState

import stonesoup_tssg as tssg
from stonesoup_tssg.mapfilter import FILTERS, default_map_filter

pytestmark = pytest.mark.filterwarnings("error")

EMITTER = [140, 215]


def last_map(model, scans, name="l1"):
    maps = default_map_filter(model, 3, name)
    return flat([maps.step(scan) for scan in scans][-1])


def peak(model, strengths):
    """The centroid of the cells that hold a good share of the most strength."""
    return np.average(model.grid.points, 0, strengths * (strengths > 0.2 * strengths.max()))


def papers_filter(model, updater=tssg.L1Updater):
    predictor = tssg.MapPredictor(tssg.StencilTransition(model.grid, noise_variance=1))
    prior = GaussianState(np.zeros(12), np.eye(12))
    return tssg.MapFilter(predictor, updater(model, weights="equal"), prior=prior)


def test_the_papers_recursion_is_8_13_11_and_10():
    case = problem(0)
    maps, H, R = reloaded(papers_filter(case.model)), case.H, case.R
    F, x, P = maps.predictor.transition_model.matrix(), np.zeros(12), np.eye(12)
    for scan in scans(case.model, [40, 40], 5):
        pull = np.linalg.solve(P, x) + H.T @ np.linalg.solve(R, scan.readings)
        hessian = np.linalg.inv(P) + H.T @ np.linalg.solve(R, H)
        x = constrained_minimum(hessian, pull - 0.1 * pull.max())
        assert flat(maps.step(scan)) == pytest.approx(x, abs=1e-6)
        x, P = F @ x, F @ np.linalg.inv(hessian) @ F.T + np.eye(12)


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("kind", ["linear", "db", "db-unknown-floor"])
def test_every_filter_finds_an_emitter(name, kind):
    model = field(kind)
    strengths = last_map(model, scans(model, EMITTER, 6), name)
    assert np.linalg.norm(peak(model, strengths) - EMITTER) < 12


@pytest.mark.parametrize("factor", [1e-12, 1e9])
def test_the_unit_of_the_readings_makes_no_difference(factor):
    model, scaled = field(), field(noise_std=factor)
    readings = scans(model, EMITTER, 3)
    rescaled = [tssg.Scan(factor * scan.readings, timestamp=scan.timestamp) for scan in readings]
    assert last_map(scaled, rescaled) / factor == pytest.approx(last_map(model, readings), abs=1e-6)


def test_finer_cells_give_the_same_map():
    readings = scans(field(), EMITTER, 5)
    coarse, fine = (last_map(field(cell_size=size), readings) for size in (9, 3))
    summed = fine.reshape(40, 3, 40, 3).sum(axis=(1, 3)).ravel()
    assert np.abs(summed - coarse).sum() < 0.1 * coarse.sum()


@pytest.mark.parametrize("strength", [1e3, 1e6, 1e12])
def test_an_emitter_far_above_the_noise_is_found(strength):
    model = field()
    strengths = last_map(model, scans(model, EMITTER, 5, strength))
    assert np.linalg.norm(peak(model, strengths) - EMITTER) < 5
    assert strengths.sum() == pytest.approx(strength, rel=0.05)


def test_after_a_long_gap_or_a_silent_start_the_map_follows_at_once():
    model = field()
    silent, moved = tssg.Scan(np.full(64, np.nan), timestamp=at(-1)), scans(model, [300, 60], 1)[0]
    assert last_map(model, [silent, moved]) == pytest.approx(last_map(model, [moved]))
    moved.timestamp = at(86_400)
    strengths = last_map(model, [*scans(model, EMITTER, 3), moved])
    assert np.linalg.norm(peak(model, strengths) - [300, 60]) < 12


def test_an_unknown_floor_is_learnt():
    model = field("db-unknown-floor")
    maps = default_map_filter(model, 3)
    for scan in scans(model, EMITTER, 5):
        maps.step(scan)
    assert 10 * np.log10(maps.noise_floor) == pytest.approx(-30, abs=2)


def test_iterating_gives_the_maps_that_stepping_does_on_every_pass():
    model = field()
    readings = scans(model, EMITTER, 3)
    steps = [*((scan.timestamp, {scan}) for scan in readings), (at(9), set())]
    maps = default_map_filter(model, 3, reader=steps)
    for _ in range(2):
        *_, (time, (last,)), (_, none) = maps
        assert (time, none) == (at(2), set())
        assert (flat(last) == last_map(model, readings)).all()


@pytest.mark.parametrize("updater", [tssg.L1Updater, tssg.JointUpdater])
def test_old_maps_are_not_kept(updater):
    model = problem(0).model
    maps = papers_filter(model, updater)
    made = [weakref.ref(maps.step(scan)) for scan in scans(model, [40, 40], 4)]
    gc.collect()
    assert [each() is not None for each in made] == [False, False, False, True]


def test_a_full_covariance_that_cannot_fit_is_refused():
    model = tssg.LinearSuperposition(tssg.RectangularGrid([0, 0, 400, 250], 1), [[0, 0]])
    prior = GaussianState([0.0], [[1.0]])
    prior.state_vector, prior.covar = np.zeros(10**5), np.broadcast_to(1.0, (10**5, 10**5))
    with pytest.raises(tssg.InputError, match=r"100,000 cells needs about .* GB.*diagonal map"):
        default_map_filter(model, 1).with_settings(prior=prior)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"updater": None}, "such as L1Updater"),
        ({"updater": tssg.L1Updater(problem(0).model)}, "same grid"),
        ({"updater": tssg.L1Updater(field(), "jacobi")}, "needs a full covariance"),
        ({"updater": tssg.JointUpdater(field())}, "needs a full covariance"),
        ({"prior": np.zeros(576)}, "not a state"),
        ({"prior": tssg.DiagonalMap([0.0], 1)}, "576 cells"),
        ({"variance_floor": -1}, "variance_floor"),
    ],
)
def test_bad_combinations_are_refused_when_built(changes, message):
    with pytest.raises(tssg.InputError, match=message):
        default_map_filter(field(), 3).with_settings(**changes)


@pytest.mark.parametrize(
    ("reader", "message"), [(None, "no reader"), ([(at(0), scans(field(), [], 2))], "PerTag")]
)
def test_iteration_needs_one_scan_at_a_time(reader, message):
    with pytest.raises(tssg.InputError, match=message):
        list(default_map_filter(field(), 3, reader=reader))


def test_a_grid_of_as_many_cells_elsewhere_is_refused_even_if_assigned_later():
    model = field()
    maps = default_map_filter(model, 3)
    same = tssg.PointGrid(model.grid.points)
    maps.predictor.transition_model = tssg.SpeedTransition(same, 3)
    maps.step(scans(model, [], 1)[0])
    maps.predictor.transition_model = tssg.SpeedTransition(tssg.PointGrid(same.points + 5), 3)
    with pytest.raises(tssg.InputError, match="same grid"):
        maps.step(scans(model, [], 1)[0])


def test_maps_form_no_chain_even_when_time_stands_still():
    model = field()
    maps, (scan,) = default_map_filter(model, 3), scans(model, [90, 90], 1)
    sizes = [len(pickle.dumps(maps.step(scan))) for _ in range(5)]
    assert sizes[-1] == sizes[1]
