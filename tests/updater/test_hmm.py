import numpy as np
import pytest
from map_cases import flat, problem
from scipy.stats import norm
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import State

from stonesoup_tssg import DecibelSuperposition, HMMUpdater, InputError, Scan


@pytest.mark.parametrize("decibels", [False, True])
@pytest.mark.parametrize("known", [False, True])
def test_the_map_is_the_strength_times_bayes_rule(decibels, known):
    case, readings = problem(2), np.array([6.0, np.nan, 3, 5, 4])
    model, expected = case.model, 10 * case.H
    if decibels:  # A strength of 10 dB is a power of 10 too.
        model = DecibelSuperposition(model.grid, model.sensor_positions, noise_floor=0)
        expected = 10 * np.log10(1 + expected)
    likelihood = np.nanprod(norm.pdf(readings, expected.T, model.noise), axis=1)
    posterior = likelihood * (case.m if known else 1)
    update = HMMUpdater(model, 10).update(SingleHypothesis(State(case.m * known), Scan(readings)))
    assert flat(update) == pytest.approx(10 * posterior / posterior.sum())


@pytest.mark.parametrize("strength", [0, -1, np.nan, "ten"])
def test_a_bad_strength_is_refused(strength):
    with pytest.raises(InputError, match="strength"):
        HMMUpdater(problem(0).model, strength)
