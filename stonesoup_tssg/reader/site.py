"""From a sensors file, and a survey if there is one, to a site."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import Array, require_memory
from .._faults import listed, quoted, warn
from ..errors import InputError
from ..site import Site
from ..tables.columns import name_key
from ..tables.positions import NOWHERE, Point, PositionParser, has_position, middle_of, to_metres
from ..tables.readings import (
    READING_ROLES,
    ReadingParser,
    Row,
    checked_missing,
    has_readings,
    require_few_sensors,
    unlisted_moving_sensors,
)
from ..tables.source import Kind
from ..tables.table import Table
from ..tables.values import Unreadable
from ..types import Survey
from .base import TableFile

_SENSORS = Kind(
    ("sensor", "x", "y", "lat", "lon", "sensor_x", "sensor_y", "sensor_lat", "sensor_lon"),
    lambda header: (
        header.has("sensor") and (has_position(header) or has_position(header, "sensor_"))
    ),
    "sensor and x,y or lat,lon",
    logged=False,
)
_SURVEY = Kind(
    ("x", "y", "lat", "lon", "time", *READING_ROLES),
    lambda header: has_position(header) and has_readings(header),
    "the emitter's x,y or lat,lon, and a column for each sensor or sensor,rss",
)
_SUMMARIES = ("total", "totals", "sum", "average", "mean")


def read_site(
    sensors: str | Path,
    *,
    survey: str | Path | None = None,
    columns: str | None = None,
    survey_columns: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: Sequence[float] = (),
    **options: Any,
) -> Site:
    """The site that a sensors file, and a survey file if given, describe.

    `columns` (for the sensors), `survey_columns`, `encoding`, `decimal` and `missing` are as in
    :class:`CSVScanReader`. Other `options` go to :meth:`Site.from_sensors`.
    """
    form = {"encoding": encoding, "decimal": decimal}
    names, positions, origin = read_sensors(TableFile(sensors, columns=columns, **form))
    _refuse_bounds_in_degrees(options.get("bounds"), origin)
    readings = None
    if survey is not None:
        file = TableFile(survey, columns=survey_columns, **form)
        moving = (
            []
            if file.is_stream()
            else unlisted_moving_sensors(Table(file._source(), _SURVEY, names))
        )
        names, positions = names + moving, np.vstack([positions, *[NOWHERE] * len(moving)])
        decibels = options.get("noise_std") is None
        readings = read_survey(file, names, origin, checked_missing(missing), decibels)
        if _far_apart(positions, readings.positions, times=10):
            raise InputError(
                f"The positions in {survey} are far from those of the sensors in {sensors}. Give "
                "both in one frame, with x and y in the same order."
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


def read_sensors(file: TableFile) -> tuple[list[str], Array, Point | None]:
    """Names, positions in metres (NaN where blank), and the origin if the file is geographic."""
    table = Table(file._source(), _SENSORS)
    prefix = "" if has_position(table.header) else "sensor_"
    position = PositionParser(table, None, prefix)
    if not position.geographic and table.header.has(prefix + "lat", prefix + "lon"):
        warn(f"{table.name} has both x,y and lat,lon, and x,y is used. --columns x= takes lat,lon.")
    names, places, lines = zip(*_sensor_rows(table, position), strict=True)
    known = [place for place in places if place is not NOWHERE]
    if unplaced := [name for name, place in zip(names, places, strict=True) if place is NOWHERE]:
        warn(
            f"{table.name}: there is no position for {listed(unplaced)} ({len(unplaced):,} in "
            "all). Such a sensor counts only where its readings give sensor_x,sensor_y or "
            "sensor_lat,sensor_lon."
        )
    origin = middle_of(known) if position.geographic and known else None
    points = []
    for place, line in zip(places, lines, strict=True):
        try:
            points.append(to_metres(place, origin) if origin and place is not NOWHERE else place)
        except Unreadable as fault:
            raise InputError(f"{table.name}, line {line}: {fault}. Correct or blank it.") from None
    if not origin and _look_like_degrees(known):
        warn(
            f"{table.name}: x,y are read as metres, and look like degrees. If they are, give "
            "--columns lon=x,lat=y."
        )
    table.faults.report()
    return list(names), np.array(points), origin


def _sensor_rows(table: Table, position: PositionParser) -> list[tuple[str, Point, int]]:
    """Each sensor's name, place as written and line. Every later result rests on these."""
    found: dict[str, tuple[str, Point, int]] = {}

    def add(cells: list[str]) -> None:
        name = table.text(cells, "sensor")
        if any(name_key(cell) in _SUMMARIES for cell in (name, cells[0])):
            raise Unreadable("this looks like a row of totals")
        try:
            place = position.as_written(cells)
        except Unreadable as fault:
            table.fault("no position", f"{fault}, so {quoted(name)} has no position.", "row", name)
            place = NOWHERE
        if not name:
            raise Unreadable("the sensor's name is blank")
        if position.geographic and place == (0, 0):
            place = NOWHERE
        _, first_place, first_line = found.setdefault(name_key(name), (name, place, table.line))
        if first_place != place:
            raise InputError(
                f"{table.where}: sensor {quoted(name)} has another position on line {first_line}. "
                "Remove one row, or give the sensors names that differ by more than case."
            )
        require_few_sensors(len(found), table)

    list(table.parsed(add))
    if not found or (table.faults.summary() and all(row[1] is NOWHERE for row in found.values())):
        raise table.empty("sensor", "Give a row with the name and position of each.")
    return list(found.values())


