"""A site as plain data: format 1 of the site file."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import per_sensor
from ..errors import InputError
from ..grid import RectangularGrid
from ..models.measurement import DecibelSuperposition, LinearSuperposition
from ..models.propagation import PathLoss, Propagation
from ..models.surveyed import SurveyedPropagation

if TYPE_CHECKING:
    from .site import Site

FORMAT = 1
_MODELS = {"dB": DecibelSuperposition, "linear": LinearSuperposition}
_KEYS = ("format", "readings", "bounds", "cell_size", "path_loss", "sensors")
_FIT = ("survey_error", "survey_explained")
_REMEDY = "Correct it, or make the file again with `stonesoup-tssg site`."


def site_data(site: "Site") -> dict[str, Any]:
    model = site.measurement_model
    surveyed = model.propagation if type(model.propagation) is SurveyedPropagation else None
    loss = surveyed.path_loss if surveyed else model.propagation
    if type(loss) is not PathLoss or not isinstance(model.grid, RectangularGrid):
        raise InputError(
            "A site file holds a rectangular grid with path loss or a survey. Save a site with "
            "other parts as Stone Soup YAML."
        )
    columns: dict[str, Any] = dict(zip("xy", model.sensor_positions.T, strict=True))
    columns |= {name: getattr(model, name, None) for name in ("noise_std", "noise_floor")}
    columns |= {"gain_db": surveyed.gains_db if surveyed else None}
    columns |= {name: getattr(site, name) for name in _FIT}
    sensors: list[dict[str, Any]] = [{"name": name} for name in site.sensor_names]
    for key, values in columns.items():
        if values is not None:
            for sensor, value in zip(sensors, np.broadcast_to(values, len(sensors)), strict=True):
                if not math.isnan(value):
                    sensor[key] = float(value)
    plain: dict[str, Any] = {"format": FORMAT, "readings": "dB" if model.decibels else "linear"}
    if site.origin is not None:
        plain["origin"] = dict(zip(("lat", "lon"), site.origin, strict=True))
    plain |= {
        "bounds": list(model.grid.bounds),
        "cell_size": float(model.grid.cell_size),
        "path_loss": {name: float(getattr(loss, name)) for name in PathLoss.properties},
        "sensors": sensors,
    }
    if surveyed:
        plain["survey"] = {
            "length_scale": float(surveyed.length_scale),
            "anchors": surveyed.anchors.tolist(),
            "weights": dict(zip(site.sensor_names, surveyed.weights.tolist(), strict=True)),
        }
    return plain


def site_settings(plain: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of the :class:`Site` that `plain` describes."""
    if not isinstance(plain, Mapping) or "format" not in plain:
        raise InputError(f"There is no 'format' key, so this is not a site file. {_REMEDY}")
    if plain["format"] != FORMAT:
        raise InputError(
            f"The site file has format {plain['format']!r}, and this release reads format "
            f"{FORMAT}. Upgrade stonesoup-tssg."
        )
    _check_keys("The site", plain, _KEYS, ("origin", "survey"))
    if plain["readings"] not in list(_MODELS):
        raise InputError(f"'readings' is {plain['readings']!r}; write dB or linear.")
    sensors, floor = plain["sensors"], ("noise_floor",) if plain["readings"] == "dB" else ()
    if not isinstance(sensors, list) or not sensors:
        raise InputError(f"'sensors' is not a list of sensors. {_REMEDY}")
    needed = ("name", "noise_std", *(["gain_db"] if "survey" in plain else []))
    for number, sensor in enumerate(sensors, start=1):
        _check_keys(f"Sensor {number}", sensor, needed, ("x", "y", *floor, *_FIT))
        if not isinstance(sensor["name"], str):
            raise InputError(f"The name of sensor {number} is not text; put it in quotes.")
        if ("x" in sensor) != ("y" in sensor):
            raise InputError(f"Sensor {number} needs both x and y or, if it moves, neither.")
    model = _MODELS[plain["readings"]](
        grid=RectangularGrid(plain["bounds"], plain["cell_size"]),
        sensor_positions=[[sensor.get(axis, math.nan) for axis in "xy"] for sensor in sensors],
        propagation=_propagation(plain),
        **{key: _column(sensors, key) for key in ("noise_std", *floor)},
    )
    origin = plain.get("origin")
    if origin is not None:
        _check_keys("'origin'", origin, ("lat", "lon"))
    return {
        "sensor_names": [sensor["name"] for sensor in sensors],
        "measurement_model": model,
        "origin": origin and [origin["lat"], origin["lon"]],
        **{key: _column(sensors, key, gaps=True) for key in _FIT},
    }


def _propagation(plain: Mapping[str, Any]) -> Propagation:
    _check_keys("'path_loss'", plain["path_loss"], tuple(PathLoss.properties))
    loss = PathLoss(**plain["path_loss"])
    if "survey" not in plain:
        return loss
    survey, sensors = plain["survey"], plain["sensors"]
    _check_keys("'survey'", survey, ("length_scale", "anchors", "weights"))
    if not isinstance(survey["weights"], Mapping) or not isinstance(survey["anchors"], list):
        raise InputError(f"The survey's anchors or weights are damaged. {_REMEDY}")
    # Weights go by name, so that a sensor can be deleted from the list, or added to it.
    none = [0.0] * len(survey["anchors"])
    return SurveyedPropagation(
        path_loss=loss,
        gains_db=_column(sensors, "gain_db"),
        anchors=survey["anchors"],
        weights=[survey["weights"].get(sensor["name"], none) for sensor in sensors],
        length_scale=survey["length_scale"],
    )


def _column(sensors: list[Any], key: str, *, gaps: bool = False) -> Any:
    """Each sensor's number under `key`, or None if no sensor has one."""
    given = [key in sensor for sensor in sensors]
    if not any(given):
        return None
    if not (gaps or all(given)):
        raise InputError(
            f"Sensor {given.index(False) + 1} has no {key!r}, and others do. {_REMEDY}"
        )
    values = per_sensor(key, [sensor.get(key, 0) for sensor in sensors], len(sensors))
    return np.where(given, values, math.nan).tolist()


def _check_keys(
    what: str, found: Any, needed: tuple[str, ...], optional: tuple[str, ...] = ()
) -> None:
    if not isinstance(found, Mapping):
        raise InputError(f"{what} should be a mapping with {', '.join(needed)}. {_REMEDY}")
    for key in found:
        if key not in needed + optional:
            known = ", ".join(needed + optional)
            raise InputError(f"{what} has the unknown key {key!r}; the keys are {known}.")
    for key in needed:
        if key not in found:
            raise InputError(f"{what} has no {key!r}. {_REMEDY}")
