"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Sequence

from .._faults import quoted
from ..errors import InputError

#: Cells that mean "no value", in lower case.
BLANKS = frozenset(
    ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "nil", "-", "--", "–", "—", "\\n"]
)

_MINUS = str.maketrans("−–—", "---")
_UNIT = re.compile(r"(?<=[\d.,]) ?(dbm|db|m)$")
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_FRACTION = re.compile(r"[-+]?[\d., '’]*?([.,])\d+(e[-+]?\d+)?")
_FORMULA = re.compile(r"'*\s*[-=+@]")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Unreadable(ValueError):
    """A cell does not hold what its column should. The row or the cell can be skipped."""


class Ambiguous(InputError):
    """A cell can be read in two ways, and only an option can settle which."""


class NumberParser:
    """Reads one table's numbers. `sample` is cells that may show which decimal mark it uses."""

    def __init__(self, decimal: str | None, delimiter: str, sample: Sequence[str]) -> None:
        marks = set()
        if decimal or any("," in cell for cell in sample):
            marks = {mark for cell in sample if (mark := _shown_mark(cell))}
        # One option serves several files, so a file that plainly has the other mark keeps it.
        if decimal and (decimal in marks or not marks):
            marks = {decimal}
        #: The marks known to start a fraction here. They settle 1,234 and 1.234.
        self._marks = marks
        self._comma_is_usual = delimiter == ";"
        self._point_is_decimal = marks != {","}

    def __call__(self, cell: str) -> float:
        """The cell's number, or NaN where it says that there is none."""
        if self._point_is_decimal and "_" not in cell:
            try:
                return float(cell)
            except ValueError:
                pass
        text = self.plain(cell)
        try:
            return math.nan if text in BLANKS else float(text.replace("_", "?"))
        except ValueError:
            raise Unreadable(f"{quoted(cell)} is not a number") from None

    def many(self, cells: Sequence[str]) -> list[float] | None:
        """All of `cells` at speed, or None if any needs a closer look."""
        if "_" in "".join(cells):
            return None
        try:
            if self._point_is_decimal:
                return [float(cell) if cell else math.nan for cell in cells]
            return [
                float(cell.replace(".", "?").replace(",", ".")) if cell else math.nan
                for cell in cells
            ]
        except ValueError:
            return None

    def plain(self, cell: str) -> str:
        """The cell in Python's spelling, if it is a number."""
        text = _tidy(cell)
        if _SPACED.fullmatch(text):
            return re.sub("[ '’]", "", text).replace(",", ".")
        if _EITHER.fullmatch(text):
            return text.replace(text[-4], "." if self._is_decimal(text[-4], cell) else "")
        for mark, grouped in _GROUPED.items():
            if grouped.fullmatch(text):
                return text.replace(mark, "").replace(",", ".")
        return text.replace(",", ".")

    def _is_decimal(self, mark: str, cell: str) -> bool:
        if self._marks:
            return mark in self._marks
        if mark == "." or self._comma_is_usual:
            return True
        raise Ambiguous(
            f"the comma in {quoted(cell)} may mark decimals or thousands. Give --decimal , for "
            "decimals or --decimal . for thousands."
        )


def _tidy(cell: str) -> str:
    """`cell` in lower case, with a leading ASCII minus and no unit."""
    text = _UNIT.sub("", unicodedata.normalize("NFKC", cell).strip().lower().translate(_MINUS))
    text = text.removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    if text.endswith("-") and text[0].isdigit():
        return "-" + text[:-1]
    return text.replace("∞", "inf")


def _shown_mark(cell: str) -> str | None:
    """The decimal mark of a number that can be read in only one way."""
    text = _tidy(cell) if len(cell) < 50 else ""
    match = _FRACTION.fullmatch(text)
    if not match or _EITHER.fullmatch(text) or text.count(match[1]) > 1:
        return None
    return match[1]


def inert(text: str) -> str:
    """`text`, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_inert(text: str) -> str:
    """The inverse of `inert`."""
    return text.removeprefix("'") if _FORMULA.match(text) else text
