"""What is known of a table before it is opened: the user's settings, and its kind."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._base import Component, Property
from ..errors import require_choice
from .columns import ColumnNames, Header
from .times import require_time_format


class TableFile(Component):
    """The settings that every reader of a table has."""

    path: Path = Property(doc="The file, which may be gzipped, or - for standard input.")
    columns: str | None = Property(
        default=None,
        doc="The file's own headers, as 'time=ts,rss=level'; or, for a file with no header, the "
        "columns in order, as 'time,sensor,,rss'.",
    )
    encoding: str | None = Property(
        default=None, doc="Default: UTF-8 or UTF-16, and else Windows-1252 with a warning."
    )
    time_format: str | None = Property(
        default=None,
        doc="s, ms, us, ns or excel for numbers; dmy, mdy or ymd for dates; or a strptime pattern. "
        "Default: inferred, and refused where that is ambiguous.",
    )
    decimal: str | None = Property(default=None, doc="The decimal mark. Default: inferred.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.path = Path(self.path)
        ColumnNames(self.columns)
        require_time_format(self.time_format)
        if self.decimal is not None:
            require_choice("The decimal mark", self.decimal, (".", ","))

    def is_stream(self) -> bool:
        """Whether the input can be read only once, as standard input and pipes can."""
        return str(self.path) == "-" or self.path.is_fifo() or self.path.is_char_device()


@dataclass(frozen=True)
class Kind:
    """What one of the five kinds of table holds."""

    roles: tuple[str, ...]
    #: Whether a header has all that is needed, and the same in words.
    accepts: Callable[[Header], bool]
    needs: str
    #: Whether a logger may have written it, and been cut off within a line.
    logged: bool = True
