"""Fits a site's propagation and its reading model to a survey."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import LOG_PER_DB, Array, as_points
from ..errors import InputError
from ..grid import Grid
from ..models.measurement import CountSuperposition, LinearSuperposition
from ..models.propagation import PathLoss
from ..models.superposition import Superposition
from ..models.surveyed import GAIN_SPREAD, SurveyedPropagation
from ..types import Survey
from .fit import Fitted, Prior, fit
from .parameters import (
    OUT_OF_SIGHT,
    STEEPEST_USUAL,
    Values,
    at,
    decibel_model,
    law_of,
    path_loss_of,
    signal,
)
from .residual import ResidualFit, fit_residual
from .samples import Samples, cover, flatten

_FEWEST_PLACES = 3
_PROPAGATION = ("gain", "reach", "exponent")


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
    #: All that was fitted, for `model`.
    values: Values = field(default_factory=dict, repr=False)

    def model(self, grid: Grid, sensor_positions: Array) -> Superposition:
        """The measurement model with everything that was fitted, silence included."""
        values, parts = self.values, (grid, sensor_positions, self.propagation)
        if "noise" in values:
            offset = np.asarray(values["offset"]).tolist() if np.any(values["offset"]) else None
            return LinearSuperposition(*parts, self.noise_std.tolist(), offset)
        if "exposure" in values:
            background = np.asarray(law_of(values).floor).tolist()
            return CountSuperposition(*parts, background=background, exposure=values["exposure"])
        return decibel_model(*parts, values)


def calibrate(
    survey: Survey,
    sensor_positions: ArrayLike,
    *,
    decibels: bool = True,
    half_power_distance: float | None = None,
    path_loss_exponent: float | None = None,
) -> Calibration:
    """Fit path loss, each sensor's gain, floor, noise and hearing, and a residual map for each.

    A half-power distance or an exponent that is given is kept. A sensor that the survey never
    heard gets the common model, and one that moved gets no residual map.
    """
    known = stated_path_loss(half_power_distance, path_loss_exponent)
    return fit_survey(survey, sensor_positions, "dB" if decibels else "linear", known)


def stated_path_loss(half_power_distance: float | None, exponent: float | None) -> Values:
    """What the user gave of the path loss, as values to hold."""
    given = {"half_power_distance": half_power_distance, "exponent": exponent}
    PathLoss(**{name: value for name, value in given.items() if value is not None})  # Checks them.
    values = {"exponent": exponent} if exponent else {}
    return values | ({"reach": np.log(half_power_distance)} if half_power_distance else {})


def fit_survey(survey: Survey, positions: ArrayLike, kind: str, known: Values) -> Calibration:
    """:func:`calibrate` for dB, linear readings or counts, holding the values that are `known`."""
    anchors, anchor_of_row = cover(survey.positions)
    samples = _checked_samples(survey, positions, anchor_of_row, kind == "dB")
    prior, start = _prior(samples, kind, known)
    found = fit(samples, prior, start)
    # A detail stays only if it pays for a number at each sensor, by Schwarz's criterion.
    price = samples.sensors * np.log(max(samples.weight[: samples.heard].sum(), 2))
    if kind == "dB" and "floor" not in known:
        # Floors that no reading reaches would bend the path loss, and mislead for a weak emitter.
        lowest = np.nanquantile(samples.reading, 0.01) - OUT_OF_SIGHT
        plain = prior.fixing({"floor": lowest, "floor_noise": prior.centres["floor_noise"]})
        if found.log_likelihood < (other := fit(samples, plain)).log_likelihood + price:
            prior, found = plain, other
    anchor = anchor_of_row[samples.row]
    residual, held_out = _mapped(samples, prior, found, anchors, anchor)
    if kind == "dB" and "exponent" not in known and found.values["exponent"] > STEEPEST_USUAL:
        usual = prior.fixing({"exponent": STEEPEST_USUAL})
        gentler = _mapped(samples, usual, fit(samples, usual, found), anchors, anchor)
        if held_out.log_likelihood < gentler[1].log_likelihood + price:
            residual, held_out = gentler
    samples, values = replace(samples, shift=residual.held_out), dict(held_out.values)

    count = samples.total(np.ones(samples.heard))
    if kind == "dB":  # Nothing is known of an unheard sensor's own gain, and its noise says so.
        doubt = GAIN_SPREAD * (count == 0)
        values["shadowing"] = np.log(np.hypot(np.exp(values["shadowing"]), doubt))
    count[count == 0] = np.nan
    readings, own = samples.reading[: samples.heard], at(values, samples.sensor)
    expected = law_of(own).given(signal(own, samples)).moments()[0][: samples.heard]
    error = np.sqrt(samples.total((readings - expected) ** 2) / count)
    centred = readings - (samples.total(readings) / count)[samples.sensor[: samples.heard]]
    each = np.ones(samples.sensors)
    return Calibration(
        SurveyedPropagation(
            path_loss_of(values),
            values["gain"] * each,
            anchors,
            residual.weights,
            residual.length_scale,
            residual.std,
        ),
        noise_std=np.exp(values.get("shadowing", values.get("noise", 0.0))) * each,
        noise_floor=values["floor"] * each if kind == "dB" else None,
        error=error,
        explained=1 - error**2 / np.maximum(samples.total(centred**2) / count, 1e-300),
        values=values,
    )


def _mapped(
    samples: Samples, prior: Prior, found: Fitted, anchors: Array, anchor: Array
) -> tuple[ResidualFit, Fitted]:
    """The residual that `found` leaves, and the noise about its cross-validated predictions."""
    residual = fit_residual(samples, found.values, anchors, anchor)
    held = prior.fixing({name: found.values[name] for name in _PROPAGATION})
    return residual, fit(replace(samples, shift=residual.held_out), held, found)


def _prior(samples: Samples, kind: str, known: Values) -> tuple[Prior, Fitted | None]:
    """A prior that is centred on what the readings plainly show, and where to start from."""
    readings, sensors = samples.reading[: samples.heard], samples.sensor[: samples.heard]
    distances = samples.distance[: samples.heard]
    reach = np.log((np.median(distances) or 1.0) / 20)
    centres = {"reach": reach, "exponent": 3.0 if kind == "dB" else 2.0, "gain": 0.0, **known}
    loss = np.log(signal(centres, samples)[: samples.heard]) / LOG_PER_DB
    levels = readings
    if kind != "dB":
        levels = np.log(np.maximum(readings, 1e-6 * np.abs(readings).max())) / LOG_PER_DB
    centres["gain"] = np.quantile(levels, 0.9) - np.quantile(loss, 0.9)
    common, own = {"gain": 100.0, "reach": 1.0, "exponent": 0.5}, {"gain": GAIN_SPREAD}
    bounds, low, start = {"exponent": (0.5, 8.0)}, np.quantile(levels, 0.05), None
    if kind == "linear":
        centres = {"offset": 0.0, "noise": np.log(readings.std() / 2)} | centres
        common["noise"], own["noise"] = 10.0, 0.3
    elif kind == "counts":
        centres = {"exposure": 1.0, "floor": np.quantile(levels, 0.25)} | centres
        common["floor"], own["floor"] = 10.0, 3.0
    else:
        # The more sensors are silent, the likelier that the weakest readings mark a threshold.
        share = samples.weight[: samples.heard].sum() / samples.weight.sum()
        centres = {
            "floor": low - 3 - OUT_OF_SIGHT * (1 - share),
            "threshold": low + 3 - OUT_OF_SIGHT * share,
            "shadowing": np.log(6),
            "floor_noise": np.log(2),
            "width": np.log(2),
            "uptime": 2.0,
            "skew": 0.3,
        } | centres
        common |= {"floor": 5, "threshold": 10, "shadowing": 1, "floor_noise": 1}
        common |= {"width": 0.3, "uptime": 2, "skew": 0.05}
        own |= {"floor": 4, "shadowing": 0.2, "floor_noise": 0.5, "uptime": 1.5}
        bounds |= {"skew": (0.0, 0.6), "width": (np.log(0.5), np.log(20))}
        each = [levels[sensors == sensor] for sensor in range(samples.sensors)]
        floors = [np.quantile(some, 0.05) - low if len(some) > 20 else 0 for some in each]
        start = Fitted({}, 0.0, own={"floor": share * np.array(floors)})
    return Prior(centres, common, own, bounds).fixing(known), start


def _checked_samples(
    survey: Survey, sensor_positions: ArrayLike, anchor_of_row: Array, silences: bool
) -> Samples:
    positions = as_points("sensor_positions", sensor_positions, allow_unknown=True)
    if survey.readings.shape[1] != len(positions):
        raise InputError(
            f"The survey has readings for {survey.readings.shape[1]} sensors and there are "
            f"{len(positions)}; give a column for each sensor, NaN where it heard nothing."
        )
    # The scans taken at one anchor share its shadowing, so together they weigh as one.
    samples = flatten(survey, positions, 1 / np.bincount(anchor_of_row)[anchor_of_row], silences)
    places = len(np.unique(anchor_of_row[samples.row[: samples.heard]]))
    if places < _FEWEST_PLACES:
        raise InputError(
            f"The survey has readings at {places} distinct positions, too few to fit propagation. "
            f"Give at least {_FEWEST_PLACES}, and for a good fit dozens across the site."
        )
    if np.ptp(samples.reading[: samples.heard]) == 0:
        raise InputError("Every reading in the survey is the same; check its reading columns.")
    return samples
