"""Nested records as rows: a field is named by its path, and a list of records is many rows."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import InputError
from .sheet import (
    BLOCK_CELLS,
    DEEPEST,
    MOST_TITLE_LINES,
    Block,
    as_cell,
    require_few_columns,
    too_deep,
)

#: Cells that one record may unfold to.
MOST_CELLS = 5_000_000

# Numbers stay as they are written: a float would round a stamp in nanoseconds.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)
_HAS_DIGIT, _EPOCH = re.compile(r"\d"), re.compile(r"1\d{9,18}(\.\d+)?")

Record = tuple[int, Any]
_Row = dict[str, str]


def record_blocks(batches: Iterable[list[Record]], place: str) -> Iterator[Block]:
    """Blocks from numbered records. Names are added as fields first appear."""
    names: dict[str, str] = {}
    for batch in batches:
        lines, rows = [], []
        for line, record in batch:
            for row in _unfolded(record, "", 0, f"{place} {line}"):
                names.update(row)
                lines.append(line)
                rows.append(row)
            require_few_columns(len(names), f"{place} {line}")
        size = max(BLOCK_CELLS // max(len(names), 1), MOST_TITLE_LINES)
        for start in range(0, len(rows), size):
            yield _block(lines[start : start + size], list(names), rows[start : start + size])


def _block(lines: list[int], names: list[str], rows: list[_Row]) -> Block:
    return Block(np.array(lines), names, lambda n: [row.get(names[n], "") for row in rows])


def _unfolded(value: Any, path: str, depth: int, where: str) -> list[_Row]:
    """A row for each record in the lists within `value`, each with the fields around it."""
    if depth > DEEPEST:
        raise too_deep(where)
    if isinstance(value, str) and value.startswith("{"):  # A message, quoted within another.
        with suppress(ValueError, RecursionError):
            value = DECODER.decode(value)
    if isinstance(value, list):
        if _is_column(value := _series(value)):
            return [{path: _text(", ".join(map(as_cell, value)))}] if path else []
        return [row for item in value for row in _unfolded(item, path, depth + 1, where)]
    if not isinstance(value, dict):
        return [{path: _text(as_cell(value))}] if path else []
    shared: _Row = {}
    listed: list[_Row] = []
    for key, field in _plain_fields(value, depth).items():
        name = f"{path}.{key}" if path and key else path or key
        if type(field) is str and field.isascii() and name.isascii() and field[:1] != "{":
            shared[name] = field
        elif len(rows := _unfolded(field, _text(name), depth + 1, where)) == 1:
            shared |= rows[0]
        else:
            listed += rows
    if len(listed) * len(shared) > MOST_CELLS:
        raise InputError(
            f"{where}: the record unfolds to more than the limit of {MOST_CELLS:,} cells. Give "
            "one record for each reading."
        )
    return [shared | row for row in listed] or [shared]


def _plain_fields(record: dict[str, Any], depth: int) -> dict[str, Any]:
    """`record`, with the common ways of packing a table or a name undone."""
    if isinstance(topic := record.get("topic"), str):
        return record | {f"topic.{n}": part for n, part in enumerate(topic.split("/", 16), 1)}
    if record.get("type") == "Point" and isinstance(place := record.get("coordinates"), list):
        return dict(zip(("lon", "lat"), place, strict=False))
    names, rows = record.get("columns"), record.get("data", record.get("values"))
    if isinstance(names, list) and isinstance(rows, list) and _all(rows, list):
        around = {key: field for key, field in record.items() if not isinstance(field, list)}
        return around | {"": [dict(zip(map(as_cell, names), row, strict=False)) for row in rows]}
    fields = list(record.values())
    nested, table = bool(fields) and _all(fields, dict), not depth and len(fields) > 1
    alike = table and nested and all(field.keys() == fields[0].keys() for field in fields)
    if alike and all(key.isdecimal() for key in fields[0]):  # Each column by row number.
        fields = [[field[key] for key in fields[0]] for field in fields]
    elif alike or (nested and all(map(_HAS_DIGIT.search, record))):  # A record under each id.
        return {"": [{"key": key} | field for key, field in record.items()]}
    if table and all(map(_is_column, fields)) and len(set(map(len, fields))) == 1:
        return {"": [dict(zip(record, row, strict=True)) for row in zip(*fields, strict=True)]}
    return record


def _series(items: list[Any]) -> list[Any]:
    """`items`, as records if they are a time series: pairs of an epoch and a value."""
    if all(_is_column(item) and len(item) == 2 for item in items):
        epochs = [all(_EPOCH.fullmatch(as_cell(pair[n])) for pair in items) for n in (0, 1)]
        if sum(epochs) == 1:
            return [{"time": pair[epochs[1]], "value": pair[epochs[0]]} for pair in items]
    return items


def _is_column(field: Any) -> bool:
    return isinstance(field, list) and not any(isinstance(item, dict | list) for item in field)


def _all(items: list[Any], kind: type) -> bool:
    return all(isinstance(item, kind) for item in items)


def _text(cell: str) -> str:
    """JSON can spell half of a character, which no file can be written with."""
    return cell.encode(errors="replace").decode()
