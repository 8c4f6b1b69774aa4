"""From bytes to numbered lines: compression, encodings, line ends and power cuts."""

import codecs
import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from .._faults import Faults
from ..errors import InputError

#: Characters in a line. Ten thousand readings at full precision take a quarter of a million.
LONGEST_LINE = 4_000_000
#: NUL bytes in one run: more than a logger reserves, and read in about a second.
LONGEST_HOLE = 256_000_000
#: Rows that show how short a column's cells can be; and the length of an epoch in seconds.
_ENOUGH_ROWS, _SHORTEST_STAMP = 20, 10

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
    b"\xfd7zXZ": "an xz archive",
    b"BZh9": "a bzip2 archive",
    b"(\xb5/\xfd": "a zstd archive",
}
_UNDECODED = re.compile("[\udc80-\udcff]")
_PADDING = re.compile('(?<=[^\0])\0{1,64}(?=[,;\t|"])')


class Line(NamedTuple):
    number: int
    text: str
    #: Whether it has a line end, and whether it follows NUL bytes. Either may mark a lost part.
    ended: bool
    after_hole: bool


class RowEnds:
    """Notices a row that has all its cells, and has lost the start or the end of one."""

    def __init__(self) -> None:
        self._rows = 0
        self._shortest_first = self._shortest_last = LONGEST_LINE
        self._all_negative = True

    def look_cut(self, line: Line, cells: list[str]) -> bool:
        first, last = cells[0], cells[-1]
        if line.after_hole and self._rows and len(first) < self._shortest_first:
            return self._rows >= _ENOUGH_ROWS or self._shortest_first >= _SHORTEST_STAMP
        if last and not line.ended and self._rows and len(last) < self._shortest_last:
            # A typed file may well end in its shortest number, but -7 among dBm was -78.
            return self._rows >= _ENOUGH_ROWS or (self._all_negative and len(last) <= 2)
        if last:
            self._rows += 1
            self._shortest_first = min(self._shortest_first, len(first))
            self._shortest_last = min(self._shortest_last, len(last))
            self._all_negative &= last.startswith("-")
        return False


def name_of(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def read_lines(path: Path, encoding: str | None, faults: Faults) -> Iterator[Line]:
    """The lines of a file, or of standard input for ``-``, without their line ends."""
    name, number = name_of(path), 0
    try:
        with ExitStack() as stack:
            file = _decoded(_open(path, stack), name, encoding, stack)
            while text := file.readline(LONGEST_LINE + 1):
                number += 1
                after_hole = "\0" in text and "\0" in (text := _PADDING.sub("", text))
                if after_hole:
                    text = _skip_hole(text, file, f"{name}, line {number}", faults)
                if len(text) > LONGEST_LINE:
                    raise InputError(
                        f"{name}, line {number}: the line is longer than the limit of "
                        f"{LONGEST_LINE:,} characters. Give a text table with one row on each line."
                    )
                if not text.isascii():
                    text = _mend(text, f"{name}, line {number}", faults)
                yield Line(number, text.rstrip("\n\x1a"), text.endswith("\n"), after_hole)
    except EOFError:
        message = f"{name}, line {number + 1}: the gzip file is cut short; what precedes is used."
        faults.add("cut archive", message, "file")
    except (zlib.error, gzip.BadGzipFile) as fault:
        raise InputError(f"{name}: the gzip file is damaged ({fault}). Copy it again.") from None
    except UnicodeError:
        raise InputError(
            f"{name}: the text after line {number} is not {encoding}. Check --encoding."
        ) from None
    except OSError as fault:
        raise InputError(f"{name} cannot be read: {fault.strerror}. Check the path.") from None


def _open(path: Path, stack: ExitStack) -> Any:
    if str(path) != "-":
        return stack.enter_context(path.open("rb"))
    try:
        # A reader of our own, because Python aborts at exit if a thread is blocked in sys.stdin.
        return stack.enter_context(open(sys.stdin.fileno(), "rb", closefd=False))
    except io.UnsupportedOperation:
        return io.BufferedReader(sys.stdin.buffer)  # type: ignore[type-var]


def _decoded(file: Any, name: str, encoding: str | None, stack: ExitStack) -> io.TextIOWrapper:
    if file.peek(2).startswith(b"\x1f\x8b"):
        file = stack.enter_context(gzip.open(file))  # noqa: SIM115
    start = file.peek(8)[:8]
    for magic, kind in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise InputError(f"{name} is {kind}. Save or unpack the table as CSV, and give that.")
    encoding = _marked_encoding(start) or encoding or "utf-8"
    try:
        errors = "surrogateescape" if codecs.lookup(encoding).name == "utf-8" else "replace"
        return stack.enter_context(io.TextIOWrapper(file, encoding, errors))
    except LookupError:
        raise InputError(
            f"{encoding!r} is not a text encoding; give --encoding one such as cp1250 or gbk."
        ) from None


def _marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if len(start) == 8 and all(start[::2]) and not any(start[1::2]):
        return "utf-16-le"
    if len(start) == 8 and all(start[1::2]) and not any(start[::2]):
        return "utf-16-be"
    return None


def _skip_hole(text: str, file: io.TextIOWrapper, where: str, faults: Faults) -> str:
    """What follows a run of NUL bytes. What precedes it on the line was cut, and is dropped."""
    faults.add(
        "hole",
        f"{where}: NUL bytes, as a power cut leaves, were skipped with any row that they cut.",
        "place",
    )
    for _ in range(LONGEST_HOLE // LONGEST_LINE):
        filled = len(text) > LONGEST_LINE and not text.endswith("\n")
        text = text.rpartition("\0")[2]
        if not filled or len(text) > LONGEST_LINE:
            return text
        text += file.readline(LONGEST_LINE + 1 - len(text))
    raise InputError(f"{where}: more than {LONGEST_HOLE:,} NUL bytes follow. Give a text table.")


def _mend(text: str, where: str, faults: Faults) -> str:
    """`text` without byte-order marks, and with bytes that are not UTF-8 read as Windows-1252."""
    if _UNDECODED.search(text):
        faults.add(
            "encoding",
            f"{where}: the text is not UTF-8, and was read as Windows-1252. If names look wrong, "
            "give --encoding, such as cp1251 or gbk.",
            "line",
        )
        text = _UNDECODED.sub(_windows_letter, text)
    return text.replace("\ufeff", "")


def _windows_letter(undecoded: re.Match[str]) -> str:
    byte = ord(undecoded[0]) - 0xDC00
    return bytes([byte]).decode("cp1252", "ignore") or chr(byte)
