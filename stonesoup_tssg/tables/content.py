"""Fills a header's roles by what its columns hold, where their names say too little or mislead."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import compress, takewhile
from operator import eq

import numpy as np

from .._arrays import Array
from .columns import (
    RECEIVER_NAMES,
    SYNONYMS,
    Header,
    says_emitter,
    says_other_measure,
    says_reading,
)
from .containers import Block
from .names import squeezed, unguarded, words
from .times import DAY, SECOND, SET_CLOCK, guessed_times
from .values import BLANKS

#: What a moving sensor is called if its log gives it no name.
UNNAMED_SENSOR = "receiver"
#: The rows that are looked at, and the columns that are tried for one role.
_ROWS, _MOST_TRIED = 200, 30
_DATED = re.compile(r".*?(\d[-/.]\d+[-/.]\d|[A-Za-z]{3}.*\d\d).*?\d:\d\d.*")
_EPOCH = re.compile(r"1\d{9}(\d{3}){0,3}([.,]\d+)?")
_NUMBER = re.compile(r"[-+−]?\d*[.,]?\d+([eE][-+]?\d+)?")
_DBM = re.compile(r"[-−](1[0-5]|[1-9])\d([.,]\d+)?( ?dBm)?")
_TIMELY = re.compile("time|timestamp|date|datetime|tst?|epoch|at|seen|changed|updated|received")
#: Cells that can only complete a time, whatever their column is called.
_HALF_OF_DAY = re.compile(r"(?i)[ap]\.?m\.?")
_REGIONS = "Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific"
_ZONE = re.compile(rf"(UTC|GMT)[-+\d:]*|[-+]\d\d:[03]0|[CE]ES?T|[ECMP][SD]T|({_REGIONS})/\S+")
#: The headers of a date's parts and of a time's, from the largest.
_DATE_PARTS = "year|yr|yyyy|yy", "month|mon|mo", "day|dd"
_CLOCK_PARTS = "hours?|hr|hh", "minutes?|min", "seconds?|sec|ss", "milliseconds?|msec|ms"
#: Words in the header of a level.
_LEVELS = {"db", "dbm", "dba", "leq", "laeq", "spl", "rsrp"}
#: Words that mark the usual level, beside the least and the most.
_CENTRAL = {"avg", "average", "mean", "median"}
#: Microseconds by which two clocks may differ, and still both give a row's time.
_AGREEMENT = 60 * SECOND


def is_plausible(header: Header, head: Block) -> bool:
    """Whether the header is a row of words, directly above a row that has numbers."""
    names = [name for c, name in enumerate(header.names) if c not in header.sensors]
    if any(map(_is_value, names)) or "".join(header.names).startswith("#"):
        return False
    columns = [head.column(column)[:2] for column in range(len(header.names))]
    depth = 1 + any(cells[0].startswith(("[", "(")) for cells in columns if cells)  # Units.
    return any(_is_value(cell.strip()) for cells in columns for cell in cells[:depth])


def choose_by_content(header: Header, head: Block, titles: Sequence[str], *, alone: bool) -> None:
    """`head` is the first rows. `titles` name the sheet, which is one of several or is `alone`."""
    columns = [_Column(header, head, number) for number in range(len(header.names))]
    if "rss" in header.wanted:
        if "sensor" not in header.settled and len(header.sensors) < 2:
            _choose_sensor(header, columns, _titled(header, titles))
        wide = (header.sensors or header.rivals) and not header.has("sensor")
        if "rss" not in header.settled and not wide:
            _choose_reading(header, columns)
        _disown_strays(header, head)
        if header.has("rss") and not (header.has("sensor") or header.sensors or header.only_sensor):
            header.only_sensor = _lone_sensor(header) if alone else titles[0]
    if "time" in header.wanted and "time" not in header.settled:
        _choose_time(header, columns)
        _complete_time(header, columns)
    for role, pattern in ("ampm", _HALF_OF_DAY), ("timezone", _ZONE):
        if header.has("time") and not header.has(role) and role not in header.settled:
            for number in [c for c in header.free() if columns[c].share(pattern) == 1][:1]:
                header.choose(role, number)


def likelier_reading(header: Header, head: Block) -> str | None:
    """An unused column of dBm that alone is named for the emitter, or is negative, or changes.

    It is not taken unasked, because a sound meter may log the strength of its own radio link.
    """
    if "rss" in header.settled:
        return None
    taken = _Column(header, head, header.roles["rss"])
    for other in (_Column(header, head, number) for number in header.unused()):
        if (says_reading(other.name) or _says_level(other.name)) and other.share(_DBM) > 0.9:
            constant = len(set(taken.cells)) == 1 < len(set(other.cells))
            named = says_emitter(other.name) > says_emitter(taken.name) and len({*other.cells}) > 1
            if named or constant or not any(cell.startswith(("-", "−")) for cell in taken.cells):
                return other.name
    return None


class _Column:
    """The first cells under one name."""

    def __init__(self, header: Header, head: Block, number: int) -> None:
        self.number, self.name = number, header.names[number]
        self._header, self._head = header, head

    @cached_property
    def cells(self) -> list[str]:
        """Those that are not blank."""
        cells = map(unguarded, self._head.column(self.number)[:_ROWS])
        return [cell for cell in cells if cell.lower() not in BLANKS]

    def share(self, pattern: re.Pattern[str]) -> float:
        return sum(bool(pattern.fullmatch(c[:100])) for c in self.cells) / max(len(self.cells), 1)

    @cached_property
    def numeric(self) -> bool:
        return self.share(_NUMBER) > 0.5

    @cached_property
    def known(self) -> tuple[float, int]:
        """The share of the cells that name a sensor of the site, and how many they name."""
        cells = [unguarded(cell) for cell in self._head.column(self.number) if cell]
        found = [sensor for sensor in map(self._header.site.find, cells) if sensor is not None]
        return round(len(found) / max(len(cells), 1), 1), len(set(found))

    @cached_property
    def times(self) -> Array:
        """NaN where the time is unreadable, or is one of an unset clock among set ones."""
        times = guessed_times(self._head.column(self.number)[:_ROWS])
        return np.where((times < SET_CLOCK) & (times >= SET_CLOCK).any(), np.nan, times)

    @cached_property
    def is_set(self) -> bool:
        """Whether its times are those of a clock, and no counter's."""
        return bool((self.times >= SET_CLOCK).any())

    @cached_property
    def timeliness(self) -> int:
        """How well the header names a time: 0 if it is no synonym."""
        spellings, synonyms = self._header.spellings(self.number), SYNONYMS["time"]
        return max((len(synonyms) - synonyms.index(s) for s in spellings & {*synonyms}), default=0)


