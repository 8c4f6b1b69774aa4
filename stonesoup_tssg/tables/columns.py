"""What the names in a header mean, and the option that says otherwise."""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from .._faults import quoted
from ..errors import InputError
from .names import SensorIndex, name_key, squeezed, unguarded, words
from .units import split_unit

_RECEIVERS = "sensor receiver rx node anchor gateway station scanner reader ap dongle"
_EMITTERS = "tag beacon emitter transmitter tx target"
_NAMED_BY = ("", "id", "name", "mac", "address", "no", "number")
_COORDINATES = {
    "x": "x east easting xpos posx positionx xposition xcoord xcoordinate utmx utme utmeasting",
    "y": "y north northing ypos posy positiony yposition ycoord ycoordinate utmy utmn utmnorthing",
    "lat": "lat latitude gpslat",
    "lon": "lon lng long longitude gpslon gpslng",
}


def _identities(things: str) -> list[str]:
    return [thing + end for thing in things.split() for end in _NAMED_BY]


RECEIVER_NAMES = _identities(_RECEIVERS)
#: The headers that fill each role, best first, in lower case and without spaces or punctuation.
SYNONYMS = {
    "time": [
        *("time", "timestamp", "datetime", "ts", "t", "epoch", "epochtime", "unixtime", "unix"),
        *("unixtimestamp", "utc", "utctime", "seconds", "elapsed", "millis", "micros"),
        *("receivedat", "recordedat", "createdat", "elapsedtime"),
    ],
    "date": ["date"],
    "timezone": ["timezone", "tz", "utcoffset", "gmtoffset", "tzoffset", "timezoneoffset"],
    "ampm": ["ampm", "meridiem"],
    "sensor": [*RECEIVER_NAMES, "name", *_identities("device"), "id", "mac", "label", "key"],
    "rss": [
        *("rss", "rssi", "signalstrength", "rxpower", "dbm", "signal", "power", "level"),
        *("strength", "reading", "rssivalue", "value", "db"),
    ],
    "tag": [*_identities(_EMITTERS), "deveui"],
    "target": [*_identities(f"target {_EMITTERS} track object truth"), "id", "name", "label"],
    "track": [*_identities(f"track {_EMITTERS}"), "id", "name"],
    **{name: [name.replace("_", "")] for name in ("vx", "vy", "var_x", "cov_xy", "var_y")},
    "strength": ["strength"],
    **{
        role: [owner + word for owner in ("", "tx", "emitter", "true") for word in each.split()]
        for role, each in _COORDINATES.items()
    },
    **{
        f"sensor_{role}": [owner + word for owner in _RECEIVERS.split() for word in each.split()]
        for role, each in _COORDINATES.items()
    },
}
_OTHER_MEASURE = re.compile(
    r"snr|noise|floor|threshold|gain|tx|quality|lqi|dist(ance)?|batt(ery)?|temp(erature)?"
)
#: The roles that together give a row's time.
TIME_ROLES = ("time", "date", "timezone", "ampm")
#: Stands in the option for a tag, or a part of one, that is in the name of a file or its folder.
FILE_NAME = "filename"
#: The roles whose cells are names, and so stay text.
NAMING = ("sensor", "tag", "target", "track")


def says_reading(text: str) -> bool:
    """Whether `text` holds a word that can only mean signal strength."""
    return not {"rss", "rssi"}.isdisjoint(words(text)) or "rssi" in text.lower()


def says_other_measure(text: str) -> bool:
    """Whether `text` holds a word for something that receivers log beside the signal."""
    return any(map(_OTHER_MEASURE.fullmatch, words(text)))


def says_emitter(text: str) -> bool:
    """Whether `text` holds a word for what is tracked, and is not of its own transmitted power."""
    return not (says_other_measure(text) or set(_EMITTERS.split()).isdisjoint(words(text)))


class ColumnNames:
    """The `columns` option: names in order, ``ours=theirs`` and ``theirs==value``."""

    def __init__(self, option: str | None, flag: str = "--columns") -> None:
        if option is not None and not isinstance(option, str):
            raise InputError(f"columns is {option!r}; give text such as 'time=ts,rss=level'.")
        self._items = [item.strip() for item in option.split(",")] if option else []
        self._flag = flag
        pairs = [item.partition("=")[::2] for item in self._items if "=" in item]
        bare = [item for item in self._items if "=" not in item]
        #: The header of a file that has none.
        self.in_order = bare if any(bare) else []
        if pairs and sum(map(bool, bare)) == 1:
            raise InputError(
                f"The columns {quoted(option or '')} mix two forms. Give pairs, as in "
                "time=ts,rss=level, or every name in order, as in time,sensor,,rss."
            )
        #: The file's header for each of our names; empty where that name is to stay unused.
        self.renamed = {a.strip(): b.strip() for a, b in pairs if not b.startswith("=")}
        #: For some of the file's headers, the value that a row must have to be read.
        self.only = {a.strip(): b[1:].strip() for a, b in pairs if b.startswith("=")}

    def advice(self, *pairs: str) -> str:
        """The option as it is to be typed, with `pairs` added to what the user gave."""
        replaced = {pair.partition("=")[0] for pair in pairs}
        kept = [i for i in self._items if "=" not in i or i.partition("=")[0] not in replaced]
        added = [re.sub(r"[,\x00-\x1f\x7f-\x9f]", " ", pair) for pair in pairs]
        return f"{self._flag} {shlex.quote(','.join([*kept, *added]))}"


