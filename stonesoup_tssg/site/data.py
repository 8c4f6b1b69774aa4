"""A site as plain data: the site file."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import per_sensor
from ..errors import InputError
from ..grid import RectangularGrid
from ..models.measurement import CountSuperposition, DecibelSuperposition, LinearSuperposition
from ..models.propagation import PathLoss, Propagation
from ..models.surveyed import SurveyedPropagation

if TYPE_CHECKING:
    from .site import Site

#: Format 2 adds keys to format 1. A site that needs none of them is written as format 1.
FORMAT = 2
#: For each kind of reading: the model, its settings under each sensor, and those that all share.
_KINDS: dict[str, tuple[Any, tuple[str, ...], tuple[str, ...]]] = {
    "dB": (
        DecibelSuperposition,
        ("noise_std", "noise_floor", "floor_noise", "uptime", "traffic"),
        ("skew", "threshold", "threshold_width"),
    ),
    "linear": (LinearSuperposition, ("noise_std", "offset"), ()),
    "counts": (CountSuperposition, ("background", "efficiency"), ("exposure",)),
}
_FIRST_KEYS = {"noise_std", "noise_floor", "gain_db"}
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
    kind = model.kind
    own, shared = (_changed(model, names) for names in _KINDS[kind][1:])
    if surveyed:
        own["gain_db"], shared = surveyed.gains_db, shared | _changed(surveyed, ["strength_spread"])
    columns: dict[str, Any] = dict(zip("xy", model.sensor_positions.T, strict=True))
    columns |= own | {name: getattr(site, name) for name in _FIT}
    sensors: list[dict[str, Any]] = [{"name": name} for name in site.sensor_names]
    for key, values in columns.items():
        if values is not None:
            for sensor, value in zip(sensors, np.broadcast_to(values, len(sensors)), strict=True):
                if not math.isnan(value):
                    sensor[key] = float(value)
    plain: dict[str, Any] = {"format": 1, "readings": kind}
    if site.origin is not None:
        plain["origin"] = dict(zip(("lat", "lon"), site.origin, strict=True))
    plain |= {
        "bounds": list(model.grid.bounds),
        "cell_size": float(model.grid.cell_size),
        "path_loss": {name: float(getattr(loss, name)) for name in PathLoss.properties},
        **{name: float(value) for name, value in shared.items()},
        "sensors": sensors,
    }
    residual = _changed(surveyed, ["residual_std"]) if surveyed else {}
    mapped = surveyed is not None and len(surveyed.anchors) > 0
    if (
        kind == "counts"
        or shared
        or residual
        or own.keys() - _FIRST_KEYS
        or mapped != bool(surveyed)
    ):
        plain["format"] = FORMAT
    if surveyed and mapped:
        plain["survey"] = {
            "length_scale": float(surveyed.length_scale),
            **{name: float(value) for name, value in residual.items()},
            "anchors": surveyed.anchors.tolist(),
            "weights": dict(zip(site.sensor_names, surveyed.weights.tolist(), strict=True)),
        }
    return plain


def _changed(component: Any, names: Iterable[str]) -> dict[str, Any]:
    """Those of these settings that are not at their defaults, and any noise_std."""
    declared, values = type(component).properties, {n: getattr(component, n) for n in names}
    return {
        name: value
        for name, value in values.items()
        if name == "noise_std" or not np.array_equal(value, declared[name].default)
    }


def site_settings(plain: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of the :class:`Site` that `plain` describes."""
    if not isinstance(plain, Mapping) or "format" not in plain:
        raise InputError(f"There is no 'format' key, so this is not a site file. {_REMEDY}")
    if not isinstance(plain["format"], int):
        raise InputError(f"'format' is {plain['format']!r}; write a whole number, with no quotes.")
    if plain["format"] not in (1, FORMAT):
        raise InputError(
            f"The site file has format {plain['format']!r}, and this release reads up to format "
            f"{FORMAT}. Upgrade stonesoup-tssg."
        )
    if plain.get("readings") not in list(_KINDS):
        raise InputError(f"'readings' is {plain.get('readings')!r}; write dB, linear or counts.")
    kind, own, shared = _KINDS[plain["readings"]]
    _check_keys("The site", plain, _KEYS, ("origin", "survey", "strength_spread", *shared))
    sensors = plain["sensors"]
    if not isinstance(sensors, list) or not sensors:
        raise InputError(f"'sensors' is not a list of sensors. {_REMEDY}")
    needed = ("name", *{"noise_std"}.intersection(own), *["gain_db"] * ("survey" in plain))
    for number, sensor in enumerate(sensors, start=1):
        _check_keys(f"Sensor {number}", sensor, needed, ("x", "y", *own, "gain_db", *_FIT))
        if not isinstance(sensor["name"], str):
            raise InputError(f"The name of sensor {number} is not text; put it in quotes.")
        if ("x" in sensor) != ("y" in sensor):
            raise InputError(f"Sensor {number} needs both x and y or, if it moves, neither.")
    model = kind(
        grid=RectangularGrid(plain["bounds"], plain["cell_size"]),
        sensor_positions=[[sensor.get(axis, math.nan) for axis in "xy"] for sensor in sensors],
        propagation=_propagation(plain),
        **{key: values for key in own if (values := _column(sensors, key)) is not None},
        **{key: plain[key] for key in shared if key in plain},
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
    sensors, spread = (
        plain["sensors"],
        {key: plain[key] for key in plain if key == "strength_spread"},
    )
    if (gains := _column(sensors, "gain_db")) is None:
        if spread:
            raise InputError(f"'strength_spread' needs a 'gain_db' for each sensor. {_REMEDY}")
        return loss
    if "survey" not in plain:
        return SurveyedPropagation(loss, gains, **spread)
    survey = plain["survey"]
    _check_keys("'survey'", survey, ("length_scale", "anchors", "weights"), ("residual_std",))
    if not isinstance(survey["weights"], Mapping) or not isinstance(survey["anchors"], list):
        raise InputError(f"The survey's anchors or weights are damaged. {_REMEDY}")
    # Weights go by name, so that a sensor can be deleted from the list, or added to it.
    none = [0.0] * len(survey["anchors"])
    return SurveyedPropagation(
        path_loss=loss,
        gains_db=gains,
        anchors=survey["anchors"],
        weights=[survey["weights"].get(sensor["name"], none) for sensor in sensors],
        length_scale=survey["length_scale"],
        residual_std=survey.get("residual_std", 0.0),
        **spread,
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
            known = ", ".join(dict.fromkeys(needed + optional))
            raise InputError(f"{what} has the unknown key {key!r}; the keys are {known}.")
    for key in needed:
        if key not in found:
            raise InputError(f"{what} has no {key!r}. {_REMEDY}")
