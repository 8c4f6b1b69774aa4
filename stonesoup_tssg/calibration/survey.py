"""Fit a site's propagation and noise to a survey."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, as_points
from ..errors import InputError
from ..models.propagation import PathLoss
from ..models.surveyed import GAIN_SPREAD, SurveyedPropagation
from ..types import Survey
from .noise import CLIP, fit_noise
from .pathloss import PathLossFit, first_guess, fit_path_loss, respond, signal_change
from .residual import ResidualFit, fit_residual
from .samples import Samples, flatten

_FEWEST_PLACES = 3
_STEEPEST_USUAL = 3.0


@dataclass(frozen=True, eq=False)
class Calibration:
    """What a survey says. Each array has one entry for each sensor."""

    propagation: SurveyedPropagation
    #: The scatter of a reading on a signal, in the readings' unit.
    noise_std: Array
    #: The reading with no emitter, in dB. None for linear readings.
    noise_floor: Array | None
    #: The RMS error in predicting a reading without those taken at the same place; NaN if unheard.
    error: Array
    #: The share of the readings' variance that those predictions explain; NaN if unheard.
    explained: Array


def calibrate(
    survey: Survey,
    sensor_positions: ArrayLike,
    *,
    decibels: bool = True,
    half_power_distance: float | None = None,
    path_loss_exponent: float | None = None,
) -> Calibration:
    """Fit path loss, a gain, a floor and a noise level per sensor, and a residual map for each.

    A half-power distance or an exponent that is given is kept. A sensor that the survey never
    heard gets the common model, and one that moved gets no residual map.
    """
    samples = _checked_samples(survey, sensor_positions)
    guess = first_guess(samples, decibels, half_power_distance, path_loss_exponent)
    PathLoss(guess.half_power_distance, guess.exponent)  # refuses a bad value that was given
    free = (half_power_distance is None, path_loss_exponent is None)

    fit, plain = _fitted(samples, guess, decibels, free)
    if decibels:
        # Floors that no reading reaches would only bend the path loss, and mislead for a weak
        # emitter. They stay if they pay for a level and a noise each, by Schwarz's criterion.
        low_guess = guess.without_floors()
        low_fit, low = _fitted(samples, low_guess, decibels, free)
        gained = np.log(low.noise / plain.noise).sum()
        if gained < len(np.unique(samples.sensor)) * np.log(len(samples.reading)):
            guess, fit, plain = low_guess, low_fit, low
    candidates = [(fit, plain)]
    if decibels and free[1] and fit.exponent > _STEEPEST_USUAL:
        # A steep exponent can be traded against gains and floors, and then extrapolates badly.
        usual = replace(guess, exponent=_STEEPEST_USUAL)
        candidates.append(_fitted(samples, usual, decibels, (free[0], False)))
    fit, plain, residual, held_out = min(
        (_completed(samples, *each, decibels) for each in candidates),
        key=lambda found: np.mean(found[-1].error ** 2),
    )

    count = np.bincount(samples.sensor, minlength=samples.sensors)
    unheard = count == 0
    count = np.where(unheard, np.nan, count)
    centred = samples.reading - (samples.total(samples.reading) / count)[samples.sensor]
    error = np.sqrt(samples.total(held_out.error**2) / count)
    noise, floors = held_out.on_signal, fit.floors_db
    if decibels:
        # Nothing is known of an unheard sensor's own gain or floor, and its noise must say so.
        noise[unheard] = np.hypot(plain.on_signal, GAIN_SPREAD)[unheard]
        floors[unheard] = np.median(floors[~unheard])
    return Calibration(
        SurveyedPropagation(
            path_loss=PathLoss(fit.half_power_distance, fit.exponent),
            gains_db=fit.gains_db,
            anchors=samples.anchors,
            weights=residual.weights,
            length_scale=residual.length_scale,
        ),
        noise_std=noise,
        noise_floor=floors if decibels else None,
        error=error,
        explained=1 - error**2 / np.maximum(samples.total(centred**2) / count, 1e-300),
    )


class _Scatter:
    """The errors that a fit leaves, and the noise that they imply."""

    def __init__(
        self, samples: Samples, fit: PathLossFit, decibels: bool, residual_db: Array | float = 0.0
    ) -> None:
        signal = fit.signal_db(samples) + residual_db
        expected, slope = respond(signal, fit.floors_db[samples.sensor], decibels)
        self.error = error = samples.reading - expected
        share = slope if decibels else np.ones_like(slope)
        self.on_signal, at_floor = fit_noise(samples, error, share)
        on_signal, at_floor = self.on_signal[samples.sensor], at_floor[samples.sensor]
        self.noise = np.sqrt(share * on_signal**2 + (1 - share) * at_floor**2)
        self.clipped = np.clip(error, -CLIP * self.noise, CLIP * self.noise)
        # A reading well above a weak signal needs less change than the tangent says: use the chord.
        rise = np.maximum(self.clipped, 1e-6 * self.noise)
        self.slope = np.maximum(slope, rise / signal_change(signal, expected, rise, decibels))
        # Shadowing is the residual itself, so only the rest of the noise blurs it.
        shadowing = slope * on_signal if decibels else 0.0
        self.blur = np.sqrt(np.maximum(self.noise**2 - shadowing**2, (0.1 * self.noise) ** 2))


def _fitted(
    samples: Samples, guess: PathLossFit, decibels: bool, free: tuple[bool, bool]
) -> tuple[PathLossFit, _Scatter]:
    """Path loss and noise, each fitted in turn with the other."""
    scatter = _Scatter(samples, guess, decibels)
    for _ in range(3):
        fit = fit_path_loss(samples, guess, scatter.noise, decibels, free)
        scatter = _Scatter(samples, fit, decibels)
    return fit, scatter


def _completed(
    samples: Samples, fit: PathLossFit, plain: _Scatter, decibels: bool
) -> tuple[PathLossFit, _Scatter, ResidualFit, _Scatter]:
    """`fit` and its scatter, followed by its residual map and the cross-validated scatter."""
    residual = fit_residual(samples, plain.clipped, plain.slope, plain.blur)
    return fit, plain, residual, _Scatter(samples, fit, decibels, residual.held_out)


def _checked_samples(survey: Survey, sensor_positions: ArrayLike) -> Samples:
    positions = as_points("sensor_positions", sensor_positions, allow_unknown=True)
    if survey.readings.shape[1] != len(positions):
        raise InputError(
            f"The survey has readings for {survey.readings.shape[1]} sensors and there are "
            f"{len(positions)}; give a column for each sensor, NaN where it heard nothing."
        )
    samples = flatten(survey, positions)
    places = len(np.unique(samples.anchor))
    if places < _FEWEST_PLACES:
        raise InputError(
            f"The survey has readings at {places} distinct positions, too few to fit propagation. "
            f"Give at least {_FEWEST_PLACES}, and for a good fit dozens across the site."
        )
    if np.ptp(samples.reading) == 0:
        raise InputError("Every reading in the survey is the same; check its reading columns.")
    return samples
