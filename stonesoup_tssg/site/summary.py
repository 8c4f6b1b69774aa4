"""A site in words: what was chosen or fitted, and how well each sensor fits the survey."""

from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Array
from ..grid import sensor_spacing
from ..models.propagation import PathLoss
from ..models.surveyed import SurveyedPropagation

if TYPE_CHECKING:
    from .site import Site

#: A sensor fits badly if its error is this many times the median, or it explains under this share.
_WORST_ERROR, _LEAST_EXPLAINED = 1.75, 0.1


def describe(site: "Site") -> str:
    model = site.measurement_model
    grid, propagation = model.grid, model.propagation
    west, south, east, north = grid.bounds
    unit = " dB" if model.decibels else ""
    moving = int(np.isnan(model.sensor_positions).any(axis=1).sum())
    facts = {
        "Sensors": f"{model.ndim_meas:,}, about {sensor_spacing(grid.bounds, model.ndim_meas):.3g} "
        "m apart" + (f"; {moving} with no fixed position" if moving else ""),
        "Area": f"x {west:.10g} to {east:.10g} m, y {south:.10g} to {north:.10g} m",
        "Cells": f"{grid.size:,}, each {grid.cell_size:g} m wide",
        "Readings": f"{'dB' if model.decibels else 'linear'}, with noise of "
        f"{np.median(model.noise):.3g}{unit}",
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
    if isinstance(propagation, SurveyedPropagation):
        facts["Survey"] = (
            f"{len(propagation.anchors):,} places; what path loss leaves changes over "
            f"{propagation.length_scale:.3g} m"
        )
    facts["Default speed"] = f"{site.default_speed:g} m/s"
    lines = [f"{name + ':':<15}{text}" for name, text in facts.items()]
    if isinstance(propagation, SurveyedPropagation) and site.survey_error is not None:
        lines += ["", *_table(site, propagation.gains_db, unit)]
    return "\n".join(lines)


def _table(site: "Site", gains: Array, unit: str) -> list[str]:
    model, errors = site.measurement_model, np.asarray(site.survey_error, dtype=float)
    explained = np.asarray(site.survey_explained or errors * np.nan, dtype=float)
    columns = {"gain dB": gains, f"noise{unit}": model.noise, f"error{unit}": errors}
    if model.decibels and not model.floor_is_unknown:
        columns = {"gain dB": gains, "floor dB": model.reading_of(0 * gains)} | columns
    names = [name if name.isprintable() else repr(name) for name in site.sensor_names]
    width = max(map(len, ["sensor", *names]))
    lines = [f"{'sensor':<{width}}" + "".join(f"{title:>10}" for title in columns)]
    for n, name in enumerate(names):
        cells = ("-" if np.isnan(column[n]) else f"{column[n]:.3g}" for column in columns.values())
        remark = _remark(errors[n], np.nanmedian(errors), explained[n])
        lines.append(f"{name:<{width}}" + "".join(f"{cell:>10}" for cell in cells) + remark)
    return [*lines, "The error is cross-validated: each place is predicted from the others."]


def _remark(error: float, typical: float, explained: float) -> str:
    if np.isnan(error):
        return "  not in the survey: has the common model"
    if error > _WORST_ERROR * typical:
        return "  fits badly: check its position and antenna"
    if explained < _LEAST_EXPLAINED:
        return "  fits badly: its readings hardly follow the emitter"
    return ""
