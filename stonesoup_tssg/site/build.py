"""A site's grid and measurement model, from its sensors, the user's settings and the defaults."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree

from .._arrays import Array
from ..errors import InputError, require_positive
from ..grid import Grid, RectangularGrid, checked_bounds, sensor_spacing
from ..models.measurement import DecibelSuperposition, LinearSuperposition, Superposition
from ..models.propagation import PathLoss
from ..models.surveyed import GAIN_SPREAD, SurveyedPropagation
from ..types import Survey

if TYPE_CHECKING:
    from ..calibration import Calibration

#: The default grid has this many cells for each sensor, and no fewer than the second in all.
_CELLS_PER_SENSOR, _FEWEST_CELLS = 16, 900
#: A radio site with no survey: the half-power distance in sensor spacings, exponent, and noise.
_NEAR_FIELD, _EXPONENT, _SHADOWING_DB = 0.15, 2.0, 5.0


@dataclass(frozen=True)
class Settings:
    """What the user said of the physics. None leaves a value to the survey or the defaults."""

    half_power_distance: float | None
    exponent: float | None
    noise_std: float | None
    shadowing_db: float | None

    def __post_init__(self) -> None:
        if self.noise_std is not None and self.shadowing_db is not None:
            raise InputError(
                "Readings are either linear or in dB; give --noise-std for linear ones or "
                "--shadowing-db for dB, and not both."
            )
        names = ("The half-power distance", "The path-loss exponent", "The noise", "The shadowing")
        for name, value in zip(names, vars(self).values(), strict=True):
            if value is not None:
                require_positive(name, value)


def rounded(value: float) -> float:
    """To two significant figures, so that a chosen value reads well."""
    return float(f"{value:.2g}")


def choose_grid(
    sensors: Array, survey: Survey | None, bounds: Sequence[float] | None, cell_size: float | None
) -> RectangularGrid:
    bounds = _default_bounds(sensors, survey) if bounds is None else checked_bounds(bounds)
    if cell_size is None:
        cells = max(_CELLS_PER_SENSOR * len(sensors), _FEWEST_CELLS)
        cell_size = rounded(sensor_spacing(bounds, cells))
    return RectangularGrid(bounds, cell_size)


def _default_bounds(sensors: Array, survey: Survey | None) -> list[float]:
    """The extent of the sensors and the survey, with half the gap between neighbours to spare."""
    places = sensors[np.isfinite(sensors).all(axis=1)]
    if survey is not None:
        places = np.vstack([places, survey.positions])
    places = np.unique(places, axis=0)
    if len(places) < 2:
        raise InputError(
            "The sensors have fewer than two distinct positions, so they mark out no area. Check "
            "their positions, or give --bounds X0 Y0 X1 Y1."
        )
    low, high = places.min(axis=0), places.max(axis=0)
    gap = np.median(KDTree(places).query(places, k=2)[0][:, 1])
    margin = rounded(max(gap / 2, (high - low).max() / 20))
    return np.round([low - margin, high + margin], 6).ravel().tolist()


def assumed_model(grid: Grid, sensors: Array, settings: Settings) -> Superposition:
    """Path loss alone: the paper's for linear readings, and a typical radio's for dB."""
    usual = PathLoss()
    if settings.noise_std is None:
        usual = PathLoss(
            rounded(_NEAR_FIELD * sensor_spacing(grid.bounds, len(sensors))), _EXPONENT
        )
    loss = PathLoss(
        settings.half_power_distance or usual.half_power_distance,
        settings.exponent or usual.exponent,
    )
    if settings.noise_std is not None:
        return LinearSuperposition(grid, sensors, loss, settings.noise_std)
    return DecibelSuperposition(grid, sensors, loss, settings.shadowing_db or _SHADOWING_DB)


def surveyed_model(
    grid: Grid, sensors: Array, survey: Survey, settings: Settings
) -> tuple[Superposition, "Calibration"]:
    from ..calibration import calibrate  # scikit-learn is slow to import.

    fit = calibrate(
        survey,
        sensors,
        decibels=settings.noise_std is None,
        half_power_distance=settings.half_power_distance,
        path_loss_exponent=settings.exponent,
    )
    if settings.noise_std is not None:
        return LinearSuperposition(grid, sensors, fit.propagation, settings.noise_std), fit
    assert fit.noise_floor is not None
    model = DecibelSuperposition(
        grid,
        sensors,
        fit.propagation,
        noise_std=settings.shadowing_db or fit.noise_std.tolist(),
        noise_floor=fit.noise_floor.tolist(),
    )
    return model, fit


def with_moving_sensors(model: Superposition, count: int) -> Superposition:
    """`model` with `count` more sensors, each like the median of those that it has."""

    def extended(values: Array, doubt: float = 0.0) -> list[float]:
        typical = float(np.median(values))
        return [
            *map(float, values),
            *[float(np.hypot(typical, doubt)) if doubt else typical] * count,
        ]

    propagation, doubt = model.propagation, 0.0
    if isinstance(propagation, SurveyedPropagation):
        doubt = GAIN_SPREAD * model.decibels
        propagation = propagation.with_settings(
            gains_db=extended(propagation.gains_db),
            weights=np.pad(propagation.weights, ((0, count), (0, 0))),
        )
    changes = {
        name: extended(np.broadcast_to(values, model.ndim_meas), doubt * (name != "noise_floor"))
        for name in ("noise_std", "noise_floor")
        if (values := getattr(model, name, None)) is not None
    }
    positions = np.vstack([model.sensor_positions, np.full((count, 2), np.nan)])
    return model.with_settings(sensor_positions=positions, propagation=propagation, **changes)