def read_survey(
    file: TableFile, names: list[str], origin: Point | None, missing: list[float], decibels: bool
) -> Survey:
    """The survey's scans, sorted and without exact copies, so that row order cannot matter.

    In a long table, a sensor's nth reading at a position belongs to the nth scan there.
    """
    table = Table(file._source(), _SURVEY, names)
    parser, position = (
        ReadingParser(table, origin, missing, decibels),
        PositionParser(table, origin),
    )
    parser.check_header()
    groups: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    repeats: Counter[tuple[Any, ...]] = Counter()
    timed: set[tuple[str, ...]] = set()

    def add(cells: list[str]) -> None:
        if (place := position(cells)) is NOWHERE:
            raise Unreadable("the emitter's position is blank")
        time = table.text(cells, "time")
        if (row := parser.row(cells)) and not (time and tuple(cells) in timed):
            timed.update([tuple(cells)] if time else [])
            visit = place, row.tag, time
            repeats[*visit, row.sensors[0]] += 1
            groups[*visit, repeats[*visit, row.sensors[0]]].append(row)

    list(table.parsed(add))
    require_memory(100 * len(groups) * len(names), f"The survey {table.name}", "Use fewer rows.")
    scans = {}
    for (place, _, time, _), rows in groups.items():
        readings, places = parser.join(rows)
        if not np.isnan(readings).all():
            key = place, readings.tobytes(), b"" if places is None else places.tobytes(), time
            scans[key] = place, readings, places
    parser.finish()
    table.faults.report()
    emitters, all_readings, all_places = zip(*(scans[key] for key in sorted(scans)), strict=True)
    fixed = np.full((len(names), 2), np.nan)
    moving = None
    if any(places is not None for places in all_places):
        moving = np.array([fixed if places is None else places for places in all_places])
    return Survey(np.array(emitters), np.array(all_readings), moving)


def _look_like_degrees(places: list[Point]) -> bool:
    """Whether the sensors huddle within half a unit, far from zero and within the globe's range."""
    if len(places) < 2:
        return False
    return bool(np.ptp(places, axis=0).max() < 0.5 and 5 < np.abs(places).max() <= 180)


def _refuse_bounds_in_degrees(bounds: Sequence[float] | None, origin: Point | None) -> None:
    if origin and bounds is not None and np.shape(bounds) == (4,):
        corners = np.reshape(bounds, (2, 2))
        if min(abs(corners - origin).max(), abs(corners - origin[::-1]).max()) < 1:
            raise InputError(
                "The bounds look like degrees. Give metres east and north of the sensors' middle, "
                f"latitude {origin[0]} and longitude {origin[1]}, or leave --bounds out."
            )
