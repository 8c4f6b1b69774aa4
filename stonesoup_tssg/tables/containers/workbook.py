"""The worksheets of an .xlsx file, through openpyxl."""

import csv
import io
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from ..._faults import Faults, quoted
from ...errors import InputError
from .delimited import Delimited
from .markup import TameXML
from .sheet import Sheet, as_cell, as_damage, import_extra
from .text import most_unpacked

#: Bytes in a workbook once unpacked.
LARGEST_WORKBOOK = 1_000_000_000
#: Rows in a worksheet, as in Excel.
MOST_ROWS = 1_048_576


def workbook_sheets(path: Path, titles: list[str], faults: Faults) -> Iterator[Sheet]:
    with _reading(path):
        _require_tame(path)
    openpyxl = import_extra("openpyxl", "excel", f"The workbook {path}")
    with path.open("rb") as file:
        with _reading(path):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        with closing(book):
            for sheet in sheets:
                name = f"{path}, sheet {quoted(str(sheet.title))}" if sheets[1:] else str(path)
                # A worksheet has titles, units and blank rows as text has, and so is read as text.
                own = [str(sheet.title), *titles]
                table = Delimited(name, own, _lines(sheet, path), faults, aligned=True)
                table.shares_file = True
                yield table


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    with as_damage(str(path), "a workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # Styles that it does not know.
        yield


def _require_tame(path: Path) -> None:
    with ZipFile(path) as archive:
        parts = archive.infolist()
        if not any(part.filename.startswith("xl/") for part in parts):
            raise InputError(
                f"{path} is a zip archive, and no .xlsx workbook. Unpack it and give the folder, "
                "or save the table as .xlsx or CSV."
            )
        limit = min(most_unpacked(path.stat().st_size), LARGEST_WORKBOOK)
        if sum(part.file_size for part in parts) > limit:
            raise InputError(
                f"{path} unpacks to more than the limit of {limit:,} bytes for a workbook of its "
                "size. Save the table as CSV."
            )
        for part in parts:
            if part.filename.endswith((".xml", ".rels")):
                with archive.open(part) as text:
                    TameXML(str(path)).parser.ParseFile(text)


def _lines(sheet: Any, path: Path) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state a wrong extent.
    rows, width = sheet.iter_rows(values_only=True), 0
    for _ in range(0, MOST_ROWS + 1, 256):
        with _reading(path):
            batch = [[" ".join(as_cell(v).splitlines()) for v in row] for row in islice(rows, 256)]
        if not batch:
            return
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        for cells in batch:
            while cells and not cells[-1]:
                cells.pop()
            width = max(width, len(cells))
            writer.writerow(cells + [""] * (width - len(cells)) if cells else [])
        yield text.getvalue().split("\n")[:-1]
    raise InputError(f"{path} has more rows than the limit of {MOST_ROWS:,}. Save it as CSV.")
