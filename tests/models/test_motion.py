from datetime import timedelta

import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.linalg import expm

from stonesoup_tssg import EmitterMotion


@pytest.mark.parametrize("seconds", [1e-4, 0.01, 1, 200])
def test_matrices_integrate_the_differential_equation(seconds):
    motion, interval = EmitterMotion(3, 20, 0.5), timedelta(seconds=seconds)
    drift = np.kron(np.eye(2), [[0, 1], [0, -1 / 20]])
    diffusion = np.diag([0.5, 3**2 / 20] * 2)
    noise = quad_vec(lambda t: expm(drift * t) @ diffusion @ expm(drift * t).T, 0, seconds)[0]
    np.testing.assert_allclose(motion.matrix(interval), expm(drift * seconds), rtol=1e-9)
    np.testing.assert_allclose(motion.covar(interval), noise, rtol=1e-6)
