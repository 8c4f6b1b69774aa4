"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from .._arrays import Array
from .._faults import quoted
from ..errors import InputError

#: Cells that mean "no value", in lower case.
BLANKS = frozenset(["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "nil", "undefined"])
BLANKS |= {"-", "--", "–", "—", "\\n"}

_MINUS = str.maketrans("−–—", "---")
_UNIT = re.compile(r"(?<=[\d.,]) ?(dbm|db ?\(?[acz]?\)?|m)$")
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_FRACTION = re.compile(r"[-+]?[\d., '’]*?([.,])\d+(e[-+]?\d+)?")
#: Negative numbers in a list, as a receiver with several antennas writes them.
_SEVERAL = re.compile(r"\[?(-\d+(?:\.\d+)?)(?:[,; |] ?-\d+(?:\.\d+)?)+\]?")
_FORMULA = re.compile(r"'*\s*[-=+@]")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Ambiguous(InputError):
    """A cell can be read in two ways, and only an option can settle which."""

    def __init__(self, message: str, cell: str = "") -> None:
        super().__init__(message)
        self.cell = cell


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

    def many(self, cells: Sequence[str]) -> Array:
        """The cells' numbers: NaN where one says that there is none, and +inf for other text."""
        if self._point_is_decimal and "_" not in "".join(cells):
            with suppress(ValueError):
                return np.array([float(cell) if cell else math.nan for cell in cells])
        numbers = {cell: self._number(cell) for cell in dict.fromkeys(cells)}
        return np.fromiter(map(numbers.__getitem__, cells), float, len(cells))

    def _number(self, cell: str) -> float:
        try:
            if "_" in cell or (not self._point_is_decimal and "." in cell):
                raise ValueError(cell)
            return float(cell if self._point_is_decimal else cell.replace(",", "."))
        except ValueError:
            text = self.plain(cell)
        try:
            return math.nan if text in BLANKS else float(text.replace("_", "?"))
        except ValueError:
            return math.inf

    def plain(self, cell: str) -> str:
        """The cell in Python's spelling, if it is a number."""
        text = _tidy(cell)
        if several := _SEVERAL.fullmatch(text):
            return several[1]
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
            "decimals or --decimal . for thousands.",
            cell,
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
