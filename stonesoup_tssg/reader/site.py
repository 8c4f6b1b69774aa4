"""From a sensors file, and a survey if there is one, to a site."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arrays import Array
from .._faults import warn
from ..errors import InputError
from ..site import Site
from ..tables.logs.parser import Settings
from ..tables.positions import Point
from ..tables.sensors import read_sensors
from ..tables.source import Source
from .base import Paths, as_paths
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
    **options: Any,
) -> Site:
    """The site that a sensors file, and a survey if given, describe.

    A survey is one or more files or folders. A walk among them, such as a GPX file, gives the
    emitter's position for the times in the others. `columns` (for the sensors), `survey_columns`,
    `encoding`, `decimal`, `missing` and `time_format` are as in :class:`CSVScanReader`. Other
    `options` go to :meth:`Site.from_sensors`.
    """
    spelling = encoding, time_format, decimal
    listing = Source(as_paths(sensors), columns, *spelling)
    names, positions, origin = read_sensors(listing)
    _refuse_bounds_in_degrees(options.get("bounds"), origin)
    readings = None
    if survey is not None:
        source = Source(as_paths(survey), survey_columns, *spelling)
        settings = Settings(origin, missing, decibels=options.get("noise_std") is None)
        readings, moving = read_survey(source, names, settings)
        names, positions = names + moving, np.vstack([positions, np.full((len(moving), 2), np.nan)])
        if _far_apart(positions, readings.positions, times=10):
            raise InputError(
                f"The positions in {source.name} are far from those of the sensors in "
                f"{listing.name}. Give both in one frame, with x and y in the same order."
            )
    site = Site.from_sensors(names, positions, survey=readings, origin=origin, **options)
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
