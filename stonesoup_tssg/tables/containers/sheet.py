"""What every container gives: sheets, whose rows come in blocks of text."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple, Protocol, Self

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

    def after_first(self) -> "Block":
        return Block(self.lines[1:], self.names, lambda column: self.column(column)[1:])


class Search(Protocol):
    """The table that a sheet is searched for."""

    #: The names of the columns, if the user says that the sheet does not have them.
    given_names: Sequence[str]
    #: Whether a logger may have written it, and been cut off within a line.
    logged: bool

    def fits(self, head: Block, line: int) -> bool:
        """Whether these names, on this line and above these rows, are the table's header."""

    def starts_with_name(self) -> bool:
        """Whether the first column of the header that fits holds the names of things."""


class Sheet(NamedTuple):
    #: For messages.
    name: str
    #: What its maker called it: the worksheet, the file, then the folder.
    titles: Sequence[str]
    #: The rows under the first header that fits; none if no header does.
    blocks: Callable[[Search], Iterator[Block]]
    #: What messages call a numbered row.
    unit: str = "line"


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
