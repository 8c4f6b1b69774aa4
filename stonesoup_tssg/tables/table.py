"""The one layer through which every table is read: blocks of rows, and their columns as values."""

import logging
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from .._arrays import Array
from .._faults import Faults, quoted
from ..errors import InputError
from .columns import NAMING, ColumnNames
from .containers import FRAME_NAME, Block, Sheet, files_in, frame_blocks, open_sheets
from .containers.text import is_stream
from .names import SensorIndex, name_key, unguarded
from .search import NoTable, find_header
from .source import Kind, Source
from .times import NO_TIME, SET_CLOCK, TimeParser
from .units import METRES, SECONDS, split_unit
from .values import BLANKS, Ambiguous, NumberParser

_NUMERIC_ROLES = ("time", "rss", "x", "y", "lat", "lon")
_SAMPLE_ROWS, _RECENT_BLOCKS = 50, 32

_log = logging.getLogger(__name__)


class Table:
    """One pass over a sheet's table. Opening it reads as far as the first rows."""

    def __init__(self, tables: "Tables", sheet: Sheet, file: Path | None, *, alone: bool) -> None:
        self.name, self.titles, self.place = sheet.name, sheet.titles, sheet.place
        self.alone, self.shares_file = alone, sheet.shares_file
        self.source, self.site, self.faults = tables.source, tables.site, tables.faults
        self.option, self._kind, self._file = tables.option, tables.kind, file
        if not (found := find_header(sheet, self._kind, self.option, self.site, alone=alone)):
            raise tables.no_rows(self.name)
        #: What the columns hold, and some of the first rows.
        self.header, self.head = found
        names = set(map(self.header.roles.get, NAMING))
        self._rest = sheet.blocks(logged=self._kind.logged, named=0 in names)
        self._first = first = list(islice(self._rest, 1))
        if first and first[0].size and self._take_units(first[0]):
            first[0] = first[0].after_first()
        self._recent: deque[Block] = deque(first, _RECENT_BLOCKS if self.source.live else 1)
        numeric = {*self.header.roles.values(), *self.header.sensors} - names
        sample = [cell for c in numeric for cell in self.head.column(c)[:_SAMPLE_ROWS]]
        self.number = NumberParser(self.source.decimal, self.head.delimiter, sample)
        self._clocks: dict[int, TimeParser] = {}

    def blocks(self) -> Iterator[Block]:
        yield from self._first
        for block in self._rest:
            self.header.extend(block.names)
            self._recent.append(block)
            yield block

    def blocks_in_view(self) -> Iterator[Block]:
        """What can be seen without using any up: all of a file, and the latest of a stream."""
        if self.source.live:
            return iter(list(self._recent))
        again = Tables(self.source, self._kind, self.site.names).of_file(self._file, self.alone)
        return (block for table in again if table.name == self.name for block in table.blocks())

    def quiet_copy(self) -> "Table":
        """This table, for a second look at its rows that counts no fault again."""
        other = copy(self)
        other.faults, other._clocks = Faults(), {}
        return other

    def announce(self) -> None:
        """Say which columns were chosen by their content."""
        names, roles = self.header.names, self.header.roles
        if choices := [f"{role} from {quoted(names[roles[role]])}" for role in self.header.chosen]:
            _log.info(f"{self.name}: reading {', '.join(choices)}.")

    def where(self, line: int) -> str:
        return f"{self.place} {line}"

    def fault(
        self, lines: Array, kind: str, message: str, unit: str = "row", subject: str = ""
    ) -> None:
        """Count a fault on each of `lines`. The `message` is about the first."""
        self.faults.add(kind, f"{self.where(lines[0])}: {message}", unit, subject, len(lines))

    def skip(
        self, block: Block, keep: Array, bad: Array, reason: str | Callable[[int], str]
    ) -> None:
        """Count the rows that are `bad`, and take them out of `keep`. `reason` explains one."""
        if (bad := bad & keep).any():
            keep &= ~bad
            cause = reason if isinstance(reason, str) else reason(int(bad.argmax()))
            self.fault(block.lines[bad], "unreadable row", f"{cause}; the row was skipped.")

    def texts(self, block: Block, role: str) -> list[str]:
        cells = block.cells(self.header.roles.get(role))
        return list(map({cell: unguarded(cell) for cell in set(cells)}.__getitem__, cells))

    def wanted(self, block: Block) -> Array:
        """Which rows have the values that the option asks for."""
        keep = np.ones(block.size, bool)
        for column, value in self.header.only.items():
            cells = block.cells(column)
            same = {cell for cell in set(cells) if name_key(unguarded(cell)) == name_key(value)}
            keep &= np.fromiter(map(same.__contains__, cells), bool, len(cells))
        return keep

    def numbers(self, block: Block, cells: Sequence[str]) -> Array:
        """One or more whole columns as numbers: NaN for a blank, and +inf for what is neither."""
        try:
            return self.number.many(cells)
        except Ambiguous as fault:
            raise self._located(fault, block, cells) from None

    def times(self, block: Block) -> Array:
        """Each row's time, or NO_TIME."""
        times = self._times_in(block, self.header.roles["time"])
        for column in self.header.spare_times:
            if (times < SET_CLOCK).any():
                spare = self._times_in(block, column)
                better = (times == NO_TIME) | ((times < SET_CLOCK) & (spare >= SET_CLOCK))
                times = np.where(better, spare, times)
        return times

    def required_times(self, block: Block, keep: Array) -> Array:
        """As `times`, and the rows that have none are skipped."""

        def reason(row: int) -> str:
            cell = self._time_cells(block, self.header.roles["time"])[row]
            if name_key(cell) in BLANKS:
                return "the time is blank"
            return f"{quoted(cell)} is not a time (for other forms, give --time-format)"

        times = self.times(block)
        self.skip(block, keep, times == NO_TIME, reason)
        return times

    def _times_in(self, block: Block, column: int) -> Array:
        if column not in self._clocks:
            self._clocks[column] = TimeParser(
                self.source.time_format,
                self.header.units[column] or name_key(self.header.names[column]),
                self.number,
                partial(self._all_time_cells, column),
                partial(self.fault, block.lines[:1], "time unit", unit=""),
                stated=bool(self.header.units[column]),
            )
        cells, name = self._time_cells(block, column), name_key(self.header.names[column])
        local = self.header.has("timezone") and not re.search("utc|gmt", name)
        try:
            return self._clocks[column].many(cells, self.texts(block, "timezone") if local else ())
        except Ambiguous as fault:
            raise self._located(fault, block, cells) from None

    def _all_time_cells(self, column: int) -> Iterable[str]:
        blocks = chain(self._recent.copy(), self.blocks_in_view())
        return (cell for block in blocks for cell in self._time_cells(block, column))

    def _time_cells(self, block: Block, column: int) -> Sequence[str]:
        cells, header = block.cells(column), self.header
        if header.clock_parts:
            cells = list(map(_clock_of, *map(block.cells, header.clock_parts)))
        for role, joined in ("ampm", _with_half), ("date", _with_date):
            if header.has(role):
                cells = list(map(joined, self.texts(block, role), cells))
        if header.date_parts:
            dates = map(_date_of, *map(block.cells, header.date_parts))
            cells = list(map(_with_date, dates, cells))
        return cells

    def _located(self, fault: Ambiguous, block: Block, cells: Sequence[str]) -> Ambiguous:
        line = block.lines[cells.index(fault.cell) % block.size]
        return Ambiguous(f"{self.where(line)}: {fault}")

    def _take_units(self, block: Block) -> bool:
        """Whether the first row has words where numbers belong. They are kept as units."""
        header = self.header
        numeric = [header.roles[role] for role in _NUMERIC_ROLES if header.has(role)]
        units = {c: name_key(block.column(c)[0]) for c in (*numeric, *header.sensors)}
        if BLANKS.issuperset(units.values()) or re.search(r"\d", "".join(units.values())):
            return False
        for column, unit in units.items():
            # Names given in order may stand in for a header, which is no row of units.
            if self.option.in_order and unit not in METRES | SECONDS:
                unit = split_unit(unit)[1]
            header.units[column] = header.units[column] or unit.strip("()[]-")
        return True


