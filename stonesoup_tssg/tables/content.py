"""Fills a header's roles by what its columns hold, where their names say too little or mislead."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile
from operator import eq

import numpy as np

from .._arrays import Array
from .columns import RECEIVER_NAMES, SYNONYMS, Header, says_other_measure, says_reading
from .containers import Block
from .names import SensorIndex, unguarded, words
from .times import DAY, SECOND, SET_CLOCK, guessed_times
from .values import BLANKS

#: The rows that are looked at, and the columns that are tried for one role.
_ROWS, _MOST_TRIED = 200, 30
_DATED = re.compile(r"(\d[-/.]\d+[-/.]\d|[A-Za-z]{3}.*\d\d).*?\d:\d\d")
_EPOCH = re.compile(r"1\d{9}(\d{3}){0,3}([.,]\d+)?")
_NUMBER = re.compile(r"[-+−]?\d*[.,]?\d+([eE][-+]?\d+)?")
_DBM = re.compile(r"[-−](1[0-5]|[1-9])\d([.,]\d+)?( ?dBm)?")
_TIMELY = re.compile("time|timestamp|date|datetime|tst?|epoch|at|seen|changed|updated|received")
#: Words in the header of a level.
_LEVELS = {"db", "dbm", "dba", "leq", "laeq", "spl"}
#: Microseconds by which two clocks may differ, and still both give a row's time.
_AGREEMENT = 60 * SECOND


class Content:
    """The first rows under a header. Each method may change one of its roles."""

    def __init__(self, header: Header, head: Block, site: SensorIndex) -> None:
        self._header, self._head, self._site = header, head, site
        #: The roles that were filled here.
        self.chosen: list[str] = []

    def is_plausible(self) -> bool:
        """Whether the header is a row of words, directly above a row that has numbers."""
        header = self._header
        names = [name for c, name in enumerate(header.names) if c not in header.sensors]
        if any(map(_is_value, names)) or "".join(header.names).startswith("#"):
            return False
        first = (self._head.column(column)[:1] for column in range(len(header.names)))
        return any(_is_value(cell.strip()) for cells in first for cell in cells)

    def choose_sensor(self, titles: Sequence[str]) -> None:
        """The column that holds the site's sensors, or else the one that the sheet is named for."""
        header = self._header
        if "sensor" in header.settled or len(header.sensors) > 1:
            return
        named = header.roles.get("sensor")
        if named is not None and self._known(named)[0] > 0.5:
            return
        guessed_tag = header.roles.get("tag") if "tag" not in header.settled else None
        others = [c for c in [*header.unused(), guessed_tag] if c is not None]
        titled = self._titled(titles)
        # Any small numbers match a few sensors called 1, 2, 3. It takes more, and no title.
        fewest = np.inf if titled else min(3, len(self._site.names))
        others = [c for c in others if not self._numeric(c) or self._known(c)[1] >= fewest]
        best = max(others, key=self._known, default=None)
        least = 0.1 if named is None else max(2 * self._known(named)[0], 0.1)
        if best is not None and self._known(best)[0] > least:
            if best == guessed_tag:
                del header.roles["tag"]
            self._fill("sensor", best)
            header.match()
        elif header.sensors or (named is not None and self._known(named)[0]):
            return
        elif titled and (named is None or not header.spellings(named) & set(RECEIVER_NAMES)):
            header.roles.pop("sensor", None)
            header.settled.add("sensor")
            header.only_sensor = titled
        else:
            self._choose_decorated_sensor(others if named is None else [named])

    def _choose_decorated_sensor(self, columns: list[int]) -> None:
        """The column whose cells hold sensors' names in one way, as ``sensor.ash_rssi`` does."""
        sensors: dict[tuple[int, str], set[int]] = defaultdict(set)
        for column in columns[:_MOST_TRIED]:
            if not (self._numeric(column) or self._share(column, _DATED)):
                for found in filter(None, map(self._site.find_within, set(self._cells(column)))):
                    sensors[column, found[1]].add(found[0])
        ways = [way for way in sorted(sensors) if len(sensors[way]) > 1]
        if len(ways := [way for way in ways if says_reading(way[1])] or ways) == 1:
            ((column, pattern),) = ways
            self._fill("sensor", column)
            self._header.decoration = pattern.partition("*")[::2]

    def choose_reading(self) -> None:
        """The column beside the sensor's that is called RSSI, is in dB, or else holds dBm."""
        header = self._header
        wide = header.sensors or header.rivals
        if "rss" in header.settled or (wide and not header.has("sensor")):
            return
        named = [header.roles["rss"]] if header.has("rss") else []
        if named and "." not in header.names[named[0]]:
            return
        found = [c for c in named + list(header.unused()) if says_reading(header.names[c])]
        if not (found or named):
            likely = {c: n for c, n in header.unused().items() if not says_other_measure(n)}
            found = [c for c, name in likely.items() if _LEVELS.intersection(words(name.lower()))]
            found = found or [c for c in likely if self._share(c, _DBM) > 0.9]
        found = [c for c in found if self._cells(c)] or found

        def merit(column: int) -> tuple[int, ...]:
            exact = bool(header.spellings(column) & {"rss", "rssi"})
            return self._kinship(column), exact, -header.depth(column)

        found = [c for c in found if merit(c) == max(map(merit, found[:_MOST_TRIED]))]
        if len(found) == 1:
            self._fill("rss", found[0])
        elif found:
            header.roles.pop("rss", None)
            header.rivals = [header.names[c] for c in found]

    def disown_sensor_places(self) -> None:
        """A position that is nested with the sensor's name is not the emitter's."""
        header = self._header
        for role in ("x", "y", "lat", "lon"):
            if header.has(role, "sensor") and role not in header.settled:
                shared = self._kinship(header.roles[role])
                if shared and shared == self._kinship(header.roles.get("rss", header.roles[role])):
                    header.ignored.add(header.roles.pop(role))
                    header.match()

    def choose_time(self) -> None:
        """The column that is complete and is no counter. Those that agree with it fill its gaps."""
        header = self._header
        if "time" in header.settled:
            return
        if header.has("date"):
            time, date = header.roles["time"], header.roles["date"]
            if not (self._numeric(time) and self._share(date, _DATED)):
                return
            del header.roles["date"]  # It has the time of day too, and so is a rival.
            header.settled.add("date")
        named = header.roles.get("time")
        columns = [c for c in header.free() if self._may_be_time(c)]
        if not columns:
            return
        columns = columns if named is None else [named, *columns]
        times = {c: self._times(c) for c in columns[:_MOST_TRIED]}
        sound = [c for c in times if self._rank(c) or self._distinct(c) > 1] or list(times)
        dated = [c for c in sound if self._share(c, _DATED) > 0.5]

        def merit(column: int) -> tuple[float, ...]:
            counts = self._numeric(column) and any(
                _runs_apart(times[column], times[other]) for other in dated
            )
            known = np.isfinite(times[column]).sum() or len(self._cells(column))
            filled = known / max(len(times[column]), 1)
            rank, depth = self._rank(column), header.depth(column)
            return not counts, min(filled, 0.9), rank > 0, -depth, rank, self._distinct(column)

        best = max(sound, key=merit)
        if best != named:
            self._fill("time", best)
        header.spare_times = [
            column
            for column in sorted(sound, key=merit, reverse=True)
            if column != best and merit(column)[0] and self._rank(column)
            if not (abs(times[column] - times[best]) > _AGREEMENT).any()
        ]

    def _times(self, column: int) -> Array:
        """NaN where the time is unreadable, or is one of an unset clock among set ones."""
        times = guessed_times(self._head.column(column)[:_ROWS])
        return np.where((times < SET_CLOCK) & (times >= SET_CLOCK).any(), np.nan, times)

    def _titled(self, titles: Sequence[str]) -> str | None:
        """The sensor that a worksheet's or a file's name holds, or that its folder is called."""
        within = (found[0] for found in map(self._site.find_within, titles[:-1]) if found)
        sensor = next(within, self._site.find(titles[-1]) if titles else None)
        return None if sensor is None else self._site.names[sensor]

    def _fill(self, role: str, column: int) -> None:
        if self._header.roles.get(role) != column:
            self._header.roles[role] = column
            self.chosen.append(role)

    def _may_be_time(self, column: int) -> bool:
        name = self._header.names[column]
        if self._rank(column):
            return self._header.has("time")
        if any(map(_TIMELY.fullmatch, words(name))):
            return self._share(column, _DATED) + self._share(column, _EPOCH) > 0.9
        # An index of times has no name. Ten digits under an unknown name may well be an id.
        known = self._header.has("time") or not (name or column == 0)
        return not known and self._share(column, _DATED) > 0.9

    def _rank(self, column: int) -> int:
        """How well a header names a time: 0 if it is no synonym."""
        spellings, synonyms = self._header.spellings(column), SYNONYMS["time"]
        return max((len(synonyms) - synonyms.index(s) for s in spellings & {*synonyms}), default=0)

    def _cells(self, column: int) -> list[str]:
        cells = map(unguarded, self._head.column(column)[:_ROWS])
        return [cell for cell in cells if cell.lower() not in BLANKS]

    def _distinct(self, column: int) -> int:
        return len(set(self._cells(column)))

    def _share(self, column: int, pattern: re.Pattern[str]) -> float:
        cells = self._cells(column)
        fits = pattern.search if pattern is _DATED else pattern.fullmatch
        return sum(bool(fits(cell[:100])) for cell in cells) / max(len(cells), 1)

    def _numeric(self, column: int) -> bool:
        return self._share(column, _NUMBER) > 0.5

    def _known(self, column: int) -> tuple[float, int]:
        """The share of a column's cells that name a sensor of the site, and how many they name."""
        cells = [unguarded(cell) for cell in self._head.column(column) if cell]
        found = [sensor for sensor in map(self._site.find, cells) if sensor is not None]
        return round(len(found) / max(len(cells), 1), 1), len(set(found))

    def _kinship(self, column: int) -> int:
        """The levels of nesting that a field shares with the sensor's."""
        names, sensor = self._header.names, self._header.roles.get("sensor")
        if sensor is None:
            return 0
        return sum(takewhile(bool, map(eq, *(names[c].split(".")[:-1] for c in (column, sensor)))))


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell[:100]) or _DATED.search(cell[:100]))


def _runs_apart(numbers: Array, dates: Array) -> bool:
    """Whether a number is not the same clock as a date: it runs at another rate, or is far off."""
    both = np.isfinite(numbers + dates)
    if not both.any():
        return False
    offsets = (numbers - dates)[both]
    drifts = np.ptp(offsets) > _AGREEMENT + np.ptp(dates[both]) / 2
    other_date = numbers[both].min() > 10 * DAY and abs(offsets).min() > DAY
    return bool(drifts or other_date)
