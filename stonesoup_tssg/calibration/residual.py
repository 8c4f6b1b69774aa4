"""The Gaussian-process part of a calibration: what path loss leaves, as a map for each sensor."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import pdist
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Kernel, Matern, WhiteKernel

from .._arrays import Array
from .samples import Samples

_FEWEST_ANCHORS = 8
#: The kernel is shared, so a dozen sensors are enough to choose it.
_KERNEL_SENSORS = 12


@dataclass(frozen=True)
class ResidualFit:
    #: Sensors x anchors: see `SurveyedPropagation`.
    weights: Array
    length_scale: float
    #: The residual in dB at each sample, predicted without the readings at its own anchor.
    held_out: Array


def fit_residual(samples: Samples, error: Array, slope: Array, noise: Array) -> ResidualFit:
    """Fit each fixed sensor's residual, in dB of signal, with one kernel for all.

    A reading's `error` says `error / slope` about the signal, blurred by `noise / slope`: one at
    the floor, where the slope is near zero, says almost nothing.
    """
    shape = (samples.sensors, len(samples.anchors))
    precision, pull = np.zeros((2, *shape))
    np.add.at(precision, (samples.sensor, samples.anchor), (slope / noise) ** 2)
    np.add.at(pull, (samples.sensor, samples.anchor), slope * error / noise**2)
    usable = (precision > 1e-3) & ~samples.moved[:, None]
    fitted = np.flatnonzero(usable.sum(axis=1) >= _FEWEST_ANCHORS)
    weights, held_out = np.zeros((2, *shape))
    if not len(fitted):
        return ResidualFit(weights, 1.0, np.zeros(len(error)))

    def regress(sensor: int | np.integer, kernel: Kernel) -> GaussianProcessRegressor:
        seen = usable[sensor]
        process = GaussianProcessRegressor(
            kernel, alpha=1 / precision[sensor, seen], optimizer=None
        )
        return process.fit(samples.anchors[seen], pull[sensor, seen] / precision[sensor, seen])

    kernel = _starting_kernel(samples.anchors)
    busiest = fitted[np.argsort(-usable[fitted].sum(axis=1), kind="stable")[:_KERNEL_SENSORS]]
    kernel = _most_likely(kernel, [regress(sensor, kernel) for sensor in busiest])
    for sensor in fitted:
        process, seen = regress(sensor, kernel), usable[sensor]
        weights[sensor, seen] = kernel.k1.k1.constant_value * process.alpha_
        held_out[sensor] = process.predict(samples.anchors)
        # Leaving one point out has a closed form: y − (K⁻¹y) / diag(K⁻¹).
        inverse = cho_solve((process.L_, True), np.eye(seen.sum()))
        held_out[sensor, seen] = process.y_train_ - process.alpha_ / np.diag(inverse)
    length_scale = float(kernel.k1.k2.length_scale)
    return ResidualFit(weights, length_scale, held_out[samples.sensor, samples.anchor])


def _starting_kernel(anchors: Array) -> Kernel:
    extent = float(pdist(anchors).max())
    smooth = Matern(extent / 10, (extent / 200, extent), nu=1.5)
    return ConstantKernel(4.0, (1e-4, 400)) * smooth + WhiteKernel(4.0, (1e-4, 400))


def _most_likely(kernel: Kernel, processes: list[GaussianProcessRegressor]) -> Kernel:
    """The kernel of greatest marginal likelihood over all `processes` together."""

    def cost(theta: Array) -> tuple[float, Array]:
        terms = [each.log_marginal_likelihood(theta, eval_gradient=True) for each in processes]
        return -sum(value for value, _ in terms), -np.sum([slope for _, slope in terms], axis=0)

    best = minimize(cost, kernel.theta, jac=True, bounds=kernel.bounds, options={"ftol": 1e-5})
    return kernel.clone_with_theta(best.x)
