"""The one layer through which every table is read: from lines to rows under a known header."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import chain, islice
from typing import TypeVar

from .._faults import Faults, listed
from ..errors import InputError
from .columns import ColumnNames, Header, SensorIndex, name_key, squeezed, unguarded
from .source import Kind, Source
from .text import Line, RowEnds, name_of, read_lines
from .times import TimeParser
from .values import BLANKS, Ambiguous, NumberParser, Unreadable

MOST_COLUMNS = 20_000
#: Lines that may stand above the header.
MOST_TITLE_LINES = 200
_SAMPLE_ROWS = 50
_LONGEST_CELL_IN_LINES = 20
_DELIMITERS = "\t;,| "
_NUMERIC_ROLES = ("time", "rss", "x", "y", "lat", "lon")

Parsed = TypeVar("Parsed")


class Table:
    """One pass over a table. Opening it reads as far as the first rows."""

    def __init__(self, file: Source, kind: Kind, sensor_names: Sequence[str] = ()) -> None:
        self.file, self.kind, self.sensor_names = file, kind, sensor_names
        self.name, self.live = name_of(file.path), file.is_stream()
        self.sensors = SensorIndex(sensor_names)
        self.faults = Faults(live=self.live)
        #: The line on which the row in hand starts.
        self.line = 0
        self._lines = read_lines(file.path, file.encoding, self.faults)
        self._returned: deque[Line] = deque()
        self._option = ColumnNames(file.columns)
        self.delimiter, self.header = self._find_header()
        self._rows = self._split_rows()
        self._first = list(islice(self._rows, 1 if self.live else _SAMPLE_ROWS))
        if self._first and self._take_units(self._first[0][1]):
            self._first = [*self._first[1:], *islice(self._rows, 1)]
        #: The first rows.
        self.sample = [cells for _, cells in self._first]
        self.number = NumberParser(file.decimal, self.delimiter, self._numeric_sample())

    @property
    def where(self) -> str:
        return f"{self.name}, line {self.line}"

    def rows(self) -> Iterator[list[str]]:
        """The cells of each row, at least as many as the header has names."""
        for line, cells in chain(self._first, self._rows):
            self.line = line.number
            yield cells

    def rows_in_view(self) -> Iterator[list[str]]:
        """The rows that can be seen without using any up: a file's all, and a stream's first."""
        yield from self.sample
        if not self.live:
            yield from Table(self.file, self.kind, self.sensor_names).rows()

    def parsed(self, parse: Callable[[list[str]], Parsed | None]) -> Iterator[Parsed]:
        """`parse` of each row. A row that it finds unreadable is counted and skipped."""
        with self.locating():
            for cells in self.rows():
                try:
                    result = parse(cells)
                except Unreadable as fault:
                    self._refuse_new_header(cells)
                    self.fault("unreadable row", f"{fault}; the row was skipped.", "row")
                else:
                    if result is not None:
                        yield result

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Give an error about a cell its file and line."""
        try:
            yield
        except Ambiguous as fault:
            raise InputError(f"{self.where}: {fault}") from None

    def fault(self, kind: str, message: str, unit: str, subject: str = "") -> None:
        """Count a fault of the row in hand."""
        self.faults.add(kind, f"{self.where}: {message}", unit, subject)

    def empty(self, what: str, remedy: str) -> InputError:
        """The error for a table that gave nothing, with the faults that explain it."""
        causes = " ".join(self.faults.summary()[:3])
        return InputError(f"{self.name} has no usable {what}. {causes or remedy}")

    def text(self, cells: list[str], role: str) -> str:
        """The cell that fills `role`, or nothing where the table has no such column."""
        column = self.header.roles.get(role)
        return "" if column is None else unguarded(cells[column])

    def time(self, cells: list[str]) -> int:
        return self._clock(self._time_text(cells))

    @cached_property
    def _clock(self) -> TimeParser:
        unit = self.header.unit("time")
        doubt = partial(self.fault, "time unit", unit="")
        return TimeParser(self.file.time_format, unit, self.number, self._all_times, doubt)

    def _all_times(self) -> Iterator[str]:
        return map(self._time_text, self.rows_in_view())

    def _time_text(self, cells: list[str]) -> str:
        text = cells[self.header.roles["time"]]
        if "date" in self.header.roles:
            both = f"{self.text(cells, 'date')} {text.strip()}"
            if re.match(r" *\d\d?:", text) or re.fullmatch(r"\d{8} \d{6}(\.\d+)?", both):
                return both
        return text

    def _numeric_sample(self) -> list[str]:
        names = [self.header.roles.get(role) for role in ("sensor", "tag", "target", "track")]
        used = {*self.header.roles.values(), *self.header.sensors}.difference(names)
        return [cells[column] for cells in self.sample for column in used]

    def _next_line(self) -> Line | None:
        return self._returned.popleft() if self._returned else next(self._lines, None)

    def _find_header(self) -> tuple[str, Header]:
        """The first line that names the columns needed, under any delimiter."""
        nearest: tuple[tuple[int, ...], int, Header] | None = None
        cells_tried = 0
        for line in islice(iter(self._next_line, None), MOST_TITLE_LINES + 1):
            self.line = line.number
            for delimiter in _DELIMITERS:
                names = self._split(line._replace(text=line.text.removeprefix("# ")), delimiter)
                if len(names) < max(len(self._option.in_order), 2):
                    continue
                header = self._header(names)
                if not (names[0] or header.has("time")) and self._next_matches(r'"?\d{4}-\d\d-'):
                    header = self._header(["time", *names[1:]])  # An index of times, from pandas.
                if self.kind.accepts(header) and not header.absent:
                    header.require_distinct(self.where)
                    if self._option.in_order:
                        self._returned.appendleft(line)
                    elif line.text.startswith('"') and self._rows_are_named(names, delimiter):
                        header = self._header(["", *names])
                    return delimiter, header
                wordy = delimiter != " " and not any(map(_is_number, names))
                # One sensor's name is what any row of a long table has.
                known = len(header.roles) + max(len(header.sensors) - 1, 0)
                rank = wordy, known, delimiter != " "
                if nearest is None or rank > nearest[0]:
                    nearest = rank, line.number, header
                cells_tried += len(names)
            if cells_tried > 2 * MOST_COLUMNS:
                break
        raise self._no_header(*nearest[1:]) if nearest else self._no_table()

    def _rows_are_named(self, names: list[str], delimiter: str) -> bool:
        """Whether rows start with a quoted number that has no cell in the header, as R's do."""
        line = self._next_matches(r'"\d+"')
        cells = self._split(line, delimiter) if line else []
        return len(cells) == len(names) + 1 and bool(cells[-1])

    def _next_matches(self, pattern: str) -> Line | None:
        """The next line, which is not used up, if it starts with `pattern`."""
        if line := self._next_line():
            self._returned.appendleft(line)
        return line if line and re.match(pattern, line.text) else None

    def _header(self, names: list[str]) -> Header:
        if given := self._option.in_order:
            names = given + [""] * (len(names) - len(given))
        return Header(names, self.kind.roles, self._option, self.sensors)

    def _no_table(self) -> InputError:
        if self.faults.summary() and not self.line:
            return self.empty("row", "")
        count = len(self._option.in_order)
        cause = f"has no row of the {count} columns named" if count else "holds no table"
        return InputError(
            f"{self.name} {cause if self.line else 'is empty'}. Give a table with "
            f"{self.kind.needs}, separated by commas, semicolons or tabs."
        )

    def _no_header(self, line: int, header: Header) -> InputError:
        lacks = f"no column {listed(header.absent)}" if header.absent else "a column missing"
        sensors = f" The site's sensors are {listed(self.sensor_names)}."
        return InputError(
            f"{self.name}, line {line}: the header has {lacks}. It has {listed(header.names)}; "
            f"the table needs {self.kind.needs}.{sensors if self.sensor_names else ''} With "
            "--columns, map the file's names (OURS=THEIRS,...) or, if it has no header, name its "
            "columns in order."
        )

    def _split(self, line: Line, delimiter: str) -> list[str]:
        text = line.text.strip() if delimiter == " " else line.text
        if '"' in text:
            try:
                cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                cells = [text]
        else:
            cells = text.split(None if delimiter == " " else delimiter, MOST_COLUMNS)
        if len(cells) > MOST_COLUMNS:
            raise InputError(
                f"{self.name}, line {line.number}: there are more columns than the limit of "
                f"{MOST_COLUMNS:,}. Give a table with one row on each line."
            )
        return cells

    def _split_rows(self) -> Iterator[tuple[Line, list[str]]]:
        names, width = self.header.names, len(self.header.names)
        named = max(column for column, name in enumerate(names) if name) + 1
        ends = RowEnds()
        while line := self._next_line():
            if line.text.count('"') % 2:
                line = self._join_quoted(line)
            cells = self._split(line, self.delimiter)
            if not any(map(str.strip, cells)) or cells == names:
                continue
            if len(cells) == width and self.kind.logged and ends.look_cut(line, cells):
                self._count_cut(line)
            elif len(cells) == width:
                yield line, cells
            elif not line.text.startswith(("#", "```")) and self._fits(line, cells, named):
                yield line, cells + [""] * (width - len(cells))

    def _fits(self, line: Line, cells: list[str], named: int) -> bool:
        """Whether a row with the wrong number of cells can be used, counting its fault."""
        width = len(self.header.names)
        where = f"{self.name}, line {line.number}: the row"
        if any(map(str.strip, cells[width:])):
            self._refuse_new_header(cells, line.number)
            message = (
                f"{where} has {len(cells)} cells for {width} columns, and was skipped. Put a "
                "value that holds the separator in quotes, or name every column with --columns."
            )
            self.faults.add("long row", message, "row")
            return False
        if len(cells) < named and (line.after_hole or not line.ended):
            self._count_cut(line)
            return False
        if len(cells) < named:
            message = f"{where} has {len(cells)} of {width} cells; the rest were taken as blank."
            self.faults.add("short row", message, "row")
        return True

    def _count_cut(self, line: Line) -> None:
        message = f"{self.name}, line {line.number}: the row is cut short, and was skipped."
        self.faults.add("cut row", message, "row")

    def _join_quoted(self, line: Line) -> Line:
        """`line` with those that a quoted cell runs on into. A stray quote swallows nothing."""
        following: list[Line] = []
        opens_cell = re.search(rf'(^|{re.escape(self.delimiter)}) *"[^"]*$', line.text)
        while opens_cell and len(following) < _LONGEST_CELL_IN_LINES:
            if not (more := self._next_line()):
                break
            following.append(more)
            if more.text.count('"') % 2:
                text = "\n".join(part.text for part in (line, *following))
                joined = line._replace(text=text, ended=more.ended)
                if len(self._split(joined, self.delimiter)) == len(self.header.names):
                    return joined
                break
        self._returned.extendleft(reversed(following))
        return line

    def _take_units(self, cells: list[str]) -> bool:
        """Whether `cells` are words where numbers belong, as in a row of units, which are kept."""
        numeric = [self.header.roles[role] for role in _NUMERIC_ROLES if self.header.has(role)]
        words = [name_key(cells[column]) for column in (*numeric, *self.header.sensors)]
        if BLANKS.issuperset(words) or re.search(r"\d", "".join(words)):
            return False
        for column in numeric:
            self.header.units[column] = self.header.units[column] or squeezed(cells[column])
        return True

    def _refuse_new_header(self, cells: list[str], line: int | None = None) -> None:
        """Joined files may each bring a header. If the columns differ, rows would be misread."""
        if self._option.in_order or any(map(_is_number, cells[:3])) or len(cells) < 2:
            return
        new, old = self._header(cells), self.header
        if self.kind.accepts(new) and (new.roles, new.sensors) != (old.roles, old.sensors):
            raise InputError(
                f"{self.name}, line {line or self.line}: a second header gives other columns "
                "than the first. Split the file there, or give both parts the same columns."
            )


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"-\d+\.?\d*|\d+\.\d+", cell))
