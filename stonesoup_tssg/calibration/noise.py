"""Each sensor's scatter about the fitted model, on a signal and at its floor."""

import numpy as np

from .._arrays import Array
from .samples import Samples

#: A sensor's own readings count against this many at the common level.
_PRIOR_READINGS = 20
#: An error counts as no more than this many standard deviations.
CLIP = 3.5


def fit_noise(samples: Samples, error: Array, share: Array) -> tuple[Array, Array]:
    """Standard deviations on a signal and at the floor, for each sensor.

    A reading's variance mixes the two by `share`, the signal's part of the total power. This is
    maximum likelihood by scoring, with wild errors clipped and sensors drawn to the common level.
    """
    mix = np.stack([share, 1 - share])
    typical = max((1.4826 * np.median(np.abs(error))) ** 2, 1e-12 * np.mean(samples.reading**2))
    common = np.full((2, 1), typical)
    own = np.repeat(common, samples.sensors, axis=1)
    for _ in range(30):
        parts = mix * own[:, samples.sensor]
        variance = parts.sum(axis=0)
        ratio = np.clip(error**2 / variance, 1e-6, CLIP**2)
        counts = np.stack([samples.total(part) for part in parts / variance])
        sums = own * np.stack([samples.total(part * ratio) for part in parts / variance])
        # Where no reading sits at the floor, its level is the signal's.
        common = (sums.sum(axis=1, keepdims=True) + _PRIOR_READINGS * common[0]) / (
            counts.sum(axis=1, keepdims=True) + _PRIOR_READINGS
        )
        own = (sums + _PRIOR_READINGS * common) / (counts + _PRIOR_READINGS)
    return np.sqrt(own[0]), np.sqrt(own.min(axis=0))
