"""JSON text as numbered records: one on each line, the items of an array, or one after another."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from ..._faults import Faults
from ...errors import InputError
from .records import Record
from .sheet import too_deep
from .text import CUT, split_lines

#: Characters in one record, and objects and arrays in it. An array of records may be of any length.
LONGEST_RECORD, MOST_PARTS = 32_000_000, 1_000_000

# Numbers stay as they are written: a float would round a stamp in nanoseconds.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)
_START = re.compile(r'\s*(\[\s*[{\[\]]|\{\s*["}]|[^\s{,;]*/[^{\n,;]* \{\s*")')
#: Lines that say nothing of the format: comments, a topic's status, and a logger's greeting.
PREAMBLE = re.compile(r"(?:(?:#|//|```).*\n|[A-Za-z]\S*/\S+ \w+\n|[^\n\d,;\t|{\[<]*\n)*+")
_BETWEEN = re.compile(r"(?:[\s,\]\0-\x1a]+|(?://|```).*\n)*+")
_ARRAY = re.compile(r"\[\s*(?=[{\[\]])")


def json_records(
    start: str, rest: Iterator[str], name: str, faults: Faults
) -> Iterator[list[Record]] | None:
    """Batches of records, or None if this is no JSON. `start` is the first of the text's pieces."""
    body = start[PREAMBLE.match(start).end() :]  # type: ignore[union-attr]
    first, second, *_ = [*body.split("\n", 2), ""]
    opens = _START.match(body)
    # A log may start within a record.
    after_cut = second.endswith("}") and not first.rstrip().endswith(("[", "{", ","))
    resumes = after_cut and second.startswith("{") and _is_record(second)
    if resumes or (opens and _is_record(first)):
        return _from_lines(split_lines(chain([start], rest), name, faults), name, faults)
    blank = "\n" * (start.count("\n") - body.count("\n"))
    return _from_document(chain([blank + body], rest), name, faults) if opens else None


def _is_record(text: str) -> bool:
    if text.lstrip().startswith("["):
        return False
    try:
        _record(text)
    except (ValueError, RecursionError):
        return False
    return True


def _record(line: str) -> Any:
    """A line's record. Text before it is an MQTT topic, as ``mosquitto_sub -v`` prints."""
    start = line.index("{")
    record = _DECODER.decode(line[start:].rstrip(" \t," + CUT))
    topic = line[:start].strip(" \t" + CUT)
    return {"topic": topic} | record if topic else record


def _from_lines(batches: Iterator[list[str]], name: str, faults: Faults) -> Iterator[list[Record]]:
    """A damaged line costs only itself."""
    number = 0
    for lines in batches:
        records = []
        for line in lines:
            number += 1
            try:
                records.append((number, _record(line)))
            except RecursionError:
                raise too_deep(f"{name}, line {number}") from None
            except ValueError:
                if line.strip(" \t" + CUT) and not line.startswith(("#", "//", "```")):
                    message = f"{name}, line {number}: the line is no JSON record, and was skipped."
                    faults.add("unreadable row", message, "row")
        yield records


def _from_document(texts: Iterator[str], name: str, faults: Faults) -> Iterator[list[Record]]:
    """Holds one record at a time. An array of arrays has its header first."""
    text, line, tried, inside = "", 1, 0, False
    header: list[Any] | None = None
    for piece in chain(texts, [None]):
        text += piece or ""
        if piece is not None and len(text) < min(2 * tried, LONGEST_RECORD) and tried > 1 << 16:
            continue
        if text.count("{") + text.count("[") > MOST_PARTS:
            raise _too_long(name, line)
        records, at, failure = [], 0, None
        while True:
            start = _BETWEEN.match(text, at).end()  # type: ignore[union-attr]
            inside &= "]" not in text[at:start]
            line, at = line + text.count("\n", at, start), start
            if at == len(text):
                break
            try:
                if not inside and (opening := _ARRAY.match(text, at)):
                    inside, end = True, opening.end()
                else:
                    record, end = _DECODER.raw_decode(text, at)
                    if isinstance(record, list) and header is None:
                        header = list(map(str, record))
                    elif isinstance(record, list) and header:
                        records.append((line, dict(zip(header, record, strict=False))))
                    else:
                        records.append((line, record))
            except RecursionError:
                raise too_deep(f"{name}, line {line}") from None
            except json.JSONDecodeError as fault:
                failure = fault
                break
            line, at = line + text.count("\n", at, end), end
        yield records
        if failure and (piece is None or len(text) - at >= LONGEST_RECORD):
            _explain(failure, at, name, line, faults, ended=piece is None)
        text = text[at:]
        tried = len(text)


def _explain(
    failure: json.JSONDecodeError, start: int, name: str, line: int, faults: Faults, *, ended: bool
) -> None:
    """Refuse a record that is damaged or too long. One that the file ends within is counted."""
    text = failure.doc
    line += text.count("\n", start, failure.pos)
    if re.search(r"[}\]]", text[failure.pos :]) and not failure.msg.startswith("Unterminated"):
        raise InputError(f"{name}, line {line}: the JSON is damaged ({failure.msg}). Correct it.")
    if not ended:
        raise _too_long(name, line)
    message = f"{name}, line {line}: the JSON is cut short, and its last record was skipped."
    faults.add("cut row", message, "record")


def _too_long(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: a JSON record is longer than the limit of {LONGEST_RECORD:,} "
        f"characters or {MOST_PARTS:,} parts. Give an array of records, or one on each line."
    )
