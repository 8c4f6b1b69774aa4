"""The update, its reweighting and the residual's scores, against quadrature and dense algebra."""

import numpy as np
import pytest
from emitter_cases import lattice
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, norm

from stonesoup_tssg import (
    DecibelSuperposition,
    LinearSuperposition,
    PathLoss,
    RectangularGrid,
    Scan,
)
from stonesoup_tssg.refiner.field import Field
from stonesoup_tssg.refiner.hypothesis import Hypothesis
from stonesoup_tssg.refiner.likelihood import Likelihood
from stonesoup_tssg.refiner.residual import Residual
from stonesoup_tssg.refiner.reweight import reweight
from stonesoup_tssg.refiner.update import update

SENSORS, LOSS = lattice(4, 100), PathLoss(20, 2)
GRID = RectangularGrid((-100, -100, 200, 200), 20)
LINEAR = LinearSuperposition(GRID, SENSORS, LOSS, 0.3)
RADIO = DecibelSuperposition(GRID, SENSORS, LOSS, 5, noise_floor=-7)
FIELD = Field(LINEAR)
MEAN = np.array([42.0, 57.0, np.log(10)])


def power(states):
    distance = np.linalg.norm(states[..., None, :2] - SENSORS, axis=-1)
    return np.exp(states[..., 2:]) / (1 + (distance / 20) ** 2)


def level(states, model):
    return 10 * np.log10(power(states) + 10**-0.7) if model.decibels else power(states)


def problem(std, model):
    noise = model.noise * np.random.default_rng(0).normal(size=16)
    scan = Scan(level(MEAN + 0.8 * np.array(std), model) + noise)
    empty = Hypothesis.empty(1e-4, 5, 0, np.ones(1))
    prior = empty.with_emitter(0, np.r_[MEAN, 0, 0], np.r_[std, 1, 1], 0)
    return prior, Likelihood(model, scan, model.law)


def quadrature(std, log_likelihood):
    """The posterior's mean, covariance and log evidence, on a lattice."""
    axis = np.linspace(-4.5, 4.5, 45)
    unit = np.stack(np.meshgrid(axis, axis, axis), -1).reshape(-1, 3)
    states, log_prior = MEAN + unit * std, -np.sum(unit**2, axis=1) / 2
    joint = log_prior - logsumexp(log_prior) + log_likelihood(states)
    weights = np.exp(joint - logsumexp(joint))
    return weights @ states, np.cov(states.T, aweights=weights, bias=True), logsumexp(joint)


def assert_close(fit, exact, tolerance):
    mean, covar, evidence = exact
    std = np.sqrt(np.diag(covar))
    assert np.abs((fit.emitters[0] - mean) / std).max() < tolerance
    assert np.abs((fit.marginals[0] - covar) / np.outer(std, std)).max() < tolerance
    assert fit.evidence == pytest.approx(evidence, abs=tolerance)


def test_a_linear_update_matches_quadrature():
    std = (2, 2, 0.1)
    prior, scan = problem(std, LINEAR)

    def log_likelihood(states):
        return -np.sum((scan.scan.readings - power(states)) ** 2 / 0.18, axis=1)

    assert_close(update(prior, scan, FIELD), quadrature(std, log_likelihood), 0.1)


def test_reweighting_matches_quadrature_where_the_linearisation_does_not():
    std = (15, 15, 0.5)
    prior, scan = problem(std, RADIO)
    exact = quadrature(std, lambda at: norm.logpdf(scan.scan.readings, level(at, RADIO), 5).sum(1))
    fit = update(prior, scan, FIELD)
    assert_close(reweight(fit, scan, FIELD), exact, 0.1)
    with pytest.raises(AssertionError):
        assert_close(fit, exact, 0.1)


@pytest.fixture
def linear():
    """A fit, its residual, and the linearised model's innovation, Jacobian and covariances."""
    prior, scan = problem((3, 3, 0.2), LINEAR)
    fit = update(prior, scan, FIELD)
    seen, jacobian = prior.observed, fit.line.jacobian
    covar = jacobian @ prior.covar[np.ix_(seen, seen)] @ jacobian.T + np.diag(fit.variance)
    return fit, Residual(fit, scan), scan.readings - fit.line.at(prior.mean[seen]), covar


def test_a_births_score_is_the_gain_in_evidence(linear):
    _, residual, innovation, covar = linear
    gains = power(np.array([[10.0, 10, 0], [80, 30, 0]]))
    density = multivariate_normal(cov=covar).logpdf
    wanted = density(innovation - 2 * gains / 0.3) - density(innovation)
    assert residual.births(gains, 2.0)[0] == pytest.approx(wanted)


def test_a_deaths_score_is_the_gain_in_evidence(linear):
    fit, residual, innovation, covar = linear
    readings = innovation + fit.line.at(fit.prior.mean[fit.prior.observed])
    gone = multivariate_normal(cov=np.diag(fit.variance)).logpdf(readings)
    assert residual.deaths() == pytest.approx(
        [gone - multivariate_normal(cov=covar).logpdf(innovation)]
    )
