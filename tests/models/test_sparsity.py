import numpy as np
import pytest
from scipy.optimize import approx_fprime

from stonesoup_tssg import InputError, InverseGaussianSparsity, L1Sparsity, LogSparsity


@pytest.mark.parametrize(
    ("measure", "value"),
    [(L1Sparsity(), 10), (LogSparsity(1), np.log(32)), (InverseGaussianSparsity(0.5), 2)],
)
def test_value_and_gradient(measure, value):
    assert measure.value(np.array([0, 3.0, 0, 7])) == pytest.approx(value)
    point = np.array([0.1, 0.5, 2])
    assert measure.gradient(point) == pytest.approx(approx_fprime(point, measure.value), abs=1e-6)


@pytest.mark.parametrize("measure", [LogSparsity, InverseGaussianSparsity])
def test_a_scale_of_zero_is_refused(measure):
    with pytest.raises(InputError, match="positive"):
        measure(0)
