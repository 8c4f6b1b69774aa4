"""JSON text as numbered records: one on each line, the items of an array, or one after another."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from ..._faults import Faults
from ...errors import InputError
from .records import DECODER, Record
from .sheet import too_deep

#: Characters in one record, and objects and arrays in it. An array of records may be of any length.
LONGEST_RECORD, MOST_PARTS = 32_000_000, 1_000_000

#: Lines that say nothing of the format: comments, a topic's status, and a logger's greeting.
PREAMBLE = re.compile(r"(?:(?:#|//|```).*\n|[A-Za-z]\S*/\S+ \w+\n|[^\n\d,;\t|{\[<]*\n)*+")
#: An array, a record, a record after its topic, or a record after the end of a lost one.
START = re.compile(r'\s*(\[\s*[{\[\]]|\{\s*["}]|[^\s{,;]*/[^{\n,;]* \{\s*")|.*\n\{".*\}$', re.M)
_BETWEEN = re.compile(r"(?:[\s,\]\0-\x1a]+|(?:#|//|```).*\n)*+")
_ARRAY = re.compile(r"\[\s*(?=[{\[\]])")
#: What ``mosquitto_sub -v`` prints before a message.
_TOPIC = re.compile(r'[^{\["\n]+(?=\{)')
_LINE_END = re.compile("[\n\0]")


def json_records(texts: Iterable[str], place: str, faults: Faults) -> Iterator[list[Record]]:
    """The records that each piece of text completes. Only an unfinished one is held."""
    text, line, tried, in_array = "", 1, 0, False
    for piece in chain(texts, [None]):
        text += "\n" if piece is None else piece
        # A long record is tried again only once its text has doubled.
        if piece is not None and tried > 1 << 16 and len(text) < min(2 * tried, LONGEST_RECORD):
            continue
        if tried > LONGEST_RECORD or text.count("{") + text.count("[") > MOST_PARTS:
            raise InputError(
                f"{place} {line}: a JSON record is longer than the limit of {LONGEST_RECORD:,} "
                f"characters or {MOST_PARTS:,} parts. Give an array of records, or JSON lines."
            )
        records, start, end = [], 0, 0
        while True:
            following = _BETWEEN.match(text, end).end()  # type: ignore[union-attr]
            in_array &= "]" not in text[end:following]
            line, start = line + text.count("\n", start, following), following
            if start == len(text):
                break
            if not in_array and (opening := _ARRAY.match(text, start)):
                in_array, end = True, opening.end()
                continue
            try:
                record, end = _decode(text, start, in_array)
                records.append((line, record))
            except RecursionError:
                raise too_deep(f"{place} {line}") from None
            except json.JSONDecodeError as fault:
                if piece is not None and text.find("\n", fault.pos) < 0:
                    break
                end = _end_of_damage(fault, start, in_array, place, line)
                message = "this is cut short or is no JSON record, and was skipped."
                faults.add("unreadable row", f"{place} {line}: {message}", "row")
        yield records
        text = text[start:]
        tried = len(text)


def _decode(text: str, start: int, in_array: bool) -> tuple[object, int]:
    """The record at `start`, and where it ends."""
    if in_array or text[start] in "{[":
        return DECODER.raw_decode(text, start)
    if not (topic := _TOPIC.match(text, start)):
        raise json.JSONDecodeError("Expecting a record", text, start)
    record, end = DECODER.raw_decode(text, topic.end())
    return {"topic": topic[0].strip()} | record, end


def _end_of_damage(
    fault: json.JSONDecodeError, start: int, in_array: bool, place: str, line: int
) -> int:
    """A damaged line costs only itself, and a cut end its record. Other damage is refused."""
    text = fault.doc
    if not (in_array or text.startswith("{\n", start)):
        return _LINE_END.search(text, start).end()  # type: ignore[union-attr]
    if re.search(r"[}\]]", text[fault.pos :]) and not fault.msg.startswith("Unterminated"):
        line += text.count("\n", start, fault.pos)
        raise InputError(f"{place} {line}: the JSON is damaged ({fault.msg}). Correct it.")
    return len(text)
