"""What is known of a table before it is opened: the user's settings, and its kind."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import require_choice, require_type
from .columns import ColumnNames, Header
from .containers import FRAME_NAME
from .containers.text import is_stream, name_of
from .times import require_time_format


@dataclass(frozen=True)
class Source:
    """Files and folders, or a DataFrame, and what the user has said of their spelling."""

    paths: Sequence[Path] = ()
    columns: str | None = None
    encoding: str | None = None
    time_format: str | None = None
    decimal: str | None = None
    frame: Any = None
    #: Files among `paths` that serve another purpose.
    without: Sequence[Path] = ()

    def __post_init__(self) -> None:
        ColumnNames(self.columns)
        require_type("encoding", self.encoding, str | None, "a name such as cp1250")
        require_time_format(self.time_format)
        if self.decimal is not None:
            require_choice("The decimal mark", self.decimal, (".", ","))

    @property
    def live(self) -> bool:
        """Whether it is a stream, which can be read only once and may never end."""
        return len(self.paths) == 1 and is_stream(self.paths[0])

    @property
    def name(self) -> str:
        if self.frame is not None:
            return FRAME_NAME
        return name_of(self.paths[0]) + f" and {len(self.paths) - 1:,} more" * (len(self.paths) > 1)


@dataclass(frozen=True)
class Kind:
    """What one of the five kinds of table holds."""

    roles: tuple[str, ...]
    #: The roles that a header needs and does not have, and all that it needs in words.
    lacks: Callable[[Header], list[str]]
    needs: str
    #: The command's option that names its columns.
    flag: str = "--columns"
    #: Whether a logger may have written it, and been cut off within a line.
    logged: bool = True