def _choose_sensor(header: Header, columns: list[_Column], titled: str | None) -> None:
    """The column that holds the site's sensors, or else the sensor that the sheet is named for."""
    named = [columns[header.roles["sensor"]]] if header.has("sensor") else []
    known = named[0].known[0] if named else 0
    if known > 0.5:
        return
    guessed_tag = [header.roles["tag"]] if header.has("tag") and "tag" not in header.settled else []
    others = [columns[c] for c in [*header.unused(), *guessed_tag]]
    # Any small numbers match a few sensors called 1, 2, 3. It takes more, and no title.
    fewest = np.inf if titled else min(3, len(header.site.names))
    others = [c for c in others if not c.numeric or c.known[1] >= fewest]
    best = max(others, key=lambda column: column.known, default=None)
    if best and best.known[0] > max(2 * known, 0.1):
        if best.number in guessed_tag:
            del header.roles["tag"]
        header.choose("sensor", best.number)
        header.match()
    elif header.sensors or known:
        return
    elif titled and not any(header.spellings(c.number) & {*RECEIVER_NAMES} for c in named):
        header.roles.pop("sensor", None)
        header.settled.add("sensor")
        header.only_sensor = titled
    else:
        _choose_decorated_sensor(header, named + others)


def _choose_decorated_sensor(header: Header, columns: list[_Column]) -> None:
    """The column whose cells hold sensors' names in one way, as ``sensor.ash_rssi`` does."""
    sensors: dict[tuple[int, str], set[int]] = defaultdict(set)
    for column in columns[:_MOST_TRIED]:
        if not (column.numeric or column.share(_DATED)):
            for sensor, pattern in filter(None, map(header.site.find_within, set(column.cells))):
                sensors[column.number, pattern].add(sensor)
    ways = [way for way in sorted(sensors) if len(sensors[way]) > 1 or says_reading(way[1])]
    if len(ways := [way for way in ways if says_reading(way[1])] or ways) == 1:
        ((number, pattern),) = ways
        header.choose("sensor", number)
        header.decoration = pattern.partition("*")[::2]
    elif len({number for number, _ in ways}) == 1:
        header.may_name_both = header.names[ways[0][0]]


