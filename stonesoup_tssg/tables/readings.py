"""The rows of readings and surveys, wide or long, and how several rows make one scan."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from .._faults import listed, quoted, warn
from ..errors import InputError
from .columns import SYNONYMS, Header, name_key, split_unit, squeezed
from .markers import MarkerWatch
from .positions import NOWHERE, Point, PositionParser, has_position
from .table import Table
from .times import SECOND
from .values import BLANKS, Unreadable

#: The roles that readings and surveys share.
READING_ROLES = ("sensor", "rss", "tag", "sensor_x", "sensor_y", "sensor_lat", "sensor_lon")
MOST_SENSORS = 10_000
#: One sensor's readings in one scan that differ by more dB than this cannot all be true.
_WIDEST_SPREAD = 60
_IDENTITY = re.compile("mac|addr|device|beacon|emitter|transmitter|tag|uuid|ssid|epc|^id$|^name$")


class Row(NamedTuple):
    """The readings on one line."""

    time: int
    line: int
    tag: str | None
    sensors: Sequence[int]
    values: Sequence[float]
    #: Where the sensor of a long row was.
    place: Point


def is_long(header: Header) -> bool:
    return header.has("sensor", "rss")


def has_readings(header: Header) -> bool:
    return is_long(header) or bool(header.sensors)


def checked_missing(missing: Any) -> list[float]:
    try:
        return [float(value) for value in np.atleast_1d(missing)]
    except (TypeError, ValueError):
        raise InputError(f"missing is {missing!r}; give a list of numbers.") from None


def unlisted_moving_sensors(table: Table) -> list[str]:
    """The sensors that bring their own positions, and that the site does not have."""
    found: dict[str, str] = {}
    if is_long(table.header) and has_position(table.header, "sensor_") and not table.live:
        position = PositionParser(table, None, "sensor_")

        def placed_stranger(cells: list[str]) -> str | None:
            name = table.text(cells, "sensor")
            new = name and table.sensors.find(name) is None and name_key(name) not in found
            return name if new and position.as_written(cells) is not NOWHERE else None

        for name in table.parsed(placed_stranger):
            found[name_key(name)] = name
            require_few_sensors(len(found) + len(table.sensor_names), table)
    return sorted(found.values(), key=name_key)


def require_few_sensors(count: int, table: Table) -> None:
    if count > MOST_SENSORS:
        raise InputError(
            f"{table.where}: there are more sensors than the limit of {MOST_SENSORS:,}. Check "
            "which column names the sensor, or split the site."
        )


class ReadingParser:
    """Reads the readings in one table's rows, and joins rows into scans."""

    def __init__(
        self, table: Table, origin: Point | None, missing: Sequence[float], decibels: bool
    ) -> None:
        self._table, self._missing, self._decibels = table, missing, decibels
        header = table.header
        self.long = is_long(header)
        self.tagged = any(table.text(cells, "tag").lower() not in BLANKS for cells in table.sample)
        moving = self.long and has_position(header, "sensor_")
        self._position = PositionParser(table, origin, "sensor_") if moving else None
        self._columns = [header.roles["rss"]] if self.long else list(header.sensors)
        self._sensors = list(header.sensors.values())
        self._markers = MarkerWatch(table.name)
        self._whole_minutes, self._averaged = True, False
        self._usable = 0

    def check_header(self) -> None:
        """Warn of columns whose neglect may not be what the user wants."""
        table, unused = self._table, self._table.header.unused()
        if not self.long and len(set(self._sensors)) < len(self._sensors):
            twice = next(n for n in self._sensors if self._sensors.count(n) > 1)
            raise InputError(
                f"{table.name}: sensor {quoted(table.sensor_names[twice])} has more than one "
                "column. Rename or remove all but one."
            )
        if not self.long and unused:
            warn(
                f"{table.name}: the site has no sensor called {listed(unused)}, so "
                f"{len(unused):,} column{' was' if len(unused) == 1 else 's were'} ignored. To "
                "use a sensor, add it to the sensors file."
            )
        identities = [name for name in unused if _IDENTITY.match(squeezed(name))]
        if self.long and identities and not (self.tagged or "tag" in table.header.settled):
            warn(
                f"{table.name}: the column {quoted(identities[0])} was ignored. If it names the "
                f"emitter, give --columns tag={identities[0]}."
            )
        places = [
            f"sensor_{role}={name}"
            for role in ("x", "y", "lat", "lon")
            for name in unused
            if squeezed(split_unit(name)[0]) in SYNONYMS[role]
        ]
        if self.long and len(places) == 2 and not self._position:
            warn(
                f"{table.name}: the columns of positions were ignored. If they are a moving "
                f"sensor's, give --columns {','.join(places)}."
            )

    def row(self, cells: list[str], time: int = 0) -> Row | None:
        """The row's readings, or None if they are those of a sensor that the site lacks."""
        table, sensors, place = self._table, self._sensors, NOWHERE
        tag = table.text(cells, "tag") or None
        if self.tagged and tag is None:
            raise Unreadable("the tag is blank")
        if not self.tagged and tag and tag.lower() not in BLANKS:
            raise InputError(
                f"{table.where}: the row has a tag, and the first rows have none. Give every row "
                "a tag, or ignore the column with --columns tag=."
            )
        if self.long:
            if (sensor := self._sensor(table.text(cells, "sensor"))) is None:
                return None
            sensors, place = [sensor], self._position(cells) if self._position else NOWHERE
        texts = [cells[column] for column in self._columns]
        values = table.number.many(texts)
        if values is None or math.inf in values:
            values = list(map(self._value, texts, sensors))
        return Row(time, table.line, tag if self.tagged else None, sensors, values, place)

    def join(self, rows: Sequence[Row]) -> tuple[Array, Array | None]:
        """One reading for each sensor, and the sensors' positions if any row gives one."""
        sensors = np.fromiter(chain.from_iterable(row.sensors for row in rows), int)
        values = np.fromiter(chain.from_iterable(row.values for row in rows), float)
        usable = np.isfinite(values)
        for marker in self._missing:
            usable &= values != marker
        sensors, values = sensors[usable], values[usable]
        self._usable += len(values)
        self._whole_minutes &= rows[0].time % (60 * SECOND) == 0
        self._markers.add(values)
        count = len(self._table.sensor_names)
        readings = np.full(count, np.nan)
        readings[sensors] = values
        if np.count_nonzero(~np.isnan(readings)) < len(values):
            times = np.repeat([row.time - rows[0].time for row in rows], len(rows[0].values))
            # Sorted and without exact copies, so that the order of the rows cannot matter.
            distinct = np.unique(np.column_stack([sensors, times[usable], values]), axis=0)
            sensors, values = distinct[:, 0].astype(int), distinct[:, 2]
            self._note_shared_times(distinct, rows)
            keep = self._agreeing(sensors, values, rows)
            readings = _means(sensors[keep], values[keep], count)
        return readings, _mean_places(rows, count) if self._position else None

    def finish(self) -> None:
        """Refuse a table that gave no reading, and warn of markers."""
        if not self._usable:
            raise self._table.empty(
                "reading", "Check that it has rows with numbers other than the --missing values."
            )
        self._markers.report()
        if self._whole_minutes and self._averaged:
            warn(
                f"{self._table.name}: no time has seconds, and each sensor's readings at one time "
                "were averaged. If a spreadsheet rounded the times, export them in full."
            )

    def _sensor(self, name: str) -> int | None:
        if not name:
            raise Unreadable("the sensor's name is blank")
        if (sensor := self._table.sensors.find(name)) is None:
            message = (
                f"sensor {quoted(name)} is not in the site, and was ignored. To use it, add it to "
                "the sensors file, spelt the same."
            )
            self._table.fault("not in the site", message, "reading", name_key(name))
        return sensor

    def _value(self, text: str, sensor: int) -> float:
        try:
            if (value := self._table.number(text)) != math.inf:
                return value
        except Unreadable:
            pass
        name = self._table.sensor_names[sensor]
        message = f"{quoted(text)} from sensor {quoted(name)} is not a number, and was ignored."
        self._table.fault("not a number", message, "cell")
        return math.nan

    def _note_shared_times(self, distinct: Array, rows: Sequence[Row]) -> None:
        shared = (distinct[1:, :2] == distinct[:-1, :2]).all(axis=1)
        self._averaged |= self.long and shared.mean() > 0.7 if len(shared) else False
        if not self.long and shared.any():
            message = (
                f"{self._table.name}, line {rows[-1].line}: rows with the same time and other "
                "readings were averaged. If a spreadsheet rounded the times, export them in full."
            )
            self._table.faults.add("shared time", message, "scan")

    def _agreeing(self, sensors: Array, values: Array, rows: Sequence[Row]) -> Array:
        """Which values to average: a wild one would hide in the mean and spoil it."""
        keep = np.ones(len(values), bool)
        if self._decibels and np.ptp(values) > _WIDEST_SPREAD:
            oddness = abs(values - np.median(values))
            for own in _runs(sensors):
                keep[own] = abs(values[own] - values[own][oddness[own].argmin()]) <= _WIDEST_SPREAD
        for sensor, value in zip(sensors[~keep], values[~keep], strict=True):
            name = self._table.sensor_names[sensor]
            line = next(row.line for row in rows if value in row.values)
            message = (
                f"{self._table.name}, line {line}: sensor {quoted(name)} read an impossible "
                f"{value:g}, which was ignored. If that means no reading, give --missing {value:g}."
            )
            self._table.faults.add("impossible reading", message, "reading", name)
        return keep


def _runs(ordered: Array) -> Iterator[slice]:
    edges = [0, *(np.flatnonzero(np.diff(ordered)) + 1), len(ordered)]
    return map(slice, edges, edges[1:])


def _means(sensors: Array, values: Array, count: int) -> Array:
    heard = np.bincount(sensors, minlength=count)
    return np.bincount(sensors, values, count) / np.where(heard, heard, np.nan)


def _mean_places(rows: Sequence[Row], count: int) -> Array | None:
    placed = sorted({(row.sensors[0], *row.place) for row in rows if row.place is not NOWHERE})
    if not placed:
        return None
    sensors, x, y = np.transpose(placed)
    return np.column_stack([_means(sensors.astype(int), values, count) for values in (x, y)])
