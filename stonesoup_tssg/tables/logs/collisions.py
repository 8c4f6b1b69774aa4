"""Finds the unused column that tells unrelated readings apart, so that they are not averaged."""

import re
from collections.abc import Sequence
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from ..._faults import listed, quoted
from ..columns import FILE_NAME, SYNONYMS, ColumnNames, Header, says_other_measure, says_reading
from ..containers import Block
from ..names import identity_key, squeezed, unguarded, words
from ..table import Table
from .rows import END_OF_TIME, NO_ROWS, Rows, changes, count_distinct, labels, sorting, stacked

#: Readings among which such a column is looked for.
SAMPLED = 5000
#: The characters of a cell that are compared, and the column that stands for a reading's file.
_COMPARED, _FILE = 100, ""

_IDENTITY = re.compile(
    r"mac|addr|device|beacon|emitter|transmitter|tag|uuid|ssid|epc|eui|imei|serial|minor|animal|"
    r"^(id|name|code|source|src|from|sender|sa|ta|key)$"
)
#: Words for a part of the receiver, for a measure of the signal, and for a kind of measure.
_PART = {"antenna", "ant", "channel", "chan", "ch", "radio", "port", "chain", "rf", "board"}
_MEASURE = re.compile(r"rss|level|power|time|lat|lon|[xyz]\d*$")
_QUANTITY = {"field", "quantity", "metric", "measure", "variable", "parameter", "param", "type"}
#: Headers of a column that may hold values of any kind.
_GENERIC = {"value", "reading", "state", "mean", "level"}


class Finding(NamedTuple):
    #: What is wrong, and the option that mends it.
    advice: str
    #: The pair for that option if it is sure enough to be used unasked, and what to say then.
    pair: str = ""
    done: str = ""
    #: Whether to go on would only give nonsense.
    fatal: bool = False


class Sample:
    """The earliest readings from the time `start` on, with the cells of their unused columns."""

    def __init__(self, start: int = -END_OF_TIME) -> None:
        self._start, self.last = start, END_OF_TIME
        self.rows, self.cells = NO_ROWS, list[dict[str, str]]()

    def add(self, rows: Rows, index: Array, block: Block, table: Table) -> None:
        """`index` gives each reading's row in the `block`."""
        unused = table.header.unused()
        # A survey's files may each be of one place, with a clock that starts again.
        by_file = (not table.alone or table.shares_file) and "x" not in table.header.wanted
        take = (self._start <= rows.time) & (rows.time <= self.last) & np.isfinite(rows.value)
        if not ((unused or by_file) and take.any()):
            return
        columns = {name: block.cells(column) for column, name in unused.items()}
        if by_file:
            columns[_FILE] = [table.name[-_COMPARED:]] * block.size
        self.cells += [{name: each[row] for name, each in columns.items()} for row in index[take]]
        self.rows = stacked([self.rows, rows.at(take)])
        if self.rows.size > SAMPLED:
            self.last = np.partition(self.rows.time, SAMPLED)[SAMPLED]
            kept = self.rows.time <= self.last
            self.rows, self.cells = self.rows.at(kept), list(compress(self.cells, kept))


class _Column:
    """How one column's values fall among the readings of each sensor and tag, in time order."""

    def __init__(self, name: str, cells: Sequence[str], rows: Rows) -> None:
        self.name, self.cells = name, sorted(set(cells) - {""})
        keys = {cell: identity_key(cell[:_COMPARED]) for cell in set(cells)}
        self.codes = codes = np.unique([keys[cell] for cell in cells], return_inverse=True)[1]
        self.distinct = int(codes.max(initial=-1)) + 1
        series = labels(rows.key, rows.sensor)
        order = sorting(series, rows.time, codes)
        follows = ~changes(series[order])
        changed = follows & changes(codes[order])
        first_changes = count_distinct(series, codes) - count_distinct(series)
        #: Whether its values take turns at one sensor, as no session or counter does.
        self.takes_turns = changed.sum() - first_changes >= max(changed.sum() / 10, 1)
        before, after = _collisions(rows, series), _collisions(rows, labels(series, codes))
        #: The share of the collisions that it does away with.
        self.resolved = 1 - after / before if before else 0.0
        own = sorting(series, codes, rows.time)
        steady = _steps(rows.value[own], ~changes(series[own], codes[own]))
        jumps = _steps(rows.value[order], changed)
        #: Whether readings jump when it changes, and keep steady while it does not.
        self.explains_jumps = bool(steady.size and jumps.size >= 10) and bool(
            np.median(jumps) > 3 * np.median(steady) + 2
        )

    def is_identity(self) -> bool:
        parts = words(self.name)
        named = any(map(_IDENTITY.search, [squeezed(self.name), *parts[-1:]]))
        return named and not self.is_part() and not self.is_measure()

    def is_part(self) -> bool:
        return not _PART.isdisjoint(words(self.name))

    def is_measure(self) -> bool:
        last = words(self.name)[-1:]
        named = any(map(_MEASURE.match, last)) or says_other_measure("".join(last))
        return named or says_reading(self.name)


