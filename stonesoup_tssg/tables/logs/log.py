"""All the tables of readings in a source, from their cells to their scans."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from ..._faults import listed
from ...errors import InputError
from ..columns import TIME_ROLES, ColumnNames
from ..names import name_key
from ..positions import PositionParser
from ..sensors import require_few_sensors
from ..source import Kind, Source
from ..table import Table, Tables
from .clocks import Clocks
from .collisions import SAMPLED, Finding, Sample, separate
from .grouping import Grouper, Groups
from .joining import Joiner
from .ledger import LINES_IN_TABLE, Ledger
from .order import RowOrder
from .parser import READING_ROLES, ReadingParser, Settings, is_long, lacking_readings, sensor_texts
from .rows import END_OF_TIME, Rows, stacked
from .spool import Spool
from .stream import Stream, arrivals
from .tags import tag_number

READINGS = Kind(
    (*TIME_ROLES, *READING_ROLES),
    lambda header: ["time"] * (not header.has("time")) + lacking_readings(header),
    "time and a column for each sensor, or time,sensor,rss",
)


class Log:
    """One pass over readings. Opening it reads all of a file, and the first rows of a stream."""

    def __init__(
        self,
        source: Source,
        names: Sequence[str],
        settings: Settings,
        kind: Kind = READINGS,
        parser: Callable[[Table, Settings, int], ReadingParser] = ReadingParser,
    ) -> None:
        self.source, self.names, self.settings = source, names, settings
        self._kind, self._parser = kind, parser
        #: Pairs that are added to the user's columns, because the readings call for them.
        self._pairs: list[str] = []
        #: The time up to which collisions have been looked into, and whether a cause was named.
        self._examined, self._explained = -END_OF_TIME, False
        self._start()
        self._stream = next(iter(self._tables)) if source.live else None
        findings = []
        while finding := self._separate(self._open_stream() if self._stream else self._load()):
            findings.append(finding)
            if not finding.pair or finding.pair in self._pairs:
                break
            self._pairs.append(finding.pair)
            if not self._stream:
                self._start()
        for finding in findings:
            self._tell(finding)
        if self._stream:
            self._first.check_header()
        self._first.table.announce()
        if settings.decibels:
            self._first.check_sign()
        self.tagged, self.wide = self._first.tagged, not self._first.long
        self.joiner = Joiner(self._ledger, settings.decibels)
        if settings.tags and not self.tagged:
            raise InputError(
                f"{source.name} has no column of tags to choose from. Name it, as with "
                + self._tables.option.advice("tag=HEADER")
            )

    def groups(self, stopped: Callable[[], bool]) -> Iterator[Groups]:
        """The readings in scans, a batch at a time. A stream ends once it is `stopped`."""
        if self._stream:
            stream = Stream(self.settings, self.wide, self._ledger)
            return stream.groups(arrivals(self._arriving(), stopped))
        return self.grouped(self._spool.batches())

    def grouped(self, batches: Iterable[tuple[Rows, int]]) -> Iterator[Groups]:
        """The scans in batches, each of which comes with a time before which no more will."""
        grouper = Grouper(self.settings.scan_period)
        for rows, until in batches:
            grouper.add(self._clocks.trusted(self._chosen(rows)))
            if grouper.fit(until):
                yield grouper.take(until)

    def all_rows(self) -> Rows:
        """The readings as they stand, whatever their clocks."""
        parts = self._arriving() if self._stream else (rows for rows, _ in self._spool.batches())
        if not (rows := stacked(list(parts))).heard().size:
            raise self._nothing()
        return rows

    def explain(self) -> None:
        """Once readings collide beyond those sampled, name any column that tells them apart."""
        time, line = self.joiner.first_collision or (-END_OF_TIME, 0)
        if self._explained or time <= self._examined:
            return
        finding = self._separate(self._sample_again(time, line + SAMPLED))
        self._examined = END_OF_TIME
        if finding and finding.pair not in self._pairs:
            self._tell(Finding(finding.advice))

    def finish(self) -> None:
        """Refuse a log that gave no reading, and give the warnings."""
        if not self.joiner.readings:
            raise self._nothing()
        self.explain()
        self.joiner.report(wide=self.wide, explained=self._explained)
        self.faults.report()

    def _start(self) -> None:
        self._tables = Tables(self.source, self._kind, self.names)
        self.faults = self._tables.faults
        self._ledger = Ledger(self.source.name, self.names, self.faults)
        self._clocks = Clocks((), self._ledger)

    def _parsers(self, tables: Iterable[Table]) -> Iterator[ReadingParser]:
        for number, table in enumerate(tables):
            for pair in self._pairs:
                table.header.apply(ColumnNames(pair))
            yield self._parser(table, self.settings, number * LINES_IN_TABLE)

    def _open_stream(self) -> Sample:
        assert self._stream
        (self._first,) = self._parsers([self._stream])
        self._ledger.places = [self._stream.place]
        return self._sample_again(-END_OF_TIME, END_OF_TIME)

    def _load(self) -> Sample:
        """Read the files into the spool, and check their clocks."""
        self._spool, sample, order, timed = Spool(), Sample(), RowOrder(self._ledger), True
        for parser in self._parsers(self._tables):
            self._ledger.places.append(parser.table.place)
            if not (before := self._spool.size):  # A receiver that heard nothing shows no tags.
                self._first = parser
            order.restart(wide=not parser.long)
            for block in parser.table.blocks():
                rows, index = parser.rows(block)
                self._spool.add(rows)
                sample.add(rows, index, block, parser.table)
                if timed := timed and parser.timed:
                    order.add(rows)
            if self._spool.size > before:
                _require_alike(self._first, parser)
            parser.check_header()
        if timed:
            self._clocks = Clocks((rows for rows, _ in self._spool.batches()), self._ledger)
            order.report(self._spool, self._clocks.suspects)
        self._examined = sample.last
        return sample

    def _sample_again(self, start: int, last_line: int) -> Sample:
        """A second look, which counts no fault, at the files or at the latest of a stream."""
        sample, files = Sample(start), Tables(self.source, self._kind, self.names)
        for parser in self._parsers([self._stream.quiet_copy()] if self._stream else files):
            table = parser.table
            for block in table.blocks_in_view() if self._stream else table.blocks():
                rows, index = parser.rows(block)
                sample.add(rows, index, block, table)
                if (rows.line > last_line).any():
                    return sample
        return sample

    def _separate(self, sample: Sample) -> Finding | None:
        return separate(sample, self._first.table.header, self._tables.option)

    def _tell(self, finding: Finding) -> None:
        if finding.fatal:
            raise InputError(f"{self.source.name}: {finding.advice}")
        self._explained |= not finding.pair
        message = f"{self.source.name}: {finding.done or finding.advice}"
        self.faults.add("collision", message, "", message)

    def _arriving(self) -> Iterator[Rows]:
        return (self._chosen(self._first.rows(block)[0]) for block in self._first.table.blocks())

    def _chosen(self, rows: Rows) -> Rows:
        tags = self.settings.tags
        return rows.at(np.isin(rows.key, list(map(tag_number, tags)))) if tags else rows

    def _nothing(self) -> InputError:
        if self.settings.tags:
            remedy = f"Check that it has the tag {listed(self.settings.tags)}."
        else:
            remedy = "Check that it has rows with numbers other than the --missing values."
        return self._tables.empty("reading", remedy)


def _require_alike(first: ReadingParser, other: ReadingParser) -> None:
    if first.tagged != other.tagged:
        raise InputError(
            f"Only one of {first.table.name} and {other.table.name} has tags. Leave out a file "
            "that holds no readings of the emitters, give both a column of tags, or ignore it with "
            + other.table.option.advice("tag=")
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
