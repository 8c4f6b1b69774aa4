"""The parametric part of a calibration: path loss, and a gain and a floor for each sensor."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.optimize import least_squares
from scipy.special import expit

from .._arrays import LOG_PER_DB, Array
from ..models.surveyed import GAIN_SPREAD
from .samples import Samples

#: A floor is first sought this many dB below a sensor's weakest readings, give or take the second.
_FLOOR_GAP, _FLOOR_SPREAD = 6.0, 10.0
#: A floor that the survey never reaches is held this much lower still.
_UNSEEN_FLOOR = 12.0


@dataclass(frozen=True)
class PathLossFit:
    half_power_distance: float
    exponent: float
    gains_db: Array
    #: In dB; minus infinity for linear readings, which have no floor.
    floors_db: Array
    #: How far a fit may move the floors from these, in dB.
    floor_spread: float = _FLOOR_SPREAD

    def without_floors(self) -> "PathLossFit":
        return replace(self, floors_db=self.floors_db - _UNSEEN_FLOOR, floor_spread=0.1)

    def signal_db(self, samples: Samples) -> Array:
        """The emitter's power at each sample's sensor."""
        loss = np.log1p((samples.distance / self.half_power_distance) ** self.exponent)
        return self.gains_db[samples.sensor] - loss / LOG_PER_DB


def respond(signal_db: Array, floor_db: Array, decibels: bool) -> tuple[Array, Array]:
    """The reading for a signal, and its change for each dB of that signal."""
    if not decibels:
        power = np.exp(LOG_PER_DB * signal_db)
        return power, LOG_PER_DB * power
    reading = np.logaddexp(LOG_PER_DB * signal_db, LOG_PER_DB * floor_db) / LOG_PER_DB
    return reading, expit(LOG_PER_DB * (signal_db - floor_db))


def signal_change(signal_db: Array, reading: Array, rise: Array, decibels: bool) -> Array:
    """The dB of signal that would lift `reading` by `rise`."""
    power = np.exp(LOG_PER_DB * reading) * np.expm1(LOG_PER_DB * rise) if decibels else rise
    return np.log1p(power / np.exp(LOG_PER_DB * signal_db)) / LOG_PER_DB


def first_guess(
    samples: Samples, decibels: bool, half_power_distance: float | None, exponent: float | None
) -> PathLossFit:
    """Gains that match each sensor's stronger readings under a common path loss."""
    typical = float(np.median(samples.distance)) or 1.0
    shape = (half_power_distance or typical / 10, exponent or 2.5)
    zeros = np.zeros(samples.sensors)
    loss = PathLossFit(*shape, zeros, zeros).signal_db(samples)
    level = samples.reading
    if not decibels:
        level = np.log(np.maximum(level, 1e-6 * np.abs(level).max())) / LOG_PER_DB
    gains, floors = np.full((2, samples.sensors), np.nan)
    for sensor in np.unique(samples.sensor):
        own = samples.sensor == sensor
        gains[sensor] = np.quantile(level[own], 0.9) - np.quantile(loss[own], 0.9)
        floors[sensor] = np.quantile(level[own], 0.05) - _FLOOR_GAP
    gains, floors = (np.where(np.isnan(v), np.nanmedian(v), v) for v in (gains, floors))
    return PathLossFit(*shape, gains, floors if decibels else zeros - np.inf)


def fit_path_loss(
    samples: Samples, guess: PathLossFit, noise: Array, decibels: bool, free: tuple[bool, bool]
) -> PathLossFit:
    """Robust least squares from `guess`, with `noise` the scatter of each sample.

    `free` says whether the half-power distance and the exponent are fitted or kept.
    """
    count, rows = samples.sensors, np.arange(len(samples.sensor))
    of_sensor = sparse.csr_array((np.ones(len(rows)), (rows, samples.sensor)), (len(rows), count))
    log_distance = np.log(np.maximum(samples.distance, 1e-9))
    # The readings taken at one anchor share its shadowing, so together they weigh as one.
    pair = samples.sensor * len(samples.anchors) + samples.anchor
    weight = np.bincount(pair)[pair] ** -0.5
    # The unknowns are steps from the guess in: log R0, N, the common gain, each gain, each floor.
    spread = np.r_[2.0, 2.0, 1e3, np.full(count, GAIN_SPREAD), np.full(count, guess.floor_spread)]
    common = float(np.median(guess.gains_db))

    def unpack(steps: Array) -> PathLossFit:
        return PathLossFit(
            guess.half_power_distance * float(np.exp(steps[0] * free[0])),
            guess.exponent + float(steps[1] * free[1]),
            common + steps[2] + steps[3 : 3 + count],
            guess.floors_db + steps[3 + count :],
        )

    def standardised(fit: PathLossFit) -> tuple[Array, Array]:
        reading, slope = respond(fit.signal_db(samples), fit.floors_db[samples.sensor], decibels)
        return (reading - samples.reading) / noise, slope

    def residuals(steps: Array) -> Array:
        return np.r_[weight * _soften(standardised(unpack(steps))[0])[0], steps / spread]

    def jacobian(steps: Array) -> sparse.sparray:
        fit = unpack(steps)
        error, slope = standardised(fit)
        scale = weight * _soften(error)[1] / noise
        log_ratio = log_distance - np.log(fit.half_power_distance)
        far = expit(fit.exponent * log_ratio) / LOG_PER_DB
        shared = np.column_stack([far * fit.exponent * free[0], -far * log_ratio * free[1], far**0])
        by_signal, by_floor = (scale * slope)[:, None], (scale * (1 - slope) * decibels)[:, None]
        blocks = [sparse.csr_array(shared * by_signal), of_sensor * by_signal, of_sensor * by_floor]
        return sparse.vstack([sparse.hstack(blocks), sparse.diags_array(1 / spread)], format="csr")

    start = np.r_[0, 0, 0, guess.gains_db - common, np.zeros(count)]
    lowest, highest = np.full((2, len(start)), np.inf) * [[-1], [1]]
    if free[1]:
        lowest[1], highest[1] = 0.5 - guess.exponent, 8 - guess.exponent
    found = least_squares(residuals, start, jacobian, (lowest, highest), x_scale="jac", ftol=1e-7)
    return unpack(found.x)


def _soften(error: Array) -> tuple[Array, Array]:
    """The signed root of a Student's t loss with 8 degrees of freedom, and its derivative.

    Squared, it grows only as the logarithm of a wild reading. The solver's own robust losses would
    soften the priors as well.
    """
    size = np.maximum(np.abs(error), 1e-6)
    root = np.sqrt(8 * np.log1p(size**2 / 8))
    return np.sign(error) * root, size / (1 + size**2 / 8) / root