def _titled(header: Header, titles: Sequence[str]) -> str | None:
    """The sensor that a worksheet's or a file's name holds, or that its folder is called."""
    within = (found[0] for found in map(header.site.find_within, titles[:-1]) if found)
    sensor = next(within, header.site.find(titles[-1]) if titles else None)
    return None if sensor is None else header.site.names[sensor]


def _lone_sensor(header: Header) -> str | None:
    """The sensor of a log that names none: the site's only one, or one that moves."""
    if len(header.site.names) == 1:
        return header.site.names[0]
    return UNNAMED_SENSOR if header.has_position("sensor_") else None


def _choose_reading(header: Header, columns: list[_Column]) -> None:
    """The column beside the sensor's that is called RSSI, is in dB, or else holds dBm."""
    named = [columns[header.roles["rss"]]] if header.has("rss") else []
    if named and "." not in named[0].name:
        return
    unused = [columns[c] for c in header.unused()]
    found = [c for c in named + unused if says_reading(c.name)]
    if not (found or named):
        found = [c for c in unused if _says_level(c.name)]
        found = found or [
            c for c in unused if not says_other_measure(c.name) and c.share(_DBM) > 0.9
        ]

    def merit(column: _Column) -> tuple[int, ...]:
        exact = bool(header.spellings(column.number) & {"rss", "rssi"})
        kinship, depth = _kinship(header, column.number), header.depth(column.number)
        central = not _CENTRAL.isdisjoint(words(column.name))
        return bool(column.cells), kinship, exact, -depth, says_emitter(column.name), central

    best = max(map(merit, found), default=None)
    if len(found := [column for column in found if merit(column) == best]) == 1:
        header.choose("rss", found[0].number)
    elif found:
        header.roles.pop("rss", None)
        header.rivals = [column.name for column in found]


def _says_level(name: str) -> bool:
    return not (says_other_measure(name) or _LEVELS.isdisjoint(words(name.lower())))


def _disown_strays(header: Header, head: Block) -> None:
    """Set aside nested fields that have a role's name, and belong to something else.

    A position beside the sensor's name is not the emitter's. Nor is a tag that no reading has.
    """
    reading = header.roles.get("rss")
    for role in ("x", "y", "lat", "lon", "tag"):
        if (column := header.roles.get(role)) is None or role in header.settled:
            continue
        if role == "tag":
            tags, readings = head.cells(column), head.cells(reading)
            stray = header.depth(column) and any(tags) and any(readings)
            stray = stray and not any(compress(tags, readings))
        else:
            stray = 0 < _kinship(header, column) == _kinship(header, reading or column)
        if stray:
            header.ignored.add(header.roles.pop(role))
            header.match()


def _kinship(header: Header, column: int) -> int:
    """The levels of nesting that a field shares with the sensor's."""
    if not header.has("sensor"):
        return 0
    paths = (header.names[c].split(".")[:-1] for c in (column, header.roles["sensor"]))
    return sum(takewhile(bool, map(eq, *paths)))


