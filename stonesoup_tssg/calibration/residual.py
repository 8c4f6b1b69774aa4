"""The Gaussian-process part of a calibration: what path loss leaves, as a map for each sensor."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from .._arrays import LOG_PER_DB, Array
from ..models.surveyed import matern
from .parameters import Values, at, law_of, signal
from .samples import Samples

_FEWEST_ANCHORS = 4
#: The kernel is shared, so it is chosen on the busiest sensors, up to this sum of cubed sizes.
_KERNEL_WORK = 2e8
#: An error counts as no more than this many standard deviations, and a residual as so many dB.
_CLIP, _WIDEST = 3.5, 40.0
#: The step in dB over which the slope of a reading is taken.
_NUDGE = 0.01


@dataclass(frozen=True)
class ResidualFit:
    #: Sensors x anchors: see `SurveyedPropagation`.
    weights: Array
    length_scale: float
    std: float
    #: The residual in dB at each sample, predicted without the readings at its own anchor.
    held_out: Array


def fit_residual(samples: Samples, values: Values, anchors: Array, anchor: Array) -> ResidualFit:
    """Fit each fixed sensor's residual, in dB of signal, with one kernel for all.

    `anchor` is the index of each sample's anchor.
    """
    shape, where = (samples.sensors, len(anchors)), (samples.sensor, anchor)
    pull, precision, count = sums = np.zeros((3, *shape))
    for total, part in zip(
        sums, (*_evidence(samples, at(values, samples.sensor)), 0 * anchor + 1), strict=True
    ):
        np.add.at(total, where, part)
    shadowing = np.exp(2 * np.reshape(values.get("shadowing", -np.inf), (-1, 1)))
    shadowing = shadowing / np.maximum(count, 1)
    usable = (precision > 1e-3) & ~samples.moved[:, None]
    precision = np.maximum(precision, 1e-9)
    residuals = np.clip(pull / precision, -_WIDEST, _WIDEST)
    # Shadowing is largely the residual itself. Only the rest of the noise surely blurs it.
    blur = np.maximum(1 / precision - shadowing, 0)

    def covariance(kernel: Array, near: Array, sensor: int) -> Array:
        variance, _, rough, white = kernel
        seen = usable[sensor]
        noise = rough + white * shadowing[sensor, seen] + blur[sensor, seen]
        return variance * near[np.ix_(seen, seen)] + np.diag(noise)

    def cost(logs: Array) -> float:
        kernel, total = np.exp(logs), 0.0
        near = matern(distances, kernel[1])
        for sensor in busiest:
            root = np.linalg.cholesky(covariance(kernel, near, sensor))
            white = solve_triangular(root, residuals[sensor, usable[sensor]], lower=True)
            total += white @ white / 2 + np.log(root.diagonal()).sum()
        return total

    sizes = usable.sum(axis=1)
    fitted = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes >= _FEWEST_ANCHORS)]
    busiest = fitted[np.cumsum(sizes[fitted] ** 3.0) < _KERNEL_WORK]
    weights, held_out = np.zeros((2, *shape))
    if not len(fitted):
        return ResidualFit(weights, 1.0, 0.0, held_out[where])
    distances = cdist(anchors, anchors)
    extent = distances.max()
    # The residual's variance and length scale, its roughness, and the shadowing's white share.
    bounds = np.log([(1e-3, 400), (extent / 200, extent), (1e-3, 400), (1e-3, 1)])
    start = np.log([4, extent / 10, 4, 0.3])
    kernel = np.exp(minimize(cost, start, bounds=bounds, options={"ftol": 1e-5}).x)
    near = matern(distances, kernel[1])
    for sensor in fitted:
        seen, inverse = usable[sensor], np.linalg.inv(covariance(kernel, near, sensor))
        solved = inverse @ residuals[sensor, seen]
        weights[sensor, seen] = kernel[0] * solved
        held_out[sensor] = near @ weights[sensor]
        # Leaving one point out has a closed form: y − (K⁻¹y) / diag(K⁻¹).
        held_out[sensor, seen] = residuals[sensor, seen] - solved / inverse.diagonal()
    return ResidualFit(weights, float(kernel[1]), float(np.sqrt(kernel[0])), held_out[where])


def _evidence(samples: Samples, values: Values) -> tuple[Array, Array]:
    """What each sample says of its signal in dB, as a Gaussian: the pull and the precision.

    A reading at the floor, like silence far from the emitter, says almost nothing.
    """
    law, power = law_of(values), signal(values, samples)
    here, louder = law.given(power), law.given(power * np.exp(LOG_PER_DB * _NUDGE))
    mean, variance = here.moments()
    error = np.nan_to_num(samples.reading - mean).clip(*np.outer([-_CLIP, _CLIP], variance**0.5))
    # A reading well above a weak signal needs less change than the tangent says: use the chord.
    rise = needed = np.maximum(error, 1e-6 * variance**0.5)
    if "shadowing" in values:
        needed = np.exp(LOG_PER_DB * mean) * np.expm1(LOG_PER_DB * rise)
    chord = LOG_PER_DB * rise / np.log1p(needed / power)
    slope = np.maximum((louder.moments()[0] - mean) / _NUDGE, chord)
    pull, precision = slope * error / variance, slope**2 / variance
    if (heard := samples.heard) < len(pull):
        silence = here.log_silence()[heard:]
        pull[heard:] = (louder.log_silence()[heard:] - silence) / _NUDGE
        precision[heard:] = pull[heard:] ** 2 / np.expm1(-silence)
    return pull, precision
