"""What a calibration fits, by name, and the reading model that those numbers make."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import expit

from .._arrays import LOG_PER_DB, Array
from ..grid import Grid
from ..models.measurement import DecibelSuperposition
from ..models.propagation import PathLoss, Propagation
from ..models.readings import CountLaw, DecibelLaw, Law, LinearLaw
from .samples import Samples

#: Each value is one number, or one for each sensor. `gain`, `floor` and `threshold` are in dB.
#: `reach` (the half-power distance), `shadowing`, `floor_noise`, `width` and `noise` are
#: logarithms, and `uptime` is a logit. Linear readings have `noise` and `offset`, and counts have
#: `floor` and `exposure`.
Values = Mapping[str, Any]

#: A steeper path loss can be traded against gains and floors, and then extrapolates badly.
STEEPEST_USUAL = 3.3
#: A floor or a threshold that no reading reaches is put this many dB below the weakest.
OUT_OF_SIGHT = 20.0
#: However steady a floor was, its noise is taken to be at least this many dB.
STEADIEST = 0.1
#: Any receiver may miss this share of strong signals.
_LEAST_MISSED = 0.01


def law_of(values: Values) -> Law:
    if "noise" in values:
        return LinearLaw(values["offset"], np.exp(values["noise"]))
    floor = np.exp(LOG_PER_DB * values["floor"])
    if "exposure" in values:
        return CountLaw(floor, values["exposure"])
    return DecibelLaw(
        floor,
        np.exp(values["shadowing"]),
        np.exp(values["floor_noise"]) + STEADIEST,
        values["skew"],
        values["threshold"],
        np.exp(values["width"]),
        (1 - _LEAST_MISSED) * expit(values["uptime"]),
    )


def at(values: Values, index: Any) -> Values:
    """`values` with each array indexed, as by each sample's sensor."""
    return {name: value[index] if np.ndim(value) else value for name, value in values.items()}


def signal(values: Values, samples: Samples) -> Array:
    """The emitter's power at each sample's sensor. `values` are those of the samples."""
    far = values["exponent"] * (np.log(samples.distance + 1e-9) - values["reach"])
    return np.exp(LOG_PER_DB * (values["gain"] + samples.shift) - np.logaddexp(0, far))


def log_likelihoods(values: Values, samples: Samples) -> Array:
    """Of each sample. `values` are those of the samples."""
    power, law = signal(values, samples), law_of(values)
    heard, silent = slice(samples.heard), slice(samples.heard, None)
    terms, readings = np.empty(len(power)), samples.reading[heard]
    outcome = law.of(heard).given(power[heard], 0.0)
    terms[heard] = outcome.log_density(readings) + outcome.log_reported(readings)
    terms[silent] = law.of(silent).given(power[silent], 0.0).log_silence()
    return terms


def path_loss_of(values: Values) -> PathLoss:
    return PathLoss(float(np.exp(values["reach"])), float(values["exponent"]))


def decibel_model(
    grid: Grid, sensors: Array, propagation: Propagation, values: Values
) -> DecibelSuperposition:
    law: Any = law_of(values)

    def listed(value: Any) -> list[float]:
        return np.broadcast_to(value, len(sensors)).tolist()

    return DecibelSuperposition(
        grid,
        sensors,
        propagation,
        noise_std=listed(law.shadowing),
        noise_floor=listed(values["floor"]),
        floor_noise=listed(law.floor_noise),
        skew=float(law.skew),
        threshold=float(law.threshold),
        threshold_width=float(law.width),
        uptime=listed(law.uptime),
    )