def _padded(part: str, digits: int = 2) -> str:
    """A blank stays blank, and so leaves the whole time unreadable."""
    return re.sub(r"^\d+", lambda whole: whole[0].zfill(digits), part.strip().removesuffix(".0"))


def _clock_of(hour: str, minute: str, second: str = "0", millisecond: str | None = None) -> str:
    fraction = "" if millisecond is None else f".{_padded(millisecond, 3)}"
    return ":".join(map(_padded, (hour, minute, second))) + fraction


def _date_of(year: str, month: str, day: str) -> str:
    year, month, day = map(_padded, (year, month, day))
    year = f"20{year}" if len(year) == 2 else year
    return f"{year}-{month}-{day}" if month.isdigit() else f"{day} {month} {year}"


def _with_half(half: str, time: str) -> str:
    twelve_hour = re.search(r"(^|[ T])(0?[1-9]|1[0-2]):[\d:.,]+ *$", time[-100:])
    return f"{time.strip()} {half.replace('.', '')}" if twelve_hour else time


def _with_date(date: str, time: str) -> str:
    both = f"{date.removesuffix('T00:00:00')} {time.strip()}"
    of_day = re.match(r" *\d\d?:", time) or re.fullmatch(r"\d{8} \d{6}(\.\d+)?", both)
    return both if of_day else time


