"""The steps of the multiple model filter, against textbook Kalman algebra for each member."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from stonesoup_tssg.refiner.mixture import Mixture

SEEN = np.array([0, 2, 3])


def mixture(members):
    random = np.random.default_rng(0)
    roots = random.normal(size=(members, 5, 8))
    shares = random.dirichlet(np.ones(members))
    return Mixture(shares, random.normal(size=(members, 5)), roots @ roots.mT)


def moments(shares, means, covars):
    mean = np.average(means, axis=0, weights=shares)
    spreads = [np.outer(each - mean, each - mean) for each in means]
    return mean, np.average(np.add(covars, spreads), axis=0, weights=shares)


def kalman(mean, covar, matrix, reading):
    """The posterior and the evidence, with unit noise."""
    spread = matrix @ covar @ matrix.T + np.eye(len(reading))
    gain = covar @ matrix.T @ np.linalg.inv(spread)
    evidence = multivariate_normal(matrix @ mean, spread).pdf(reading)
    return mean + gain @ (reading - matrix @ mean), covar - gain @ matrix @ covar, evidence


@pytest.mark.parametrize("readings", [1, 6])
def test_news_of_the_whole_gives_each_member_its_own_kalman_update_and_evidence(readings):
    prior, random = mixture(3), np.random.default_rng(1)
    matrix, reading = random.normal(size=(readings, 3)) @ np.eye(5)[SEEN], np.arange(readings) + 2
    mean, covar, _ = kalman(*moments(prior.shares, prior.means, prior.covars), matrix, reading)
    after = prior.conditioned(SEEN, mean[SEEN], covar[np.ix_(SEEN, SEEN)])
    each = (kalman(*one, matrix, reading) for one in zip(prior.means, prior.covars, strict=True))
    means, covars, evidence = zip(*each, strict=True)
    np.testing.assert_allclose(after.means, means, atol=1e-8)
    np.testing.assert_allclose(after.covars, covars, atol=1e-8)
    assert after.shares == pytest.approx(prior.shares * evidence / (prior.shares @ evidence))


def test_a_lone_member_takes_news_that_widens_it_as_given():
    prior, block = mixture(1), np.ix_(SEEN, SEEN)
    mean, covar = np.array([1.0, -2, 3]), np.diag([100.0, 0.1, 5])
    after = prior.conditioned(SEEN, mean, covar)
    np.testing.assert_allclose(after.mean[SEEN], mean)
    np.testing.assert_allclose(after.covar[block], covar, atol=1e-9)


def test_a_switch_mixes_members_by_the_markov_chain():
    prior, arrivals = mixture(3), np.array([0.1, 0.02, 0.2])
    chain = (1 - arrivals.sum()) * np.eye(3) + arrivals
    after = prior.switched(arrivals)
    assert after.shares == pytest.approx(prior.shares @ chain)
    for member, origins in enumerate(prior.shares * chain.T):
        mean, covar = moments(origins, prior.means, prior.covars)
        np.testing.assert_allclose(after.means[member], mean)
        np.testing.assert_allclose(after.covars[member], covar)
