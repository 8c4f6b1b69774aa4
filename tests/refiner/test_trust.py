from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter

from stonesoup_tssg.refiner.trust import Persistence


@pytest.mark.parametrize(("size", "correlation"), [(1, 0), (1, 0.3), (1.3, 0.6)])
def test_the_factor_is_that_of_a_first_order_autoregression(size, correlation):
    white = np.random.default_rng(0).normal(size=(400, 50))
    errors = size * lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], white, axis=0)
    persistence = Persistence(50, most=2.5)
    fit = SimpleNamespace(mean=None, line=SimpleNamespace(at=lambda mean: 0))
    for row in errors:
        persistence.learn(fit, SimpleNamespace(readings=row, noise=1.0, sensors=np.arange(50)))
    wanted = size**2 * (1 + correlation) / (1 - correlation)
    assert persistence.inflation == pytest.approx(min(wanted, 2.5), rel=0.1)
    assert persistence.inflation * persistence.widening == pytest.approx(wanted, rel=0.1)
