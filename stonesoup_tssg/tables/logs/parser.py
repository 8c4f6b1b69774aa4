"""A table's blocks, wide or long, as readings."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..._arrays import Array
from ..._faults import listed, quoted
from ...errors import InputError, require_flag, require_positive
from ..columns import Header, says_other_measure
from ..containers import Block
from ..content import likelier_reading
from ..names import name_key, squeezed, unguarded
from ..positions import Point, PositionParser
from ..table import Table
from ..units import DECIBELS, LINEAR
from ..values import BLANKS
from .rows import Rows
from .tags import tag_number

#: The roles that readings and surveys share.
READING_ROLES = ("sensor", "rss", "tag", "sensor_x", "sensor_y", "sensor_lat", "sensor_lon")
_UNIT_COLUMN = re.compile("units?(ofmeasurement)?")
#: No receiver hears this many dBm, and a microphone seldom hears fewer dB.
_STRONGEST_RADIO = 15

_log = logging.getLogger(__name__)


@dataclass
class Settings:
    """What the site and the user say of the readings, checked."""

    origin: Point | None = None
    missing: Sequence[float] = ()
    decibels: bool = False
    scan_period: float | None = None
    wait: float = 2.0
    tags: Sequence[str] = ()

    def __post_init__(self) -> None:
        try:
            self.missing = [float(value) for value in np.atleast_1d(self.missing)]
        except (TypeError, ValueError):
            raise InputError(f"missing is {self.missing!r}; give a list of numbers.") from None
        require_flag("decibels", self.decibels)
        if self.scan_period is not None:
            require_positive("The scan period", self.scan_period)
        require_positive("The wait", self.wait, or_zero=True)


def is_long(header: Header) -> bool:
    return header.has("rss") and (header.has("sensor") or header.only_sensor is not None)


def lacking_readings(header: Header) -> list[str]:
    if is_long(header) or header.sensors:
        return []
    sensor = header.has("sensor") or header.only_sensor or "*" in "".join(header.rivals)
    return ["sensor"] * (not sensor) + ["rss"] * (not header.has("rss"))


def sensor_texts(table: Table, block: Block) -> list[str]:
    if table.header.names_both:
        return [sensor for sensor, _ in _sensors_and_tags(table, block)]
    only, (before, after) = table.header.only_sensor, table.header.decoration
    texts = [only] * block.size if only else table.texts(block, "sensor")
    if not (before or after):
        return texts
    within = slice(len(before), -len(after) or None)
    return [t[within] if t.startswith(before) and t.endswith(after) else t for t in texts]


def _sensors_and_tags(table: Table, block: Block) -> list[tuple[str, str]]:
    """The sensor that each cell names, and the rest of it. One of another measure stays whole."""
    texts, parted = table.texts(block, "sensor"), {}
    for text in set(texts):
        if (found := table.site.find_within(text)) and not says_other_measure(found[1]):
            rest = re.sub(r"^\*[\W_]?|[\W_]?\*", "", found[1], count=1)
            parted[text] = table.site.names[found[0]], rest
    return [parted.get(text, (text, text)) for text in texts]


def _titled_tag(table: Table) -> str:
    """What the file's name says beside its sensor's, or else its folder's.

    The worksheets of a lone workbook stand for files.
    """
    for title in table.titles[table.shares_file and not table.alone :]:
        found = table.site.find_within(title) if table.header.only_sensor else None
        if rest := (found[1].replace("*", "", 1) if found else title).strip(" _-."):
            return rest
    raise InputError(
        f"{table.name} has no name to take a tag from. Give a column of tags, as with "
        + table.option.advice("tag=HEADER")
    )


class ReadingParser:
    """Reads one table, whose lines are numbered from `first_line`."""

    #: Whether the rows' times are those of clocks, which can be checked.
    timed = True

    def __init__(self, table: Table, settings: Settings, first_line: int = 0) -> None:
        self.table, self._settings, self._first_line = table, settings, first_line
        self.long = is_long(table.header)
        self.tagged = table.header.tag_in_title or (table.header.has("tag") and self._has_tags())
        moves = self.long and table.header.has_position("sensor_")
        self._position = PositionParser(table, settings.origin, "sensor_") if moves else None

    def _has_tags(self) -> bool:
        """Any text can be a tag, but a file's column of nothing but NA is empty."""
        table = self.table
        if table.source.live:
            return any(table.texts(table.head, "tag"))
        blocks = chain([table.head], table.blocks_in_view())
        return any(name_key(tag) not in BLANKS for b in blocks for tag in {*table.texts(b, "tag")})

    def check_header(self) -> None:
        """Warn of columns and units whose neglect may not be what the user wants."""
        table, header = self.table, self.table.header
        sensors, unused = list(header.sensors.values()), list(header.unused().values())
        if not self.long and len(set(sensors)) < len(sensors):
            twice = next(n for n in sensors if sensors.count(n) > 1)
            raise InputError(
                f"{table.name}: sensor {quoted(table.site.names[twice])} has more than one "
                "column. Rename or remove all but one."
            )
        if not self.long and unused:
            self._doubt(
                f"the site has no sensor called {listed(unused)}, so {len(unused):,} column"
                f"{' was' if len(unused) == 1 else 's were'} ignored. To use a sensor, add it to "
                "the sensors file."
            )
        if self.long and not self._position and (pairs := header.sensor_place_pairs()):
            self._doubt(
                "the columns of positions were ignored. If they are a moving sensor's, give "
                + table.option.advice(*pairs)
            )
        if self.long and (other := likelier_reading(header, table.head)):
            self._question("readings", "rss", other)
        if header.earlier_time:
            self._question("times", "time", header.earlier_time)
        self._check_units()

    def _question(self, what: str, role: str, other: str) -> None:
        header, advice = self.table.header, self.table.option.advice
        taken = header.names[header.roles[role]]
        self._doubt(
            f"{what} were taken from the column {quoted(taken)}. If they are in {quoted(other)}, "
            f"give {advice(f'{role}={other}')} or, to confirm the choice, "
            + advice(f"{role}={taken}")
        )

    def _check_units(self) -> None:
        header, head = self.table.header, self.table.head
        stated = {header.units[column] for column in self._columns()}
        for column, name in header.unused().items():
            # A column of units that differ goes with one that says what each row measures.
            if _UNIT_COLUMN.fullmatch(squeezed(name)) and len({*head.cells(column)}) == 1:
                stated = {name_key(head.cells(column)[0])}
        known = sorted(unit for unit in stated if LINEAR.fullmatch(unit) or DECIBELS.search(unit))
        # Brackets that differ from column to column hold names or remarks.
        lone = [u for u in stated if u and len(stated) == 1 and header.site.find(u) is None]
        foreign = [unit for unit in known or lone if unit == "dbw" or not DECIBELS.search(unit)]
        if self._settings.decibels and foreign:
            self._doubt(
                f"readings in {listed(foreign)} were taken as dBm. Convert them or, if they are "
                "linear, make the site with --noise-std."
            )
        elif len({squeezed(unit).replace("dbm", "db") for unit in known}) > 1:
            self._doubt(f"the sensors' units differ ({listed(known)}). Convert them to one.")

    def check_sign(self) -> None:
        """RSSI that has lost its sign has the range of sound levels. Only a header tells which."""
        table, header, column = self.table, self.table.header, self._columns()[0]
        values = self._values(table.head)[table.wanted(table.head)]
        values = values[np.isfinite(values) & ~np.isin(values, self._settings.missing)]
        if 2 * np.sum(values > _STRONGEST_RADIO) <= values.size:
            return
        name, unit = header.names[column], header.units[column]
        doubt = (
            "readings are positive, and larger is taken as stronger. If they are RSSI with no "
            "sign, negate them, or subtract 256 from unsigned bytes."
        )
        if re.search("(?i)rssi|dbm", name + unit) and "rss" not in header.settled:
            theirs = name if self.long else (table.site.find_within(name) or (0, "*"))[1]
            self._doubt(f"{doubt} If they are right, give {table.option.advice(f'rss={theirs}')}")
        else:
            _log.info(f"{table.name}: {doubt}")

    def _values(self, block: Block) -> Array:
        """The readings, with a row for each of the block's."""
        columns = [block.cells(column) for column in self._columns()]
        cells = columns[0] if self.long else list(chain.from_iterable(columns))
        return self.table.numbers(block, cells).reshape(len(columns), -1).T

    def _doubt(self, message: str) -> None:
        self.table.faults.add("header", f"{self.table.name}: {message}", "", message)

    def _columns(self) -> list[int]:
        header = self.table.header
        return [header.roles["rss"]] if self.long else list(header.sensors)

    def rows(self, block: Block) -> tuple[Rows, Array]:
        """The block's usable readings, and the index in the block of each one's row."""
        table, keep, values = self.table, self.table.wanted(block), self._values(block)
        if self.long:
            sensors = self._sensors(block, keep, np.isnan(values[:, 0]))[:, None]
        else:
            sensors = np.broadcast_to(list(table.header.sensors.values()), values.shape)
        times = self._times(block, keep)
        tags, keys = self._tags(block, keep)
        places = self._places(block, keep, times)
        if (wrong := np.argwhere((values == np.inf) & keep[:, None])).size:
            row, column = wrong[0]
            cell = quoted(block.cells(self._columns()[column])[row])
            name = quoted(table.site.names[sensors[row, column]])
            message = f"{cell} from sensor {name} is not a number, and was ignored."
            table.fault(block.lines[wrong[:, 0]], "not a number", message, "cell")
        usable = np.isfinite(values) & ~np.isin(values, self._settings.missing)
        # A row with no reading is still a time: for the sensors that it mentions, or else for all.
        mentioned = ~np.isnan(values)
        mentioned |= ~mentioned.any(axis=1, keepdims=True)
        entries = np.where(usable.any(axis=1, keepdims=True), usable, mentioned)
        index, column = np.nonzero(entries & keep[:, None])
        lines = block.lines[index] + self._first_line
        readings = np.where(usable, values, np.nan)[index, column]
        sensor = sensors[index, column].astype(np.int32)
        rows = Rows(times[index], lines, sensor, readings, tags[index], keys[index], places[index])
        return rows, index

    def _times(self, block: Block, keep: Array) -> Array:
        return self.table.required_times(block, keep)

    def _sensors(self, block: Block, keep: Array, no_reading: Array) -> Array:
        table, names = self.table, sensor_texts(self.table, block)
        found = {name: table.site.find(name) for name in set(names)}
        strangers = sorted(name for name, sensor in found.items() if sensor is None and name)
        numbers = found | {name: -2 - n for n, name in enumerate(strangers)} | {"": -1}
        sensors = np.fromiter(map(numbers.__getitem__, names), np.int32, len(names))
        keep &= ~((sensors == -1) & no_reading)  # A message of some other kind.
        self.table.skip(block, keep, sensors == -1, "the sensor's name is blank")
        unknown = np.flatnonzero(keep & (sensors < 0))
        _, firsts, counts = np.unique(sensors[unknown], return_index=True, return_counts=True)
        for row, count in sorted(zip(unknown[firsts], counts, strict=True)):
            message = (
                f"{table.where(block.lines[row])}: sensor {quoted(names[row])} is not in the site, "
                "and was ignored. To use it, add it to the sensors file, spelt the same."
            )
            table.faults.add("not in the site", message, "reading", name_key(names[row]), count)
        keep &= sensors >= 0
        return sensors

    def _tags(self, block: Block, keep: Array) -> tuple[Array, Array]:
        table, count = self.table, block.size
        parts = [block.cells(column) for column in table.header.tag_parts]
        if table.header.tag_in_title:
            parts.append([_titled_tag(table)] * count)
        if table.header.names_both and len(parts) < 2:
            tags = [tag for _, tag in _sensors_and_tags(table, block)]
        elif parts:
            tags = ["+".join(map(unguarded, cells)) for cells in zip(*parts, strict=True)]
        else:
            tags = table.texts(block, "tag")
        if self.tagged:
            numbers = {tag: tag_number(tag) for tag in set(tags)} | {"": 0}
            keys = np.fromiter(map(numbers.__getitem__, tags), np.int64, count)
            self.table.skip(block, keep, keys == 0, "the tag is blank")
            return np.array(tags, object), keys
        if late := [tag for tag in dict.fromkeys(tags) if name_key(tag) not in BLANKS]:
            raise InputError(
                f"{table.where(block.lines[tags.index(late[0])])}: the row has a tag, and the "
                "first rows have none. Give every row a tag, or ignore the column with "
                + table.option.advice("tag=")
            )
        return np.full(count, "", object), np.zeros(count, np.int64)

    def _places(self, block: Block, keep: Array, times: Array) -> Array:
        """Where each row's sensor was. One with no sound position is at its usual place."""
        if not self._position:
            return np.empty((block.size, 0))
        places = self._position(block)
        if (bad := keep & np.isinf(places[:, 0])).any():
            cause = self._position.why_bad(block, int(bad.argmax()))
            self.table.fault(block.lines[bad], "no position", f"{cause}; the position was ignored.")
        return np.where(np.isinf(places), np.nan, places)
