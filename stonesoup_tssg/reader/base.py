"""The settings that all readers of a table share."""

from pathlib import Path
from typing import Any

from .._base import Component, Property
from ..errors import require_choice, require_type
from ..tables.columns import ColumnNames
from ..tables.source import Source
from ..tables.times import require_time_format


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

    _assignable = "path columns encoding time_format decimal"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_type("encoding", self.encoding, str | None, "a name such as cp1250")
        self.path = Path(self.path)
        ColumnNames(self.columns)
        require_time_format(self.time_format)
        if self.decimal is not None:
            require_choice("The decimal mark", self.decimal, (".", ","))

    def is_stream(self) -> bool:
        """Whether the input can be read only once, as standard input and pipes can."""
        return self._source().is_stream()

    def _source(self) -> Source:
        return Source(self.path, self.columns, self.encoding, self.time_format, self.decimal)
