"""Which files a path stands for, and which container each is, whatever its name."""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

from ..._faults import Faults
from ...errors import InputError
from .delimited import Delimited
from .jsontext import PREAMBLE, START, json_records
from .markup import gpx_sheets
from .parquet import parquet_blocks
from .records import record_blocks
from .sheet import Sheet
from .text import (
    LONGEST_LINE,
    PARQUET,
    WORKBOOK,
    bounded,
    is_stream,
    name_of,
    read_text,
    split_lines,
)
from .workbook import workbook_sheets

#: Characters in a GPX file: some 300,000 points with their extensions.
LARGEST_GPX = 100_000_000
#: Files and folders within a folder.
MOST_FILES = 100_000


def files_in(path: Path) -> list[Path]:
    """The files in a folder and its subfolders, without hidden ones; or else `path` itself."""
    if str(path) == "-" or not path.is_dir():
        return [path]
    files, count = [], 0
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = [name for name in subfolders if not name.startswith((".", "__"))]
        files += [Path(folder, name) for name in names if not name.startswith((".", "~$"))]
        if (count := count + len(subfolders) + len(names)) > MOST_FILES:
            raise InputError(
                f"{path} holds more files than the limit of {MOST_FILES:,}. Give a part of it."
            )
    if not (files := sorted(filter(Path.is_file, files))):
        raise InputError(f"{path} cannot be read: the folder holds no file. Check the path.")
    return files


def open_sheets(path: Path, encoding: str | None, faults: Faults) -> Iterator[Sheet]:
    name, live = name_of(path), is_stream(path)
    titles = [] if live else [Path(path.name.removesuffix(".gz")).stem, path.absolute().parent.name]
    magic = b""
    with suppress(OSError):  # Reading it as text gives the error.
        if not live:
            with path.open("rb") as file:
                magic = file.read(4)
    if magic == WORKBOOK:
        yield from workbook_sheets(path, titles, faults)
        return
    if magic == PARQUET:
        yield Sheet(name, titles, parquet_blocks(path), "row")
        return
    rest = read_text(path, encoding, faults)
    start = _start(rest)
    body = PREAMBLE.sub("", start, count=1)
    if start.lstrip().startswith(("<?xml", "<gpx", "<!")):
        # Read whole first, so that a refusal does not wait for the parser.
        texts = list(bounded(chain([start], rest), path, "GPX", LARGEST_GPX))
        yield from gpx_sheets(texts, name, titles or ["1"], faults)
    elif START.match(body):
        blank, place = "\n" * (start.count("\n") - body.count("\n")), f"{name}, line"
        records = json_records(bounded(chain([blank + body], rest), path, "JSON"), place, faults)
        yield Sheet(name, titles, record_blocks(records, place))
    else:
        yield Delimited(name, titles, split_lines(chain([start], rest), name, faults), faults)


def _start(texts: Iterator[str]) -> str:
    """Enough text to tell its format: the first whole line that says something of it."""
    start = ""
    for text in texts:
        start += text
        if "\n" in PREAMBLE.sub("", start, count=1).lstrip("[{ \t\n") or len(start) > LONGEST_LINE:
            break
    return start
