"""From a sensors file, and a survey if there is one, to a site."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arrays import Array
from .._faults import warn
from ..errors import InputError
from ..site import Site
from ..tables.logs import READINGS
from ..tables.logs.log import unlisted_moving_sensors
from ..tables.logs.parser import Settings
from ..tables.positions import Point
from ..tables.sensors import read_sensors
from ..tables.source import Source
from .base import Paths, as_paths
from .scans import CSVScanReader
from .survey import read_survey


def read_site(
    sensors: Paths,
    *,
    survey: Paths | None = None,
    columns: str | None = None,
    survey_columns: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: Sequence[float] = (),
    time_format: str | None = None,
    readings: Paths | None = None,
    background: Paths | None = None,
    readings_columns: str | None = None,
    scan_period: float | None = None,
    **options: Any,
) -> Site:
    """The site that a sensors file describes, with any survey, readings and background.

    Each of those is one or more files or folders. A walk among the survey's, such as a GPX file,
    gives the emitter's position for the times in the others. `columns` (for the sensors),
    `survey_columns`, `readings_columns` (for the background too), `encoding`, `decimal`,
    `missing`, `time_format` and `scan_period` are as in :class:`CSVScanReader`. Other `options` go
    to :meth:`Site.from_sensors`.
    """
    spelling = encoding, time_format, decimal
    listing = Source(as_paths(sensors), columns, *spelling)
    names, positions, origin = read_sensors(listing)
    _refuse_bounds_in_degrees(options.get("bounds"), origin)
    decibels, moving = options.get("noise_std") is None and not options.get("counts"), list[str]()
    if survey is not None:
        source = Source(as_paths(survey), survey_columns, *spelling)
        options["survey"], moving = read_survey(source, names, Settings(origin, missing, decibels))
        if _far_apart(positions, options["survey"].positions, times=10):
            raise InputError(
                f"The positions in {source.name} are far from those of the sensors in "
                f"{listing.name}. Give both in one frame, with x and y in the same order."
            )
    elif readings is not None:
        source = Source(as_paths(readings), readings_columns, *spelling)
        moving = unlisted_moving_sensors(source, READINGS, names)
    names, positions = names + moving, np.vstack([positions, np.full((len(moving), 2), np.nan)])
    for name, path in ("readings", readings), ("background", background):
        if path is not None:
            options[name] = CSVScanReader(
                path,
                names,
                columns=readings_columns,
                encoding=encoding,
                time_format=time_format,
                decimal=decimal,
                origin=origin and list(origin),
                missing=missing,
                decibels=decibels,
                scan_period=scan_period,
            )
    site = Site.from_sensors(names, positions, origin=origin, **options)
    if _far_apart(positions, np.reshape(site.measurement_model.grid.bounds, (2, 2)), times=1):
        warn("The bounds are far from every sensor. They are X0 Y0 X1 Y1 in the sensors' frame.")
    return site


def _far_apart(sensors: Array, places: Array, times: float) -> bool:
    """Whether the gap between the two sets' extents is over `times` the larger extent."""
    sensors = sensors[np.isfinite(sensors[:, 0])]
    if len(sensors) < 2:
        return False
    gap = np.maximum(sensors.min(0) - places.max(0), places.min(0) - sensors.max(0)).max()
    return bool(gap > times * max(np.ptp(sensors, axis=0).max(), np.ptp(places, axis=0).max()))


def _refuse_bounds_in_degrees(bounds: Sequence[float] | None, origin: Point | None) -> None:
    if origin and bounds is not None and np.shape(bounds) == (4,):
        corners = np.reshape(bounds, (2, 2))
        if min(abs(corners - origin).max(), abs(corners - origin[::-1]).max()) < 1:
            raise InputError(
                "The bounds look like degrees. Give metres east and north of the sensors' middle, "
                f"latitude {origin[0]} and longitude {origin[1]}, or leave --bounds out."
            )
