import numpy as np
import pytest
from scipy.signal import lfilter

from stonesoup_tssg.models.misfit import MOST_INFLATION, Misfit


@pytest.mark.parametrize(("size", "correlation"), [(1, 0), (1, 0.15), (1.3, 0.6)])
def test_the_factor_is_that_of_a_first_order_autoregression(size, correlation):
    white = np.random.default_rng(0).normal(size=(400, 50))
    errors = size * lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], white, axis=0)
    misfit = Misfit()
    for row in errors:
        misfit = misfit.after(dict(enumerate(row)))
    wanted = size**2 * (1 + correlation) / (1 - correlation)
    assert misfit.factor == pytest.approx(wanted, rel=0.1)
    assert misfit.inflation == pytest.approx(min(wanted, MOST_INFLATION), rel=0.1)
    assert misfit.inflation * misfit.widening >= 0.9 * wanted


def test_a_level_that_is_heard_only_by_luck_is_no_sample_of_the_errors():
    assert Misfit.errors(np.array([3, 5]), np.array([9.0, 2]), np.array([0.99, 0.3])) == {3: 4}
