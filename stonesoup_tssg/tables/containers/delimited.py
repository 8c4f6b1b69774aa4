"""Text with a separator: where its header is, and which lines are whole rows."""

import csv
import re
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat

import numpy as np

from ..._faults import Faults
from ...errors import InputError
from ..names import name_key
from .sheet import BLOCK_CELLS, MOST_COLUMNS, MOST_TITLE_LINES, Block, Sheet, require_few_columns
from .text import CUT

_DELIMITERS = "\t;,|"
_FEWEST_IN_HEAD, _MOST_IN_HEAD = 50, 200
_LONGEST_CELL_IN_LINES, _AT_ONCE = 20, 500
#: Rows that show how short a column's cells can be; and the length of an epoch in seconds.
_ENOUGH_ROWS, _SHORTEST_STAMP = 20, 10
_DIGIT, _LETTER = re.compile(r"\d"), re.compile(r"[^\W\d]")
_NUMBER = re.compile(r"-\d+\.?\d*|\d+\.\d+")


class Delimited(Sheet):
    """Lines of text, which arrive in lists.

    They are `aligned` if no separator can be astray, so that a cell beyond the header is a note.
    """

    def __init__(
        self,
        name: str,
        titles: Sequence[str],
        lines: Iterator[list[str]],
        faults: Faults,
        *,
        aligned: bool = False,
    ) -> None:
        super().__init__(name, titles, unit="row" if aligned else "line")
        self._arriving, self._faults, self._aligned = lines, faults, aligned
        self._waiting: deque[str] = deque()
        #: The number of the last line taken.
        self._line = 0

    def heads(self, given: Sequence[str]) -> Iterator[tuple[int, Block]]:
        """Each of the first lines, under each separator that it has."""
        cells_tried = 0
        while self._line <= MOST_TITLE_LINES and cells_tried < 2 * MOST_COLUMNS and self._fetch(1):
            text = self._waiting[0].removeprefix("# ")
            if not given:
                self._take()
            delimiters = [delimiter for delimiter in _DELIMITERS if delimiter in text]
            for self._delimiter in delimiters + [" "] * (bool(given) or not delimiters):
                names = self._split(text)
                if len(names) < max(len(given), 2):
                    continue
                cells_tried += len(names)
                self._await_data()
                if given:
                    names = [*given, *[""] * (len(names) - len(given))]
                elif text.startswith('"') and self._rows_are_named(len(names)):
                    names = ["", *names]
                self._names = names
                yield self._line + bool(given), self._head()
            if given:
                self._take()

    def blocks(self, *, logged: bool, named: bool) -> Iterator[Block]:
        self._words = {name_key(name) for name in self._names if _LETTER.search(name)}
        self._hash_starts_rows = all(cell.startswith("#") for cell in self._head().column(0))
        self._logged, self._hash_starts_names = logged, logged and named
        #: The cells of the latest rows.
        self._recent: deque[str] = deque(maxlen=5 * _ENOUGH_ROWS * len(self._names))
        while self._fetch(1):
            if (block := self._next_block()).size:
                yield block

    def _fetch(self, count: int) -> bool:
        """Wait for so many lines, and say whether they came."""
        while len(self._waiting) < count and (more := next(self._arriving, None)):
            self._waiting.extend(more)
        return len(self._waiting) >= count

    def _take(self) -> str:
        self._line += 1
        return self._waiting.popleft()

    def _await_data(self) -> None:
        """Have some rows to judge a header by. A stream is waited on for only one."""
        for count in range(1, _FEWEST_IN_HEAD + 1):
            if not self._fetch(count) or (
                self._faults.live and _DIGIT.search(self._waiting[count - 1])
            ):
                return

    def _head(self) -> Block:
        """The rows that would come first under this header. No line is used up."""
        names, most = self._names, min(_MOST_IN_HEAD, BLOCK_CELLS // len(self._names))
        split = enumerate(map(self._split, islice(self._waiting, most)), self._line + 1)
        rows = {
            line: cells + [""] * (len(names) - len(cells)) for line, cells in split if any(cells)
        }
        head = Block.of_rows(list(rows), names, list(rows.values()))
        return head._replace(delimiter=self._delimiter)

    def _rows_are_named(self, width: int) -> bool:
        """Whether rows start with a quoted number that has no cell in the header, as R's do."""
        named = self._waiting and re.match(r'"\d+"', self._waiting[0])
        cells = self._split(self._waiting[0]) if named else []
        return len(cells) == width + 1 and bool(cells[-1])

    def _split(self, text: str) -> list[str]:
        delimiter = self._delimiter
        text = text.strip(CUT).strip() if delimiter == " " else text.strip(CUT)
        if '"' in text:
            try:
                cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                cells = [text]
        else:
            cells = text.split(None if delimiter == " " else delimiter, MOST_COLUMNS)
        if len(cells) > MOST_COLUMNS:
            require_few_columns(len(cells), f"{self.place} {self._line}")
        return cells

    def _next_block(self) -> Block:
        """The rows among the lines that have arrived."""
        lines: list[int] = []
        cells: list[str] = []
        width, last = len(self._names), self._line + len(self._waiting)
        while self._line < last:
            texts = list(islice(self._waiting, _AT_ONCE))
            end = self._line + len(texts)
            if plain := self._plain_cells(texts):
                lines += range(self._line + 1, end + 1)
                cells += plain
                self._recent.extend(plain)
                self._line = end
                for _ in texts:
                    self._waiting.popleft()
            while self._line < end:
                line = self._line + 1
                if row := self._examined(self._take()):
                    lines.append(line)
                    cells += row
                    self._recent.extend(row)
        return Block(np.array(lines), self._names, lambda column: cells[column::width])

    def _plain_cells(self, texts: list[str]) -> list[str] | None:
        """The cells of all these lines, at speed, if each is an ordinary row."""
        delimiter, width = self._delimiter, len(self._names)
        joined = delimiter.join(texts)
        if '"' in joined or delimiter == " ":
            rows = list(map(self._split, texts))
            even = {*map(len, rows)} == {width} and not any(text.count('"') % 2 for text in texts)
            cells = list(chain.from_iterable(rows))
        else:
            even = set(map(str.count, texts, repeat(delimiter))) == {width - 1}
            cells = joined.split(delimiter) if even else []
        firsts, lasts = (set(map(str.strip, set(cells[end::width]))) for end in (0, width - 1))
        blank = (
            "" in firsts and "" in lasts and not all(text.strip(delimiter + ' "') for text in texts)
        )
        header = not self._words.isdisjoint(map(str.casefold, firsts | lasts))
        comment = "#" in joined and any(cell.startswith("#") for cell in firsts)
        return cells if even and not (blank or header or comment or CUT in joined) else None

    def _examined(self, text: str) -> list[str] | None:
        """The cells of a line that may be anything, or None if it is no usable row."""
        where, width = f"{self.place} {self._line}", len(self._names)
        if text.count('"') % 2:
            text = self._join_quoted(text)
        cells = self._split(text)
        if not any(map(str.strip, cells)) or self._is_comment(text, cells):
            return None
        if self._is_header(cells, where):
            return None
        if any(map(str.strip, cells[width:])) and not self._aligned:
            message = (
                f"{where}: the row has {len(cells)} cells for {width} columns, and was skipped. "
                "Put a value that holds the separator in quotes, or name every column."
            )
            self._faults.add("long row", message, "row")
            return None
        short = any(self._names[len(cells) :])
        if CUT in text and (short or (self._logged and self._looks_cut(text, cells))):
            self._faults.add("cut row", f"{where}: the row is cut short, and was skipped.", "row")
            return None
        if short:
            message = f"{where}: the row has {len(cells)} of {width} cells; the rest are blank."
            self._faults.add("short row", message, "row")
        return cells[:width] + [""] * (width - len(cells))

    def _is_comment(self, text: str, cells: list[str]) -> bool:
        """A line that starts with #, unless it is a row whose first cell may be a name like #12."""
        if not text.startswith(("#", "```")):
            return False
        named = self._hash_starts_rows or (self._hash_starts_names and text[1:2] != " ")
        return not named or len(cells) != len(self._names)

    def _is_header(self, cells: list[str], where: str) -> bool:
        """Joined files may each bring a header. If the columns differ, rows would be misread."""
        if cells == self._names:
            return True
        if self._words.isdisjoint([name_key(cells[0]), name_key(cells[-1])]):
            return False
        keys = [name_key(cell) for cell in cells]
        if len(self._words.intersection(keys)) < 2 or any(map(_NUMBER.fullmatch, cells)):
            return False
        if keys != list(map(name_key, self._names)):
            raise InputError(
                f"{where}: a second header gives other columns than the first. Split the file "
                "there, and give both parts."
            )
        return True

    def _looks_cut(self, text: str, cells: list[str]) -> bool:
        """Whether a row that has all its cells has lost the start or the end of one."""
        recent, width = list(self._recent), len(self._names)
        ends = zip(recent[::width], recent[width - 1 :: width], strict=True)
        rows = [row for row in ends if row[-1]]
        if not rows or len(cells) != width:
            return False
        first, last = (min(len(row[end]) for row in rows) for end in (0, -1))
        if text.startswith(CUT) and len(cells[0]) < first:
            return len(rows) >= _ENOUGH_ROWS or first >= _SHORTEST_STAMP
        if text.endswith(CUT) and 0 < len(cells[-1]) < last:
            # A typed file may well end in its shortest number, but -7 among dBm was -78.
            negative = all(row[-1].startswith("-") for row in rows)
            return len(rows) >= _ENOUGH_ROWS or (negative and len(cells[-1]) <= 2)
        return False

    def _join_quoted(self, text: str) -> str:
        """`text` with the lines that a quoted cell runs on into. A stray quote swallows nothing."""
        if not re.search(rf"(^|{re.escape(self._delimiter)}) *$", text.rpartition('"')[0][-100:]):
            return text
        for count in range(1, _LONGEST_CELL_IN_LINES + 1):
            if not self._fetch(count):
                break
            if self._waiting[count - 1].count('"') % 2:
                joined = "\n".join([text, *islice(self._waiting, count)])
                if len(self._split(joined)) != len(self._names):
                    break
                for _ in range(count):
                    self._take()
                return joined
        return text
