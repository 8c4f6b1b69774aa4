"""What every container gives: sheets, whose rows come in blocks of text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import cache
from importlib import import_module
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np

from ..._arrays import Array
from ...errors import InputError

MOST_COLUMNS = 20_000
#: Lines, or records, that may come before the first that names the columns needed.
MOST_TITLE_LINES = 200
#: Levels of nesting in JSON, Parquet and XML.
DEEPEST = 32
#: Cells in a block, where the container leaves the choice.
BLOCK_CELLS = 50_000


class Block(NamedTuple):
    """Consecutive rows. A column is turned into text only if it is asked for."""

    lines: Array
    #: A later block of a sheet may have more names, after these.
    names: Sequence[str]
    column: Callable[[int], Sequence[str]]
    #: What separated the cells, if they came from text.
    delimiter: str = ""

    @classmethod
    def of_rows(cls, lines: Sequence[int], names: Sequence[str], rows: Sequence[Any]) -> Self:
        columns = cache(lambda: list(zip(*rows, strict=False)) or [()] * len(names))
        return cls(np.array(lines, np.int64), names, lambda column: columns()[column])

    @property
    def size(self) -> int:
        return len(self.lines)

    def cells(self, column: int | None) -> Sequence[str]:
        """A column's cells, or blanks where the block has no such column."""
        if column is None or column >= len(self.names):
            return [""] * self.size
        return self.column(column)

    def after_first(self) -> "Block":
        return Block(self.lines[1:], self.names, lambda column: self.column(column)[1:])


class Sheet:
    """One pass over `blocks`. `titles` are its maker's: the worksheet, the file, the folders."""

    #: Whether it is a worksheet, and so may be one of several in its file.
    shares_file = False

    def __init__(
        self, name: str, titles: Sequence[str], blocks: Iterable[Block] = (), unit: str = "line"
    ) -> None:
        self.name, self.titles = name, titles
        #: What a line's number follows, in a message.
        self.place = f"{name}, {unit}"
        self._blocks, self._seen = iter(blocks), list[Block]()

    def heads(self, given: Sequence[str]) -> Iterator[tuple[int, Block]]:
        """Each line that may be the header, with its names and some rows under it.

        Names that the user has `given` stand in for those of a text that has none.
        """
        for block in self._blocks:
            self._seen.append(block)
            lines = np.concatenate([seen.lines for seen in self._seen])
            self._first = [Block(lines, block.names, self._seen_cells)]
            yield min(lines, default=0), self._first[0]
            if len(np.unique(lines)) > MOST_TITLE_LINES:
                return

    def blocks(self, *, logged: bool, named: bool) -> Iterator[Block]:
        """The rows under the last head.

        Text that is `logged` may be cut off within a line, and `named` rows start with a name.
        """
        return chain(self._first, self._blocks)

    def _seen_cells(self, column: int) -> list[str]:
        return [cell for block in self._seen for cell in block.cells(column)]


def as_cell(value: Any) -> str:
    """A typed value in the spelling that a text table would have."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    return value.hex() if isinstance(value, bytes) else str(value)


def require_few_columns(count: int, where: str) -> None:
    if count > MOST_COLUMNS:
        raise InputError(
            f"{where}: there are more columns than the limit of {MOST_COLUMNS:,}. Give a table "
            "with one row on each line."
        )


def too_deep(where: str) -> InputError:
    return InputError(f"{where} nests deeper than the limit of {DEEPEST} levels. Give a table.")


def import_extra(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}. Install stonesoup-tssg with its extra "
            f"'{extra}': pip install '.[{extra}]' in its folder."
        ) from None


@contextmanager
def as_damage(name: str, kind: str) -> Iterator[None]:
    """Libraries for binary formats raise errors of every class at a damaged file."""
    try:
        yield
    except (InputError, Warning):
        raise
    except Exception as fault:
        cause = ascii(" ".join(str(fault).split())[:200] or type(fault).__name__)
        raise InputError(
            f"{name} cannot be read as {kind} ({cause}). Save it again, or as CSV."
        ) from None
