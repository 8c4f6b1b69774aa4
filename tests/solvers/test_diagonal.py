import numpy as np
import pytest
from map_cases import field, flat, scans
from stonesoup.types.hypothesis import SingleHypothesis

from stonesoup_tssg import ConvergenceWarning, L1Updater
from stonesoup_tssg.mapfilter import default_map_filter
from stonesoup_tssg.solvers import DiagonalPrior, Rows, dual

pytestmark = pytest.mark.filterwarnings("error")

EMITTERS = [[100, 110], [250, 240]]


def violation(x, m, p, H, y, cost):
    """The worst breach of the optimality conditions over every cell, in standard deviations."""
    gradient = (x - m) / p - H.T @ (y - H @ x) + cost
    return (np.where(x > 0, np.abs(gradient), -gradient) / np.linalg.norm(H, axis=0)).max()


def diffuse(variance, cell_size=15, strength=20):
    model = field(cell_size=cell_size)
    H, y = model.gains(), scans(model, EMITTERS, 1, strength)[0].readings
    m, p = np.zeros(H.shape[1]), np.full(H.shape[1], variance)
    cost = np.linalg.norm(H, axis=0)
    x = DiagonalPrior(m, p).solve(Rows(H.T, np.ones(len(y)), y), cost)
    return violation(x, m, p, H, y, cost)


@pytest.mark.parametrize("cell_size", [15, 4])
@pytest.mark.parametrize("variance", [1e-3, 1, 1e2, 1e4])
def test_a_diffuse_prior_converges(variance, cell_size):
    assert diffuse(variance, cell_size) < 1e-5


def test_without_the_line_search_it_does_not_and_says_so(monkeypatch):
    monkeypatch.setattr(dual, "_step_length", lambda *_: 1.0)
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        assert diffuse(1e4) > 1


@pytest.mark.parametrize("kind", ["linear", "db"])
def test_working_set_sample_and_float32_solve_the_full_problem(kind, monkeypatch):
    model = field(kind, cell_size=2.5)
    maps, (*earlier, scan) = default_map_filter(model, 5), scans(model, EMITTERS, 4)
    for each in earlier:
        maps.step(each)
    prediction = maps.predictor.predict(maps.map, scan.timestamp)
    solved, solve = [], DiagonalPrior.solve

    def spy(prior, rows, cost):
        solved.append((prior, rows, cost))
        return solve(prior, rows, cost)

    monkeypatch.setattr(DiagonalPrior, "solve", spy)
    update = L1Updater(model).update(SingleHypothesis(prediction, scan), variance_floor=1e-4)
    x, (prior, rows, cost) = flat(update), solved[-1]
    # Each shortcut was taken.
    assert rows.gains.dtype == np.float32
    assert len(solved[0][0].mean) < len(x) / 4
    assert len(prior._working.cells) < 0.7 * len(x)
    # The conditions are checked on every cell, with H built afresh in float64.
    gains = model.gains()
    H = gains * (rows.scale / gains.max(axis=1))[:, None]
    assert violation(x, prior.mean, prior.variance, H, rows.values, cost) < 1e-5
    columns, p = H[:, x > 0], prior.variance[x > 0]
    inverse = np.linalg.inv(np.eye(len(H)) + columns * p @ columns.T)
    expected = p - p**2 * (columns * (inverse @ columns)).sum(axis=0)
    assert update.variance[x > 0] == pytest.approx(expected, rel=1e-4)


def test_linearising_on_a_sample_barely_changes_the_map(monkeypatch):
    model = field("db", cell_size=3)

    def fitted():
        maps = default_map_filter(model, 5)
        last = [maps.step(scan) for scan in scans(model, EMITTERS, 3)][-1]
        return model.reading_of(model.gains() @ flat(last))

    quick = fitted()
    monkeypatch.setattr(DiagonalPrior, "sampled", lambda *_: None)
    assert 0 < np.abs(quick - fitted()).max() < 0.1 * model.noise_std


def test_a_cell_with_no_variance_keeps_its_prediction():
    rows = Rows(np.array([[1.0], [1.0]]), np.ones(1), np.array([7.0]))
    prior = DiagonalPrior(np.array([3.0, 0.0]), np.array([0.0, 1.0]))
    assert prior.solve(rows, np.zeros(2)) == pytest.approx([3, 2])


def test_the_inexact_step_saves_work_and_leaves_the_maps_as_they_are(monkeypatch):
    model, activate, changes = field(cell_size=8), dual.WorkingSet.activate, []

    def counted(working, active):
        changes[-1] += np.count_nonzero(active != working._active)
        activate(working, active)

    def maps():
        changes.append(0)
        step = default_map_filter(model, 5).step
        return np.array([flat(step(scan)) for scan in scans(model, EMITTERS, 12)])

    monkeypatch.setattr(dual.WorkingSet, "activate", counted)
    quick = maps()
    monkeypatch.setattr(dual, "_FEWEST_THINNED", np.inf)
    assert quick == pytest.approx(maps(), abs=1e-9)
    assert changes[0] < 0.8 * changes[1]
