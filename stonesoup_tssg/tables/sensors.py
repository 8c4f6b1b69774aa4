"""The table of sensors: their names and where they stand."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._faults import listed, quoted, warn
from ..errors import InputError
from .columns import Header
from .names import name_key
from .positions import Point, PositionParser, lacking_position, middle_of, to_metres, too_far
from .source import Kind, Source
from .table import Table, Tables

MOST_SENSORS = 10_000
_SUMMARIES = ("total", "totals", "sum", "average", "mean")


def _lacking(header: Header) -> list[str]:
    placed = header.has_position("sensor_")
    return ["sensor"] * (not header.has("sensor")) + ([] if placed else lacking_position(header))


_SENSORS = Kind(
    ("sensor", "x", "y", "lat", "lon", "sensor_x", "sensor_y", "sensor_lat", "sensor_lon"),
    _lacking,
    "sensor and x,y or lat,lon",
    logged=False,
)


class _Sensor(NamedTuple):
    name: str
    #: As it is written, with NaN for none.
    place: Array
    table: Table
    line: int
    geographic: bool


def require_few_sensors(count: int, where: str) -> None:
    if count > MOST_SENSORS:
        raise InputError(
            f"{where}: there are more sensors than the limit of {MOST_SENSORS:,}. Check which "
            "column names the sensor, or split the site."
        )


def read_sensors(source: Source) -> tuple[list[str], Array, Point | None]:
    """Names, positions in metres (NaN where blank), and the origin if the table is geographic."""
    tables = Tables(source, _SENSORS)
    sensors = _distinct(sensor for table in tables for sensor in _rows(table))
    names, places = [s.name for s in sensors], np.reshape([s.place for s in sensors], (-1, 2))
    placed = np.isfinite(places[:, 0])
    if not sensors or (tables.faults.summary() and not placed.any()):
        raise tables.empty("sensor", "Give a row with the name and position of each.")
    if unplaced := [name for name, known in zip(names, placed, strict=True) if not known]:
        warn(
            f"{source.name}: there is no position for {listed(unplaced)} ({len(unplaced):,} in "
            "all). Such a sensor counts only where its readings give sensor_x,sensor_y or "
            "sensor_lat,sensor_lon."
        )
    origin = middle_of(places[placed]) if sensors[0].geographic and placed.any() else None
    points = to_metres(places, origin) if origin else places
    for sensor, point in zip(sensors, points, strict=True):
        where = sensor.table.where(sensor.line)
        if sensor.geographic != sensors[0].geographic:
            raise InputError(f"{where}: the sensors mix x,y with lat,lon. Give all in one frame.")
        if np.isinf(point).any():
            raise InputError(f"{where}: {too_far(sensor.place)}. Correct or blank it.")
    if not origin and _look_like_degrees(places[placed]):
        header = sensors[0].table.header
        x, y = (header.names[header.roles[_prefix(header) + axis]] for axis in "xy")
        warn(
            f"{source.name}: x,y are read as metres, and look like degrees. If they are, give "
            + tables.option.advice(f"lon={x}", f"lat={y}")
        )
    tables.faults.report()
    return names, points, origin


def _prefix(header: Header) -> str:
    return "" if header.has_position() else "sensor_"


def _rows(table: Table) -> Iterator[_Sensor]:
    prefix = _prefix(table.header)
    position = PositionParser(table, None, prefix)
    if not position.geographic and table.header.has(prefix + "lat", prefix + "lon"):
        advice = table.option.advice(f"{prefix}x=")
        warn(f"{table.name} has both x,y and lat,lon, and x,y is used. For lat,lon give {advice}")
    for block in table.blocks():
        names, places = table.texts(block, "sensor"), position.as_written(block)
        for row in np.flatnonzero(table.wanted(block)).tolist():
            name, place, line = names[row], places[row], block.lines[row : row + 1]
            if any(name_key(cell) in _SUMMARIES for cell in (name, block.column(0)[row])):
                table.fault(line, "totals", "this looks like a row of totals, and was skipped.")
            elif not name:
                table.fault(line, "no name", "the sensor's name is blank; the row was skipped.")
            else:
                if np.isinf(place).any():
                    message = f"{position.why_bad(block, row)}, so {quoted(name)} has no position."
                    table.fault(line, "no position", message, subject=name)
                    place = np.full(2, np.nan)
                yield _Sensor(name, place, table, line[0], position.geographic)


def _distinct(sensors: Iterator[_Sensor]) -> list[_Sensor]:
    found: dict[str, _Sensor] = {}
    for sensor in sensors:
        first = found.setdefault(name_key(sensor.name), sensor)
        where = sensor.table.where(sensor.line)
        if not np.array_equal(first.place, sensor.place, equal_nan=True):
            raise InputError(
                f"{where}: sensor {quoted(sensor.name)} has another position on line {first.line}. "
                "Remove one row, or give the sensors names that differ by more than case."
            )
        require_few_sensors(len(found), where)
    return list(found.values())


def _look_like_degrees(places: Array) -> bool:
    """Whether the sensors huddle within half a unit, far from zero and within the globe's range."""
    if len(places) < 2:
        return False
    return bool(np.ptp(places, axis=0).max() < 0.5 and 5 < np.abs(places).max() <= 180)
