"""Tables of where each emitter was at each time: truth, tracks and a survey's walk."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .._faults import quoted
from ..errors import InputError
from .columns import TIME_ROLES, Header
from .containers import Block
from .positions import Point, PositionParser, lacking_position
from .source import Kind, Source
from .table import Table, Tables
from .values import from_inert

_NUMBERS = ("vx", "vy", "strength", "var_x", "cov_xy", "var_y")
#: Metres within which two rows for one emitter at one time agree.
_SAME_PLACE = 0.01


def _lacking(header: Header) -> list[str]:
    return ["time"] * (not header.has("time")) + lacking_position(header)


def _kind(identity: str, flag: str) -> Kind:
    roles = (identity, *TIME_ROLES, "x", "y", "lat", "lon", *_NUMBERS)
    return Kind(roles, _lacking, f"time,{identity} and x,y or lat,lon", flag)


TRUTH, TRACKS = _kind("target", "--truth-columns"), _kind("track", "--columns")


class Entry(NamedTuple):
    """One emitter at one time; or the time alone, with no name."""

    time: int
    name: str
    place: Point
    #: Its velocity, strength and covariance as far as they are given, and the other columns.
    numbers: dict[str, float]
    others: dict[str, str]


def first_lat_lon(source: Source, kind: Kind) -> Point | None:
    for table in Tables(source, kind):
        position = PositionParser(table, origin=(0, 0))
        for block in table.blocks() if position.geographic else ():
            for lat, lon in position.as_written(block).tolist():
                if math.isfinite(lat):
                    return lat, lon
    return None


def read_entries(source: Source, kind: Kind, origin: Point | None) -> list[Entry]:
    """The entries by time and name. One of several files that names no emitter is named for it."""
    tables, identity = Tables(source, kind), kind.roles[0]
    entries: dict[tuple[int, str], Entry] = {}
    for table in tables:
        table.announce()
        position = PositionParser(table, origin)
        named = any(any(table.texts(block, identity)) for block in table.blocks_in_view())
        unnamed = None if named else "1" if table.alone else table.titles[0]
        for block in table.blocks():
            for row, entry in _entries(table, block, position, identity, unnamed):
                first = entries.setdefault((entry.time, entry.name), entry)
                if not entry.name or math.dist(first.place, entry.place) <= _SAME_PLACE:
                    continue
                if not named:
                    raise InputError(
                        f"{table.where(block.lines[row])}: a second position has the same time. "
                        "To tell emitters apart, give " + table.option.advice(f"{identity}=HEADER")
                    )
                message = f"{quoted(entry.name)} has two positions at one time; the first is used."
                table.fault(block.lines[row : row + 1], "two positions", message)
    if not entries or (tables.faults.summary() and not any(name for _, name in entries)):
        raise tables.empty("row", f"Give a row for each {identity} at each time.")
    tables.faults.report()
    return [entries[key] for key in sorted(entries)]


def _entries(
    table: Table, block: Block, position: PositionParser, identity: str, unnamed: str | None
) -> Iterator[tuple[int, Entry]]:
    keep = table.wanted(block)
    times, places = table.required_times(block, keep), position(block)
    names = list(map(from_inert, table.texts(block, identity)))
    named, placed = np.array(names, object) != "", ~np.isnan(places[:, 0])
    table.skip(block, keep, np.isinf(places[:, 0]), partial(position.why_bad, block))
    table.skip(block, keep, named & ~placed, lambda row: f"{quoted(names[row])} has no position")
    if not unnamed:
        table.skip(block, keep, placed & ~named, f"the {identity} has no name")
    columns = {}
    for role in filter(table.header.has, _NUMBERS):
        cells = table.texts(block, role)
        columns[role] = (values := table.numbers(block, cells)).tolist()
        if (bad := keep & (values == np.inf)).any():
            message = f"{quoted(cells[bad.argmax()])} is not a number, and was ignored."
            table.fault(block.lines[bad], "not a number", message, "cell")
    others = {name: block.cells(c) for c, name in table.header.unused().items()}
    for row in np.flatnonzero(keep).tolist():
        name = (unnamed or names[row]) if placed[row] else ""
        numbers = {role: each[row] for role, each in columns.items() if math.isfinite(each[row])}
        texts = {header: cells[row] for header, cells in others.items()}
        yield row, Entry(int(times[row]), name, tuple(places[row].tolist()), numbers, texts)
