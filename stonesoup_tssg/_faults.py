"""Counts what goes wrong in an input, so that each fault gets one warning."""

import warnings
from collections import Counter
from collections.abc import Sequence

from .errors import InputWarning

#: Sensors or columns named for one kind of fault; the rest are counted together.
MOST_NAMED = 10


class Faults:
    """The faults of one pass over an input.

    A live input may never end, so there each fault is also reported when it first occurs.
    """

    def __init__(self, *, live: bool = False) -> None:
        self.live = live
        self._counts: Counter[tuple[str, str]] = Counter()
        self._firsts: dict[tuple[str, str], tuple[str, str]] = {}
        self._named: Counter[str] = Counter()

    def add(self, kind: str, message: str, unit: str, subject: str = "", count: int = 1) -> None:
        """Count a fault, in `unit`s if any. The first `message` of a kind and subject is kept."""
        if (kind, subject) not in self._firsts and self._named[kind] >= MOST_NAMED:
            subject, message = "", f"More sensors have the same fault ({kind})."
        if (kind, subject) not in self._firsts:
            self._firsts[kind, subject] = message, unit
            self._named[kind] += 1
            if self.live:
                warn(message)
        self._counts[kind, subject] += int(count)

    def withdraw(self, kind: str, subject: str) -> None:
        """Forget a fault that has turned out to be part of another."""
        self._counts.pop((kind, subject), None)

    def summary(self) -> list[str]:
        """A message for each fault, with its count."""
        return [self._counted(key) for key in list(self._counts)]

    def report(self) -> None:
        """Give the warnings."""
        for key, count in list(self._counts.items()):
            if (count > 1 and self._firsts[key][1]) or not self.live:
                warn(self._counted(key))

    def _counted(self, key: tuple[str, str]) -> str:
        (message, unit), count = self._firsts[key], self._counts[key]
        return f"{message} ({count:,} {unit}{'s' * (count != 1)} in all)" if unit else message


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def quoted(text: str) -> str:
    """A user's text, short and free of control characters, for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Sequence[str], most: int = MOST_NAMED) -> str:
    """The first few of `texts`, for a message."""
    rest = len(texts) - most
    return ", ".join(map(quoted, texts[:most])) + (f" and {rest:,} more" if rest > 0 else "")
