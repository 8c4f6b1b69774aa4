"""A site in words: what was chosen, learnt or fitted, and which sensors stand out."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Array
from ..grid import sensor_spacing
from ..models.propagation import PathLoss
from ..models.surveyed import SurveyedPropagation

if TYPE_CHECKING:
    from .site import Site

#: A sensor fits badly if its error is this many times the median, or it explains under this share.
_WORST_ERROR, _LEAST_EXPLAINED = 1.75, 0.1
#: A learnt gain is far from the rest if it is so many dB, and robust deviations, from their median.
_FAR_DB, _FAR_DEVIATIONS = 6.0, 3.5
#: A sensor's efficiency is low below this share of the median.
_LEAST_EFFICIENCY = 0.5


def describe(site: "Site") -> str:
    model: Any = site.measurement_model
    grid, propagation = model.grid, model.propagation
    west, south, east, north = grid.bounds
    unit = " dB" if model.decibels else ""
    moving = int(np.isnan(model.sensor_positions).any(axis=1).sum())
    facts = {
        "Sensors": f"{model.ndim_meas:,}, about {sensor_spacing(grid.bounds, model.ndim_meas):.3g} "
        "m apart" + (f"; {moving} with no fixed position" if moving else ""),
        "Area": f"x {west:.10g} to {east:.10g} m, y {south:.10g} to {north:.10g} m",
        "Cells": f"{grid.size:,}, each {grid.cell_size:g} m wide",
        "Readings": f"{model.kind}, with noise of {np.median(model.noise):.3g}{unit}",
    }
    if site.origin is not None:
        facts["Origin"] = "latitude {:.7f}, longitude {:.7f}".format(*site.origin)
    if model.floor_is_unknown:
        facts["Noise floor"] = "estimated from the readings while tracking"
    loss = getattr(propagation, "path_loss", propagation)
    if isinstance(loss, PathLoss):
        facts["Path loss"] = (
            f"half power at {loss.half_power_distance:.3g} m, exponent {loss.exponent:.3g}"
        )
    if _has_threshold(model):
        facts["Heard"] = f"above about {model.law.threshold:.3g} dB; silence counts as evidence"
    if isinstance(propagation, SurveyedPropagation) and len(propagation.anchors):
        facts["Survey"] = (
            f"{len(propagation.anchors):,} places; what path loss leaves changes over "
            f"{propagation.length_scale:.3g} m"
        )
    if getattr(model, "traffic", None) is not None:
        facts["Learnt"] = f"from readings; strengths differ by {propagation.strength_spread:.2g} dB"
    facts["Default speed"] = f"{site.default_speed:g} m/s"
    lines = [f"{name + ':':<15}{text}" for name, text in facts.items()]
    return "\n".join(lines + _table(site, unit))


def _has_threshold(model: Any) -> bool:
    """Whether there is a threshold that a reading can fall below."""
    threshold = getattr(model.law, "threshold", None)
    return threshold is not None and threshold > np.median(model.noise_floor)


def _table(site: "Site", unit: str) -> list[str]:
    """A row for each sensor, with whatever was fitted to each."""
    model: Any = site.measurement_model
    columns: dict[str, Any] = {
        "gain dB": getattr(model.propagation, "gains_db", None),
        "floor dB": None if _has_threshold(model) else getattr(model, "noise_floor", None),
        "uptime": model.uptime if _has_threshold(model) else None,
        **{name: getattr(model, name, None) for name in ("offset", "background", "efficiency")},
    }
    columns = {title: values for title, values in columns.items() if np.ndim(values)}
    if not columns:
        return []
    columns[f"noise{unit}"], footer = model.noise, []
    if site.survey_error is not None:
        columns[f"error{unit}"] = site.survey_error
        footer = ["The error is cross-validated: each place is predicted from the others."]
    names = [name if name.isprintable() else repr(name) for name in site.sensor_names]
    width = max(map(len, ["sensor", *names]))
    lines = ["", f"{'sensor':<{width}}" + "".join(f"{title:>11}" for title in columns)]
    for name, remark, *row in zip(names, _remarks(site), *columns.values(), strict=True):
        cells = ("-" if np.isnan(value) else f"{value:.3g}" for value in row)
        lines.append(f"{name:<{width}}" + "".join(f"{cell:>11}" for cell in cells) + remark)
    return lines + footer


def _remarks(site: "Site") -> Array:
    model: Any = site.measurement_model
    faults = {}
    if site.survey_error is not None:
        errors = np.asarray(site.survey_error, dtype=float)
        explained = np.asarray(site.survey_explained or errors * np.nan, dtype=float)
        faults = {
            "not in the survey": np.isnan(errors),
            "fits badly: check its position and antenna": errors
            > _WORST_ERROR * np.nanmedian(errors),
            # The few readings of a sensor at the edge of hearing are all alike.
            "fits badly: its readings hardly follow the emitter": (explained < _LEAST_EXPLAINED)
            & (not _has_threshold(model)),
        }
    elif hasattr(model.propagation, "gains_db"):
        gaps = model.propagation.gains_db - np.median(model.propagation.gains_db)
        far = max(_FAR_DB, _FAR_DEVIATIONS * 1.4826 * np.median(np.abs(gaps)))
        for side, found in ("above", gaps > far), ("below", gaps < -far):
            faults[f"far {side} the rest: check its position and antenna"] = found
    elif hasattr(model, "efficiency"):
        faults["counts far less than the rest"] = np.less(model.efficiency, _LEAST_EFFICIENCY)
    none = np.full(model.ndim_meas, "")
    return np.select([*faults.values(), True], [*(f"  {words}" for words in faults), none], "")