def separate(sample: Sample, header: Header, option: ColumnNames) -> Finding | None:
    """What the unused columns say of readings that `header` takes for one emitter's."""
    rows, names = sample.rows, dict.fromkeys(chain.from_iterable(sample.cells))
    cells = {name: [unguarded(row.get(name, "")) for row in sample.cells] for name in names}
    tagged = rows.key.any() and header.has("tag")
    parts = header.tag_parts or [header.roles["tag"]] if tagged else []
    tag = "+".join(header.names[column] for column in parts)
    generic = header.has("rss") and squeezed(header.names[header.roles["rss"]]) in _GENERIC
    files = cells.pop(_FILE, [])
    columns = [_Column(name, texts, rows) for name, texts in cells.items()]
    mixed = [column for column in columns if column.distinct > 1]
    for column in mixed:
        if finding := _quantity(column, generic, option):
            return finding
    if not tag and "tag" in header.settled:
        return None
    mixed.sort(key=lambda column: (-round(column.resolved, 2), -column.distinct))
    together = int(np.bincount(labels(rows.key, rows.sensor, rows.time)).max(initial=0))
    # A row number does away with collisions too, but with far more values than it takes.
    separating = [c for c in mixed if c.resolved > 0.95 and c.distinct <= 3 * together]
    named = [c for c in mixed if c.is_identity() and (c.takes_turns or c in separating)]
    if len(named) > 1:
        # An address that changes for good, within another name, is no emitter of its own.
        within = rows._replace(key=labels(rows.key, named[1].codes))
        finest = _Column(named[0].name, cells[named[0].name], within)
        if named[1].resolved >= named[0].resolved and not (finest.takes_turns or finest.resolved):
            del named[0]
    others = [c for c in mixed if c.takes_turns and not c.is_measure()][::-1]
    sure = [c for c in others if c in separating]
    likely = sure or [c for c in others if c.explains_jumps and c.distinct <= 8]
    emitters = [] if tag else named or [c for c in sure if not c.is_part()]
    if found := emitters or [c for c in named if c.resolved > 0.95] or likely:
        name, value = found[0].name, found[0].cells[0]
        pair = f"tag={tag}+{name}" if tag else f"tag={name}"
        advice = (
            f"readings that differ in the column {quoted(name)} are taken as one emitter's. To "
            f"track them apart, give {option.advice(pair)} or, to read one kind alone, "
            + option.advice(f"{name}=={value}")
        )
        done = (
            f"each value of the column {quoted(name)} is tracked as a tag. If they are all one "
            f"emitter, give {option.advice('tag=')}"
        )
        return Finding(advice, pair, done) if emitters else Finding(advice)
    if len(set(files)) > 1 and _files_differ(files, rows):
        pair = f"tag={tag}+{FILE_NAME}" if tag else f"tag={FILE_NAME}"
        return Finding(
            "several files hold unlike readings of one sensor over the same time, and are taken "
            f"as one emitter's. If each is of its own emitter, give {option.advice(pair)}"
        )
    ignored = [column.name for column in columns if column.is_identity() and column.cells]
    if not tag and ignored:
        return Finding(
            f"the column {quoted(ignored[0])} was ignored. If it names the emitter, give "
            + option.advice(f"tag={ignored[0]}")
        )
    return None


def _files_differ(files: list[str], rows: Rows) -> bool:
    """Whether files take turns at one sensor, other than by holding copies of the same readings."""
    readings = labels(rows.key, rows.sensor, rows.time, rows.value)
    lone = np.bincount(readings)[readings] == 1
    return lone.mean() > 0.7 and _Column(_FILE, [*compress(files, lone)], rows.at(lone)).takes_turns


def _quantity(column: _Column, generic: bool, option: ColumnNames) -> Finding | None:
    """The finding for a column that says what each row measures."""
    if not ((generic and column.takes_turns) or column.resolved > 0.95) or column.distinct > 100:
        return None
    readings = [cell for cell in column.cells if says_reading(cell)]
    exact = [cell for cell in readings or column.cells if squeezed(cell) in SYNONYMS["rss"]]
    kinds = f"the column {quoted(column.name)} holds {listed(column.cells)}"
    pair = f"{column.name}=={(exact or readings or column.cells)[0]}"
    advice = f"{kinds}, which are not to be averaged. Choose one, as with {option.advice(pair)}"
    if len(found := exact or readings) == 1:
        return Finding(advice, pair, f"{kinds}; only the rows of {quoted(found[0])} are read.")
    if generic and not _QUANTITY.isdisjoint(words(column.name)):
        return Finding(advice, fatal=True)
    return None


def _collisions(rows: Rows, series: Array) -> int:
    return count_distinct(series, rows.time, rows.value) - count_distinct(series, rows.time)


def _steps(values: Array, where: Array) -> Array:
    values = values.clip(-1e300, 1e300)
    return abs(np.diff(values, prepend=values[:1]))[where]
