import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from map_cases import constrained_minimum, flat, problem

from stonesoup_tssg import (
    CrossValidation,
    FixedPenalty,
    FractionOfBound,
    InputError,
    L1Updater,
    VarianceDeviation,
)


def solved(case, rule, weights="equal"):
    return flat(L1Updater(case.model, weights=weights, penalty=rule).update(case.hypothesis))


@given(seed=st.integers(0, 10**6), diagonal=st.booleans())
def test_the_map_empties_exactly_at_the_bound(seed, diagonal):
    """Proposition 1, and its tight form."""
    case = problem(seed, diagonal=diagonal)
    assume(case.pull.max() > 0)
    assert not solved(case, FixedPenalty(np.abs(case.pull).max() * (1 + 1e-9))).any()
    assert not solved(case, FixedPenalty(1.001 * case.pull.max())).any()
    assert solved(case, FixedPenalty(0.999 * case.pull.max())).any()


@pytest.mark.parametrize("diagonal", [False, True])
def test_a_fraction_is_of_the_weighted_bound(diagonal):
    case = problem(1, diagonal=diagonal)
    cost = 0.3 * (case.pull / case.norms).max() * case.norms
    expected = constrained_minimum(case.hessian, case.pull - cost)
    assert solved(case, FractionOfBound(0.3), "column-norm") == pytest.approx(expected, abs=1e-6)


def residuals(case, penalty, kept):
    """Every sensor's whitened residual, from the map that the `kept` ones give."""
    noise = np.sqrt(case.R.diagonal())
    H, y, precision = case.H / noise[:, None], case.y / noise, np.linalg.inv(case.P)
    pull = precision @ case.m + H[kept].T @ y[kept]
    return y - H @ constrained_minimum(precision + H[kept].T @ H[kept], pull - penalty)


def left_out(case, penalty):
    return sum(residuals(case, penalty, np.arange(5) != n)[n] ** 2 for n in range(5))


def deviation(case, penalty):
    return abs(np.mean(residuals(case, penalty, slice(None)) ** 2) - 1)


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize(
    ("rule", "loss"), [(CrossValidation, left_out), (VarianceDeviation, deviation)]
)
def test_a_search_picks_the_penalty_of_least_loss(rule, loss, diagonal):
    chosen = set()
    for seed in range(5):
        case = problem(seed, diagonal=diagonal)
        penalties = case.pull.max() * np.geomspace(1, 1e-3, 10)
        chosen.add(best := np.argmin([loss(case, penalty) for penalty in penalties]))
        expected = constrained_minimum(case.hessian, case.pull - penalties[best])
        assert solved(case, rule()) == pytest.approx(expected, abs=1e-6)
    assert len(chosen) > 1


@pytest.mark.parametrize(
    "build",
    [
        lambda: FixedPenalty(-1),
        lambda: FractionOfBound(1),
        lambda: FractionOfBound("0.1"),
        lambda: CrossValidation(folds=1),
        lambda: VarianceDeviation(candidates=1),
    ],
)
def test_bad_settings_are_refused(build):
    with pytest.raises(InputError, match="give"):
        build()
