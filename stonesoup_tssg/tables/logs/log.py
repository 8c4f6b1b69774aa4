"""All the tables of readings in a source, from their cells to their scans."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, compress, repeat

import numpy as np

from ..._arrays import Array
from ..._faults import listed
from ...errors import InputError
from ..columns import ColumnNames
from ..containers import Block
from ..names import name_key, unguarded
from ..positions import PositionParser
from ..sensors import require_few_sensors
from ..source import Kind, Source
from ..table import Table, Tables
from .clocks import Clocks
from .collisions import Finding, separate
from .grouping import Grouper, Groups
from .joining import Joiner
from .order import RowOrder
from .parser import (
    READING_ROLES,
    ReadingParser,
    Settings,
    is_long,
    lacking_readings,
    sensor_texts,
)
from .rows import LINES_IN_TABLE, NO_ROWS, Rows, stacked
from .spool import END_OF_TIME, Spool
from .stream import Stream, arrivals
from .tags import tag_number

READINGS = Kind(
    ("time", "date", *READING_ROLES),
    lambda header: ["time"] * (not header.has("time")) + lacking_readings(header),
    "time and a column for each sensor, or time,sensor,rss",
)
#: Readings among which a column that separates them is looked for.
_EXAMINED = 5000
_EVER = -END_OF_TIME, END_OF_TIME

Parser = Callable[[Table, Settings, int], ReadingParser]


class Log:
    """One pass over readings. Opening it reads all of a file, and the first rows of a stream."""

    #: The parser of the first table that has rows, which stands for all.
    _first: ReadingParser

    def __init__(
        self,
        source: Source,
        names: Sequence[str],
        settings: Settings,
        kind: Kind = READINGS,
        parser: Parser = ReadingParser,
    ) -> None:
        self.source, self.names, self.settings = source, names, settings
        self._kind, self._parser = kind, parser
        self._chosen = [tag_number(tag) for tag in settings.tags]
        #: Pairs that are added to the user's columns, because the readings call for them.
        self._pairs: list[str] = []
        self._stream: Table | None = None
        #: The time up to which collisions have been looked into, and whether a cause was named.
        self._examined, self._explained = -END_OF_TIME, False
        findings = []
        self._open()
        while finding := self._examine(-END_OF_TIME):
            findings.append(finding)
            if not finding.pair or finding.pair in self._pairs:
                break
            self._pairs.append(finding.pair)
            self._open()
        for finding in findings:
            self._tell(finding)
        self._first.table.announce()
        if self._chosen and not self.tagged:
            raise InputError(
                f"{source.name} has no column of tags to choose from. Name it, as with "
                + self._tables.option.advice("tag=HEADER")
            )

    @property
    def tagged(self) -> bool:
        return self._first.tagged

    @property
    def wide(self) -> bool:
        return not self._first.long

    def where(self, line: int) -> str:
        table, own = divmod(int(line), LINES_IN_TABLE)
        return f"{self._places[table]} {own}"

    def joiner(self) -> Joiner:
        return Joiner(self.source.name, self.names, self.settings.decibels, self.faults, self.where)

    def groups(self, stopped: Callable[[], bool]) -> Iterator[Groups]:
        """The readings in scans, a batch at a time. A stream ends once it is `stopped`."""
        if self._stream:
            stream = Stream(self.settings, self.names, self.wide, self.faults, self.where)
            return stream.groups(arrivals(self._arriving(), stopped), self._is_chosen)
        return self.grouped(self._spool.batches())

    def grouped(self, batches: Iterable[tuple[Rows, int]]) -> Iterator[Groups]:
        """The scans in batches, each of which comes with a time before which no more will."""
        grouper = Grouper(self.settings.scan_period)
        for rows, until in batches:
            grouper.add(self._clocks.trusted(rows))
            if grouper.fit(until):
                yield grouper.take(until)

    def all_rows(self) -> Rows:
        """The readings as they stand, whatever their clocks."""
        rows = stacked(list(self._arriving())) if self._stream else self._spool.between(*_EVER)
        if not rows.heard().size:
            raise self._nothing()
        return rows

    def explain(self, joiner: Joiner) -> None:
        """Once readings have collided, name any column that would have told them apart."""
        if joiner.collisions and not self._explained and joiner.first_collision > self._examined:
            finding, self._examined = self._examine(joiner.first_collision), END_OF_TIME
            if finding and finding.pair not in self._pairs:
                self._tell(Finding(finding.advice))

    def finish(self, joiner: Joiner) -> None:
        """Refuse a log that gave no reading, and give the warnings."""
        if not joiner.readings:
            raise self._nothing()
        self.explain(joiner)
        joiner.report(wide=self.wide, explained=self._explained)
        self.faults.report()

    def _arriving(self) -> Iterator[Rows]:
        return (self._first.rows(block)[0] for block in self._first.table.blocks())

    def _nothing(self) -> InputError:
        if self._chosen:
            remedy = f"Check that it has the tag {listed(self.settings.tags)}."
        else:
            remedy = "Check that it has rows with numbers other than the --missing values."
        return self._tables.empty("reading", remedy)

    def _tell(self, finding: Finding) -> None:
        if finding.fatal:
            raise InputError(f"{self.source.name}: {finding.advice}")
        self._explained |= not finding.pair
        message = f"{self.source.name}: {finding.done or finding.advice}"
        self.faults.add("collision", message, "", message)

    def _is_chosen(self, rows: Rows) -> Array:
        return np.isin(rows.key, self._chosen) if self._chosen else np.ones(rows.size, bool)

    def _parsers(self, tables: Tables) -> Iterator[ReadingParser]:
        for number, table in enumerate(tables):
            for pair in self._pairs:
                table.header.apply(ColumnNames(pair))
            yield self._parser(table, self.settings, number * LINES_IN_TABLE)

    def _open(self) -> None:
        """Read the files into the spool, or else open the stream."""
        if self._stream:
            self._stream.header.apply(ColumnNames(self._pairs[-1]))
            self._first = self._parser(self._stream, self.settings, 0)
            return
        self._tables = Tables(self.source, self._kind, self.names)
        self.faults, self._places, self._spare = self._tables.faults, list[str](), False
        self._spool = Spool()
        self._clocks = Clocks(self.source.name, self.names, self.faults, self.where)
        order = RowOrder(self.names, self.faults, self.where)
        loaded = 0
        for parser in self._parsers(self._tables):
            table = parser.table
            self._places.append(table.place)
            if not loaded:  # A receiver that heard nothing shows no tags either.
                self._first = parser
            if self.source.live:
                self._stream, self._spare = table, True
                parser.check_header()
                break
            if count := self._load(parser, order):
                loaded += count
                _require_alike(self._first, parser)
            parser.check_header()
            self._spare |= bool(table.header.unused())
        self._clocks.judge()
        order.report(self._spool, self._clocks.suspects())

    def _load(self, parser: ReadingParser, order: RowOrder) -> int:
        """Spool a table's readings, and return how many it has."""
        order.restart()
        count = 0
        for block in parser.table.blocks():
            rows = parser.rows(block)[0]
            if parser.timed:
                order.add(rows, wide=not parser.long)
                self._clocks.add(rows.heard())
            self._spool.add(rows.at(self._is_chosen(rows)))
            count += rows.size
        return count

    def _examine(self, start: int) -> Finding | None:
        """Look for a column that separates the first readings from the time `start` on."""
        rows, cells = self._with_cells(start) if self._spare else (NO_ROWS, {})
        if not rows.size:
            return None
        header = self._first.table.header
        tag = "" if "tag" in header.settled else None
        if self.tagged:
            tag = "+".join(header.names[c] for c in header.tag_parts or [header.roles["tag"]])
        rss = header.names[header.roles["rss"]] if self._first.long else ""
        return separate(rows, cells, tag, rss, self._tables.option)

    def _with_cells(self, start: int) -> tuple[Rows, dict[str, list[str]]]:
        """Those readings with the cells of their unused columns, which are read again."""
        last, count = END_OF_TIME, _EXAMINED
        if not self._stream:
            times = self._first_times(start)
            self._examined = last = int(times.max(initial=start))
            count = len(times)
        parts, cells = list[Rows](), list[dict[str, str]]()
        for parser, block in self._blocks_again():
            rows, index = parser.rows(block)
            take = (start <= rows.time) & (rows.time <= last) & np.isfinite(rows.value)
            take &= self._is_chosen(rows)
            unused = parser.table.header.unused().items() if take.any() else ()
            columns = {name: block.cells(column) for column, name in unused}
            cells += [{name: each[row] for name, each in columns.items()} for row in index[take]]
            parts.append(rows.at(take))
            if len(cells) >= count:
                break
        names = dict.fromkeys(chain.from_iterable(cells))
        return stacked(parts), {n: [unguarded(row.get(n, "")) for row in cells] for n in names}

    def _blocks_again(self) -> Iterator[tuple[ReadingParser, Block]]:
        """All of the files, or the latest of a stream, with parsers that count no fault."""
        if self._stream:
            table = self._stream.quiet_copy()
            yield from zip(repeat(self._parser(table, self.settings, 0)), table.blocks_in_view())
            return
        for parser in self._parsers(Tables(self.source, self._kind, self.names)):
            yield from zip(repeat(parser), parser.table.blocks())

    def _first_times(self, start: int) -> Array:
        """The times of the first readings from `start` on, to the end of a stamp."""
        times = NO_ROWS.time
        for rows, _ in self._spool.batches():
            times = np.append(times, rows.time[(rows.time >= start) & np.isfinite(rows.value)])
            if len(times) > _EXAMINED:
                return times[times <= times[_EXAMINED]]
        return times


def _require_alike(first: ReadingParser, other: ReadingParser) -> None:
    if first.tagged != other.tagged:
        raise InputError(
            f"Only one of {first.table.name} and {other.table.name} has tags. Give both a column "
            f"of tags, or ignore it with {other.table.option.advice('tag=')}"
        )


def unlisted_moving_sensors(source: Source, kind: Kind, names: Sequence[str]) -> list[str]:
    """The sensors in files that bring their own positions, and that the site does not have."""
    found: dict[str, str] = {}
    for table in () if source.live else Tables(source, kind, names):
        if not (is_long(table.header) and table.header.has_position("sensor_")):
            continue
        position = PositionParser(table, None, "sensor_")
        for block in table.blocks():
            texts = sensor_texts(table, block)
            if strangers := {name for name in {*texts} if name and table.site.find(name) is None}:
                placed = np.isfinite(position.as_written(block)[:, 0])
                for name in strangers.intersection(compress(texts, placed)):
                    found[name_key(name)] = min(name, found.get(name_key(name), name))
                require_few_sensors(len(found) + len(names), table.name)
    return sorted(found.values(), key=name_key)
