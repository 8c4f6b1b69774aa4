"""The settings that all readers of a table share."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from .._base import Component, Property
from ..errors import InputError
from ..tables.source import Source

Paths = str | Path | Sequence[str | Path]


class TableFile(Component):
    """The settings that every reader of files has."""

    path: Path | Sequence[Path] = Property(
        doc="A file of text, JSON, .xlsx, Parquet or GPX; a folder; a list of either; or - for "
        "standard input."
    )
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
        doc="s, ms, us, ns, min, h or excel for numbers; dmy, mdy, ymd or a zone such as UTC+2 "
        "for dates; or a strptime pattern. Default: inferred, and refused where ambiguous.",
    )
    decimal: str | None = Property(default=None, doc="The decimal mark. Default: inferred.")

    _assignable = "path columns encoding time_format decimal"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if paths := list(self._source().paths):
            self.path = paths if len(paths) > 1 else paths[0]

    def is_stream(self) -> bool:
        """Whether the input can be read only once, as standard input and pipes can."""
        return self._source().live

    def _source(self) -> Source:
        spelling = self.columns, self.encoding, self.time_format, self.decimal
        return Source(as_paths(self.path), *spelling)


def as_paths(paths: Any) -> list[Path]:
    """One path or several, as a list."""
    several = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths]
    if (
        hasattr(paths, "columns")
        or not several
        or not all(isinstance(p, str | PathLike) for p in several)
    ):
        raise InputError(f"The path is a {type(paths).__name__}; give a path or a list of paths.")
    return list(map(Path, several))