class Tables:
    """The tables of one kind in a source. Each pass opens the files afresh, one at a time."""

    def __init__(self, source: Source, kind: Kind, sensor_names: Sequence[str] = ()) -> None:
        self.source, self.kind, self.site = source, kind, SensorIndex(sensor_names)
        self.option = ColumnNames(source.columns, kind.flag)
        self.faults = Faults(live=source.live)
        if len(source.paths) > 1 and any(map(is_stream, source.paths)):
            raise InputError("A stream cannot be read with other files. Give it alone.")

    def __iter__(self) -> Iterator[Table]:
        """A file that is named must hold a table or nothing. A folder may hold other files too."""
        if self.source.frame is not None:
            yield from self.of_file(None, alone=True)
            return
        named = {*self.source.paths}
        files, misses = [file for file in self._files if file not in self.source.without], []
        for file in files:
            try:
                yield from self.of_file(file, alone=len(files) == 1)
            except NoTable as miss:
                if file in named and file.is_file() and file.stat().st_size:
                    raise
                misses.append(miss.with_traceback(None))
        if len(misses) == len(files):
            raise max(misses, key=lambda miss: miss.nearness)
        for skipped in misses:
            self.faults.add("no table", f"A file was skipped. {skipped}", "file")

    @cached_property
    def _files(self) -> dict[Path | None, tuple[str, ...]]:
        """Each file, with the subfolders that lead to it from a named folder, nearest first."""
        return {
            file: file.relative_to(path).parts[-2::-1]
            for path in self.source.paths
            for file in files_in(path)
        }

    def of_file(self, file: Path | None, alone: bool) -> Iterator[Table]:
        """The file's first table, and those in its other sheets that have the same columns."""
        sheets: Iterable[Sheet] = [Sheet(FRAME_NAME, (), frame_blocks(self.source.frame), "row")]
        first, misses = None, []
        for sheet in open_sheets(file, self.source.encoding, self.faults) if file else sheets:
            sheet.titles = [*sheet.titles[:-1], *self._files.get(file, ()), *sheet.titles[-1:]]
            try:
                table = Table(self, sheet, file, alone=alone)
            except NoTable as miss:
                misses.append(miss.with_traceback(None))
                continue
            first = first or table
            if table.head.names == first.head.names:
                yield table
            elif table.name != first.name:
                message = f"{table.name} was ignored, as its columns are not those of {first.name}."
                self.faults.add("other sheet", message, "sheet")
        if first is None:
            raise max(misses or [self.no_rows(str(file))], key=lambda miss: miss.nearness)

    def no_rows(self, name: str) -> NoTable:
        """The error for a sheet with no line that could be a header."""
        count = len(self.option.in_order)
        cause = f"has no row of the {count} columns named" if count else "is empty, or no table"
        faults = [fault for fault in self.faults.summary() if fault.startswith(name)][:3]
        remedy = f"Give a table with {self.kind.needs}."
        return NoTable(" ".join([f"{name} {cause}.", *faults, remedy]))

    def empty(self, what: str, remedy: str) -> InputError:
        """The error for tables that gave nothing, with the faults that explain it."""
        causes = " ".join(self.faults.summary()[:3])
        return InputError(f"{self.source.name} has no usable {what}. {causes or remedy}")