class Header:
    """A row of names, with the column that fills each of the `roles` it can."""

    def __init__(
        self, names: Sequence[str], roles: Collection[str], option: ColumnNames, site: SensorIndex
    ) -> None:
        self.names: list[str] = []
        self.units: list[str] = []
        self.roles: dict[str, int] = {}
        #: The site's index for each column that holds one sensor's readings.
        self.sensors: dict[int, int] = {}
        #: The sensor of every row, where no column names one.
        self.only_sensor: str | None = None
        #: What comes before and after the name in each cell of the sensor's column.
        self.decoration = "", ""
        #: A header whose cells hold sensors' names in several ways, which may be tags' names.
        self.may_name_both: str | None = None
        #: The columns that together name a tag, and those that give a row's time if it has none.
        self.tag_parts: list[int] = []
        self.spare_times: list[int] = []
        #: Year, month and day; and hour, minute and less, where each has a column of its own.
        self.date_parts: list[int] = []
        self.clock_parts: list[int] = []
        #: The header of other times, beside which those taken look like times of upload.
        self.earlier_time: str | None = None
        #: Whether the file's name is a part of the tag too.
        self.tag_in_title = False
        #: The value that a row must have in each of these columns, to be read.
        self.only: dict[int, str] = {}
        #: The roles that the option fills or leaves unfilled, and the columns that it sets aside.
        self.settled: set[str] = set()
        self.ignored: set[int] = set()
        #: Headers that the option names and this row lacks, and those that occur twice.
        self.absent: list[str] = []
        self.repeated: list[str] = []
        #: Headers, or patterns of them, of which any may be that of the readings.
        self.rivals: list[str] = []
        #: The roles that were filled by what their columns hold.
        self.chosen: list[str] = []
        self.wanted, self.site = roles, site
        self._pattern: str | None = None
        self._add(names)
        self.apply(option)

    def has(self, *roles: str) -> bool:
        return all(role in self.roles for role in roles)

    @property
    def names_both(self) -> bool:
        """Whether one column names the sensor and the tag, as ``phone_hall_rssi`` does."""
        return self.has("sensor", "tag") and self.roles["sensor"] == self.roles["tag"]

    def has_position(self, prefix: str = "") -> bool:
        return self.has(prefix + "x", prefix + "y") or self.has(prefix + "lat", prefix + "lon")

    def choose(self, role: str, column: int) -> None:
        if self.roles.get(role) != column:
            self.roles[role] = column
            self.chosen.append(role)

    def apply(self, option: ColumnNames) -> None:
        """Do as the option says, and fill the other roles by name."""
        for theirs, value in option.only.items():
            self.only |= dict.fromkeys(self._named(theirs), value)
        for ours, theirs in option.renamed.items():
            role = next((role for role in self.wanted if squeezed(ours) in SYNONYMS[role]), "")
            self.settled.add(role)
            if not theirs:
                self.ignored.update(() if role else self._find(ours))
            elif role == "rss" and "*" in theirs:
                self._pattern = theirs
            elif role == "tag" and not self._find(theirs):
                parts = [p for p in theirs.split("+") if squeezed(p) != FILE_NAME or self._find(p)]
                self.tag_in_title = len(parts) <= theirs.count("+")
                self.tag_parts = [column for part in parts for column in self._named(part)]
                self.roles |= dict.fromkeys([role] * bool(self.tag_parts), *self.tag_parts[:1])
            else:
                for column in self._named(theirs):
                    if role:
                        self.roles[role] = column
                    else:
                        self.names[column] = ours
        self.match()

    def extend(self, names: Sequence[str]) -> None:
        """Take in the names that a sheet has gained."""
        if len(names) > len(self.names):
            self._add(names[len(self.names) :])
            self.match()

    def match(self) -> None:
        """Fill by name the roles that are open, and find the sensors' own columns."""
        self.sensors = {}
        free: dict[str, list[int]] = defaultdict(list)
        for column in sorted(self.free(), key=self.depth):
            name = self.names[column]
            # A sensor may be called "node" or "east"; only a role's own name outranks it.
            if self.site.find(name) is None or name_key(name) in self.wanted:
                for spelling in self.spellings(column):
                    free[spelling].append(column)
        for role in self.wanted:
            if role in self.roles or role in self.settled:
                continue
            for word in filter(free.__contains__, SYNONYMS[role]):
                if columns := [c for c in free[word] if c not in self.roles.values()]:
                    self.roles[role] = columns[0]
                    if len({name_key(self.names[c]) for c in columns}) < len(columns):
                        self.repeated.append(self.names[columns[0]])
                    break
        if "date" in self.roles and "time" not in self.roles:
            self.roles["time"] = self.roles.pop("date")
        if "rss" in self.wanted:
            self._match_sensors()

    def depth(self, column: int) -> int:
        """How deeply a field such as ``uplink.gateways.rssi`` is nested."""
        return self.names[column].count(".")

    def spellings(self, column: int) -> set[str]:
        """A header without its unit, as the synonyms are spelt; and the ends of a dotted one."""
        path = split_unit(self.names[column])[0].split(".")
        return {squeezed("".join(path[start:])) for start in (0, -2, -1)}

    def free(self) -> list[int]:
        """The columns that have no use so far."""
        used = {*self.roles.values(), *self.sensors, *self.tag_parts, *self.spare_times}
        used |= {*self.only, *self.ignored, *self.date_parts, *self.clock_parts}
        return [column for column in range(len(self.names)) if column not in used]

    def unused(self) -> dict[int, str]:
        """The free columns that have a name, other than that of a row number."""
        names = ((column, self.names[column]) for column in self.free())
        return {c: n for c, n in names if not re.fullmatch(r"|index|row|unnamed\d*", squeezed(n))}

    def sensor_place_pairs(self) -> list[str]:
        """The pairs of the option that would take two unused columns as the sensor's position."""
        pairs = [
            f"sensor_{role}={name}"
            for role in _COORDINATES
            for name in self.unused().values()
            if squeezed(split_unit(name)[0]) in SYNONYMS[role]
        ]
        return pairs if len(pairs) == 2 else []

    def _add(self, names: Sequence[str]) -> None:
        self.names += map(unguarded, names)
        for name in self.names[len(self.units) :]:
            self.units.append(split_unit(name)[1] if self.site.find(name) is None else "")

    def _find(self, header: str) -> list[int]:
        """The first column of this name, or else of one like it, or of a path that ends in it."""
        key, loose = name_key(header), squeezed(re.sub(r"\[\d*\]", "", header))
        for fits in (
            lambda name: name_key(name) == key,
            lambda name: squeezed(name) == loose != "",
            lambda name: name_key(name).endswith("." + key),
        ):
            if found := [column for column, name in enumerate(self.names) if fits(name)]:
                return [min(found, key=self.depth)]
        return []

    def _named(self, header: str) -> list[int]:
        if not (found := self._find(header)):
            self.absent.append(header)
        return found

    def _match_sensors(self) -> None:
        """A column is a sensor's if its header holds that name, in the way that readings' do."""
        by_pattern: dict[str, dict[int, int]] = defaultdict(dict)
        # RSSI(ash) has been taken for the reading, in a unit called ash.
        doubtful = self.has("rss") and not (self.has("sensor") or "rss" in self.settled)
        fallback = [self.roles["rss"]] if doubtful else []
        names = {c: self.names[c] for c in self.free() + fallback}
        bare = {
            c: self.site.find(split_unit(n)[0] if self.units[c] else n) for c, n in names.items()
        }
        counts = Counter(bare.values())
        for column, sensor in bare.items():
            # Brackets after a name matter only where they tell a sensor's columns apart.
            other = says_other_measure(self.units[column])
            plain = None if sensor is None or other else (sensor, "*")
            alone = plain and counts[sensor] == 1 and self._pattern is None
            if found := plain if alone else self.site.find_within(self.names[column]) or plain:
                by_pattern[found[1]][column] = found[0]
        for pattern in self._reading_patterns(by_pattern):
            taken = set(self.sensors.values())
            self.sensors |= {c: n for c, n in by_pattern[pattern].items() if n not in taken}
        if fallback and fallback[0] in self.sensors:
            del self.roles["rss"]

    def _reading_patterns(self, by_pattern: dict[str, dict[int, int]]) -> list[str]:
        """Of the ways in which sensors' names are decorated, those that mark their readings."""
        if self._pattern is not None:
            return [p for p in by_pattern if squeezed(p) == squeezed(self._pattern)]
        least = min(2, len(self.site.names))
        plain = [p for p in by_pattern if not squeezed(p)]
        said = sorted(filter(says_reading, by_pattern), key=len)
        common = [p for p, columns in by_pattern.items() if len(columns) >= least]
        common = [p for p in common if not says_other_measure(p)]
        likely = [p for p in common if not set(SYNONYMS["rss"]).isdisjoint(words(p.lower()))]
        if plain or said or len(likely or common) == 1:
            return plain + said or likely or common
        if common:
            self.rivals = likely or common
        return []
