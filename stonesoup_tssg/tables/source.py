"""What is known of a table before it is opened: the user's settings, and its kind."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .columns import Header


@dataclass(frozen=True)
class Source:
    """A file, and what the user has said of its spelling."""

    path: Path
    columns: str | None = None
    encoding: str | None = None
    time_format: str | None = None
    decimal: str | None = None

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