def _choose_time(header: Header, columns: list[_Column]) -> None:
    """The column that is complete and is no counter. Those that agree with it fill its gaps."""
    named = [columns[header.roles["time"]]] if header.has("time") else []
    if header.has("date"):
        if not (named[0].numeric and columns[header.roles["date"]].share(_DATED)):
            return
        del header.roles["date"]  # It has the time of day too, and so is a rival.
        header.settled.add("date")
    if not (rivals := [columns[c] for c in header.free() if _may_be_time(columns[c], header)]):
        return
    rivals = (named + rivals)[:_MOST_TRIED]
    rivals = [c for c in rivals if c.timeliness or len(set(c.cells)) > 1] or rivals
    dated = [c for c in rivals if c.share(_DATED) > 0.5]
    clocks = [c for c in rivals if not (c.numeric and any(_runs_apart(c, d) for d in dated))]

    def merit(column: _Column) -> tuple[float, ...]:
        filled = (np.isfinite(column.times).sum() or len(column.cells)) / max(len(column.times), 1)
        rank, depth = column.timeliness, header.depth(column.number)
        return min(filled, 0.9), rank > 0, -depth, rank, column.is_set, len(set(column.cells))

    best, *spares = sorted(clocks, key=merit, reverse=True)
    header.choose("time", best.number)
    header.spare_times = [
        c.number for c in spares if c.timeliness and not any(abs(c.times - best.times) > _AGREEMENT)
    ]
    header.earlier_time = next((c.name for c in spares if _is_delayed(best, c)), None)


def _complete_time(header: Header, columns: list[_Column]) -> None:
    """Take what the time lacks from columns that each hold one part of it."""
    time = columns[header.roles["time"]] if header.has("time") else None
    if time and time.share(_DATED) + time.share(_EPOCH) > 0.5:
        return
    free = [columns[c] for c in header.free()] + ([time] if time else [])

    def parts(patterns: Sequence[str], least: int) -> list[int]:
        found = ([c.number for c in free if re.fullmatch(p, squeezed(c.name))] for p in patterns)
        numbers = [each[0] for each in takewhile(bool, found)]
        return numbers if len(numbers) >= least else []

    of_day = time and any(":" in cell for cell in time.cells)
    if not of_day and (clock := parts(_CLOCK_PARTS, 2)):
        if time and time.number not in clock and not header.has("date"):
            if not time.is_set:  # It is a counter, and no date.
                return
            header.roles["date"] = time.number
        header.clock_parts, header.roles["time"] = clock, clock[0]
    if (of_day or header.clock_parts) and not header.has("date"):
        header.date_parts = parts(_DATE_PARTS, 3)


def _is_delayed(late: _Column, early: _Column) -> bool:
    """Whether most rows' `late` time is well after `early` and varies in that, as uploads do."""
    delays = (late.times - early.times)[np.isfinite(late.times + early.times)]
    if not (early.is_set and delays.size and len(set(early.cells)) > 1):
        return False
    low, high = np.quantile(delays, [0.1, 0.9])
    return bool(low >= 0 and high - low > _AGREEMENT)


def _may_be_time(column: _Column, header: Header) -> bool:
    if column.timeliness:
        return header.has("time")
    if any(map(_TIMELY.fullmatch, words(column.name))):
        return column.share(_DATED) + column.share(_EPOCH) > 0.9
    # An index of times has no name. Ten digits under an unknown name may well be an id.
    needed = not header.has("time") and (column.name or column.number == 0)
    return bool(needed) and column.share(_DATED) > 0.9


def _runs_apart(numbers: _Column, dates: _Column) -> bool:
    """Whether a number is not the same clock as a date: it runs at another rate, or is far off."""
    both = np.isfinite(numbers.times + dates.times)
    if not both.any():
        return False
    offsets = (numbers.times - dates.times)[both]
    delays = _AGREEMENT if numbers.is_set else 2 * SECOND
    drifts = np.ptp(offsets) > delays + np.ptp(dates.times[both]) / 2
    other_date = numbers.times[both].min() > 10 * DAY and abs(offsets).min() > DAY
    return bool(drifts or other_date)


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell[:100]) or _DATED.fullmatch(cell[:100]))
