"""From bytes to text: compression, encodings, line ends and power cuts."""

import codecs
import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from math import inf
from pathlib import Path
from typing import Any

from ..._faults import Faults
from ...errors import InputError

#: Characters in a line. Ten thousand readings at full precision take a quarter of a million.
LONGEST_LINE = 4_000_000
#: NUL bytes in one run: more than a logger reserves, and read in about a second.
LONGEST_HOLE = 256_000_000
#: How many times its own size a file with nesting may unpack to, unless that is small.
MOST_PACKED, _SMALL = 200, 1_000_000
#: Stands at the start or the end of a line where a part of it may be lost.
CUT = "\0"
#: Ends a text of which the rest is known to be lost.
_BROKEN_OFF = "\x04"
_CHUNK = 1 << 18

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
WORKBOOK, PARQUET = b"PK\x03\x04", b"PAR1"
_OTHER_FORMATS = {
    WORKBOOK: "a workbook or a zip archive. Give a workbook by name, and not gzipped",
    PARQUET: "a Parquet file. Give it by name, and not gzipped",
    b"\xd0\xcf\x11\xe0": "an .xls or an encrypted workbook. Save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 file. Export the table as CSV or Parquet",
    b"SQLite f": "an SQLite database. Export the table as CSV",
    b"\xfd7zXZ": "an xz archive. Unpack it first",
    b"BZh9": "a bzip2 archive. Unpack it first",
    b"(\xb5/\xfd": "a zstd archive. Unpack it first",
}
_UNDECODED = re.compile("[\udc80-\udcff]")
_PADDING = re.compile('(?<=[^\0])\0{1,64}(?=[,;\t|"])')


def name_of(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def is_stream(path: Path) -> bool:
    """Whether the input can be read only once, as standard input and pipes can."""
    return str(path) == "-" or path.is_fifo() or path.is_char_device()


def read_text(path: Path, encoding: str | None, faults: Faults) -> Iterator[str]:
    """The text of a file, or of standard input for ``-``, in pieces as it arrives."""
    name, line = name_of(path), 1
    try:
        with ExitStack() as stack:
            file = _open(path, stack)
            if file.peek(2).startswith(b"\x1f\x8b"):
                file = stack.enter_context(gzip.open(file))
            decoder, data = _decoder(file.peek(8)[:8], name, encoding), True
            while data:
                data = file.read1(_CHUNK)
                text = decoder.decode(data, not data)
                yield text if text.isascii() else _mended(text, name, line, faults)
                line += text.count("\n")
    except EOFError:
        message = f"{name}, line {line}: the gzip file is cut short; what precedes is used."
        faults.add("cut archive", message, "file")
        yield _BROKEN_OFF
    except (zlib.error, gzip.BadGzipFile) as fault:
        raise InputError(f"{name}: the gzip file is damaged ({fault}). Copy it again.") from None
    except UnicodeError:
        raise InputError(
            f"{name}: the text from line {line} is not {encoding}. Check --encoding."
        ) from None
    except OSError as fault:
        raise InputError(f"{name} cannot be read: {fault.strerror}. Check the path.") from None


def most_unpacked(packed: int) -> int:
    return max(MOST_PACKED * packed, _SMALL)


def bounded(texts: Iterable[str], path: Path, kind: str, most: float = inf) -> Iterator[str]:
    """`texts`, up to `most` characters, and up to what an honest gzip of this file could hold."""
    packed, size = path.stat().st_size if path.is_file() else 0, 0
    limit = min(most_unpacked(packed) if packed else inf, most)
    for text in texts:
        if max(size := size + len(text), packed) > limit:
            raise InputError(
                f"{name_of(path)} is longer than the limit of {limit:,} characters for {kind} of "
                "its size. Check that it is the right file; unpack or split it if so."
            )
        yield text


def split_lines(texts: Iterable[str], name: str, faults: Faults) -> Iterator[list[str]]:
    """The lines that each piece of text completes.

    CUT starts a line that follows NUL bytes, and ends a last line that has no line end.
    """
    rest, first, hole = "", 1, 0

    def after_hole(line: str, number: int) -> str:
        if CUT not in (line := _PADDING.sub("", line)):
            return line
        message = "NUL bytes, as a power cut leaves, were skipped with any row that they cut."
        faults.add("hole", f"{name}, line {number}: {message}", "place")
        return CUT + line.rpartition(CUT)[2]

    for piece in texts:
        text = rest + piece
        *lines, rest = text.split("\n")
        hole = 0 if lines else hole + piece.count(CUT)
        if CUT in text:
            lines = [after_hole(line, n) for n, line in enumerate(lines, first)]
            if CUT * 65 in rest:
                rest = CUT * 65 + rest.rpartition(CUT)[2]
        if hole > LONGEST_HOLE:
            raise InputError(
                f"{name}, line {first}: more than {LONGEST_HOLE:,} NUL bytes follow. Give a text "
                "table."
            )
        if len(text) > LONGEST_LINE and max(map(len, [*lines, rest])) > LONGEST_LINE:
            raise InputError(
                f"{name}, line {first}: the line is longer than the limit of {LONGEST_LINE:,} "
                "characters. Give a text table with one row on each line."
            )
        first += len(lines)
        if lines:
            yield lines
    if (rest := after_hole(rest, first).rstrip("\x1a")) and not rest.endswith(_BROKEN_OFF):
        yield [rest + CUT]


def _open(path: Path, stack: ExitStack) -> Any:
    if str(path) != "-":
        return stack.enter_context(path.open("rb"))
    try:
        # A reader of our own, because Python aborts at exit if a thread is blocked in sys.stdin.
        return stack.enter_context(open(sys.stdin.fileno(), "rb", closefd=False))
    except io.UnsupportedOperation:
        return io.BufferedReader(sys.stdin.buffer)  # type: ignore[type-var]


def _decoder(start: bytes, name: str, encoding: str | None) -> io.IncrementalNewlineDecoder:
    for magic, kind in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise InputError(f"{name} is {kind}.")
    encoding = _marked_encoding(start) or encoding or "utf-8"
    try:
        "".encode(encoding)
        errors = "surrogateescape" if codecs.lookup(encoding).name == "utf-8" else "replace"
    except LookupError:
        raise InputError(
            f"{encoding!r} is not a text encoding; give --encoding one such as cp1250 or gbk."
        ) from None
    return io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)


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


def _mended(text: str, name: str, line: int, faults: Faults) -> str:
    """`text` without byte-order marks, and with bytes that are not UTF-8 read as Windows-1252."""
    if first := _UNDECODED.search(text):
        line += text.count("\n", 0, first.start())
        message = (
            f"{name}, line {line}: the text is not UTF-8, and was read as Windows-1252. If names "
            "look wrong, give --encoding, such as cp1251 or gbk."
        )
        count = sum(bool(_UNDECODED.search(part)) for part in text.split("\n"))
        faults.add("encoding", message, "line", count=count)
        text = _UNDECODED.sub(_windows_letter, text)
    return text.replace("\ufeff", "")


def _windows_letter(undecoded: re.Match[str]) -> str:
    byte = ord(undecoded[0]) - 0xDC00
    return bytes([byte]).decode("cp1252", "ignore") or chr(byte)
