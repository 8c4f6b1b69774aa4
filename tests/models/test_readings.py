"""The reading model's densities, moments and chances, against integrals and its own draws."""

import numpy as np
import pytest
from scipy.stats import nbinom, poisson

from stonesoup_tssg.models.readings import CountLaw, DecibelLaw

LEVELS = np.linspace(-160, -20, 14_001)
LAW = DecibelLaw(1e-10, 6.0, 0.5, skew=0.3, threshold=-92, width=2.0, uptime=0.8)


@pytest.mark.parametrize("signal", [-115, -97, -90, -70])
def test_a_db_outcome_agrees_with_its_integrals_and_its_draws(signal):
    outcome = LAW.given(np.array([10 ** (signal / 10)]))
    chances = np.exp(outcome.log_density(LEVELS)) * 0.01
    mean, variance = outcome.moments()
    assert chances.sum() == pytest.approx(1, abs=1e-4)
    assert chances @ LEVELS == pytest.approx(mean, abs=1e-3)
    assert chances @ (LEVELS - mean) ** 2 == pytest.approx(variance, rel=1e-3)
    reported = chances @ np.exp(outcome.log_reported(LEVELS))
    assert 1 - np.exp(outcome.log_silence()) == pytest.approx(reported, abs=0.01)
    draws = LAW.given(np.full(20_000, 10 ** (signal / 10))).draw(np.random.default_rng(0))
    assert np.isfinite(draws).mean() == pytest.approx(reported, abs=0.01)


def test_the_spread_passes_from_the_floors_to_the_shadowing_and_fades_are_deeper():
    outcome = LAW.given(np.array([1e-16, 1e-4]))
    mean, variance = outcome.moments()
    assert mean == pytest.approx([-100, -40], abs=0.01)
    assert np.sqrt(variance) == pytest.approx([0.5, 6], rel=0.05)
    assert outcome.log_density(mean - 12)[1] > outcome.log_density(mean + 12)[1] + 0.3


def test_counts_are_poisson_and_an_estimator_allows_for_an_error_in_the_signal():
    law, counts = CountLaw(5.0, exposure=2.0), np.arange(30.0, 70)
    exact = law.given(np.array([20.0])).log_density(counts / 2)
    assert exact == pytest.approx(poisson.logpmf(counts, 50), abs=1e-4)
    variance = 50 + (2 * 0.1 * 20) ** 2
    wide = nbinom.logpmf(counts, 50**2 / (variance - 50), 50 / variance)
    assert law.given(np.array([20.0]), 0).log_density(counts / 2) == pytest.approx(wide, abs=1e-3)
