"""The update, its reweighting and the residual's scores, against quadrature and dense algebra."""

import numpy as np
import pytest
from emitter_cases import lattice
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from stonesoup_tssg import PathLoss
from stonesoup_tssg.refiner.field import Field
from stonesoup_tssg.refiner.hypothesis import SHARED, Hypothesis
from stonesoup_tssg.refiner.likelihood import Likelihood
from stonesoup_tssg.refiner.residual import Residual
from stonesoup_tssg.refiner.reweight import reweight
from stonesoup_tssg.refiner.update import update

SENSORS, LOSS = lattice(4, 100), PathLoss(20, 2)
FIELD = Field((-200, -200, 300, 300), 100)
MEAN = np.array([42.0, 57.0, np.log(10)])


def power(states):
    distance = np.linalg.norm(states[..., None, :2] - SENSORS, axis=-1)
    return np.exp(states[..., 2:]) / (1 + (distance / 20) ** 2)


def problem(std, decibels, noise):
    truth = MEAN + 0.8 * np.array(std)
    clean = np.log(power(truth) + 0.2) if decibels else power(truth)
    readings = clean + noise * np.random.default_rng(0).normal(size=16)
    floor, noises = np.full(16, 0.2 * decibels), np.full(16, noise)
    scan = Likelihood(decibels, LOSS, SENSORS, np.arange(16), readings, floor, noises)
    prior = Hypothesis.empty(1e-4).with_emitter(0, np.r_[MEAN, 0, 0], np.r_[std, 1, 1], 0)
    return prior, scan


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
    prior, scan = problem(std, False, 0.3)

    def log_likelihood(states):
        return -np.sum((scan.readings - power(states)) ** 2 / 0.18 + np.log(0.3), axis=1)

    assert_close(update(prior, scan, FIELD), quadrature(std, log_likelihood), 0.1)


def test_reweighting_matches_quadrature_where_the_linearisation_does_not():
    std = (15, 15, 0.5)
    prior, scan = problem(std, True, 1.2)
    exact = quadrature(std, lambda at: scan.log_density(scan.readings - np.log(power(at) + 0.2)))
    fit = update(prior, scan, FIELD)
    assert_close(reweight(fit, scan, FIELD), exact, 0.1)
    with pytest.raises(AssertionError):
        assert_close(fit, exact, 0.1)


def test_skewed_noise_has_its_mean_near_zero_and_longer_fades_than_peaks():
    _, scan = problem((1, 1, 1), True, 1.0)
    errors = np.linspace(-10, 10, 2001)
    log_density = scan.log_density(np.tile(errors[:, None], 16)) / 16
    weights = np.exp(log_density - logsumexp(log_density))
    assert abs(weights @ errors) < 0.3
    assert weights[errors < -2.5].sum() > 3 * weights[errors > 2.5].sum()


@pytest.fixture
def linear():
    """A fit, its residual, and the linearised model's innovation, Jacobian and covariances."""
    prior, scan = problem((3, 3, 0.2), False, 0.3)
    fit = update(prior, scan, FIELD)
    seen, jacobian = prior.observed, fit.line.jacobian
    covar = jacobian @ prior.covar[np.ix_(seen, seen)] @ jacobian.T + np.diag(fit.variance)
    return fit, Residual(fit, scan), scan.readings - fit.line.at(prior.mean[seen]), covar


def test_a_births_score_is_the_gain_in_evidence(linear):
    _, residual, innovation, covar = linear
    gains = power(np.array([[10.0, 10, 0], [80, 30, 0]]))
    density = multivariate_normal(cov=covar).logpdf
    wanted = density(innovation - 2 * gains) - density(innovation)
    assert residual.births(gains, 2.0)[0] == pytest.approx(wanted)


def test_a_deaths_score_is_the_gain_in_evidence(linear):
    fit, residual, innovation, covar = linear
    readings = innovation + fit.line.at(fit.prior.mean[fit.prior.observed])
    gone = multivariate_normal(cov=np.diag(fit.variance)).logpdf(readings)
    assert residual.deaths() == pytest.approx(
        [gone - multivariate_normal(cov=covar).logpdf(innovation)]
    )


def test_an_oddity_is_a_reading_against_the_others(linear):
    fit, residual, innovation, covar = linear
    weights = np.linalg.solve(covar[1:, 1:], covar[0, 1:])
    variance = covar[0, 0] - weights @ covar[0, 1:] - fit.variance[0] + 0.3**2
    assert residual.oddities()[0] == pytest.approx(
        (innovation[0] - weights @ innovation[1:]) / np.sqrt(variance)
    )


def test_velocities_follow_as_in_a_kalman_update_of_the_whole_state():
    rng = np.random.default_rng(0)
    root = rng.normal(size=(SHARED + 10, 30))
    prior = Hypothesis((0, 1), rng.normal(size=SHARED + 10), root @ root.T)
    seen = prior.observed
    matrix = rng.normal(size=(4, len(seen))) @ np.eye(len(prior.mean))[seen]
    gain = prior.covar @ matrix.T @ np.linalg.inv(matrix @ prior.covar @ matrix.T + np.eye(4))
    mean, covar = prior.mean + gain @ rng.normal(size=4), prior.covar - gain @ matrix @ prior.covar
    after = prior.conditioned(mean[seen], covar[np.ix_(seen, seen)], 0.0)
    np.testing.assert_allclose(after.mean, mean, atol=1e-9)
    np.testing.assert_allclose(after.covar, covar, atol=1e-9)
