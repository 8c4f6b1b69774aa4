"""What the names in a header mean: roles, units and sensors."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache

from .._faults import listed, quoted
from ..errors import InputError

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


#: The headers that fill each role, best first, in lower case and without spaces or punctuation.
SYNONYMS = {
    "time": [
        *("time", "timestamp", "datetime", "ts", "t", "epoch", "epochtime", "unixtime", "unix"),
        *("unixtimestamp", "utc", "utctime", "seconds", "elapsed", "millis", "micros"),
        *("receivedat", "recordedat", "createdat", "elapsedtime"),
    ],
    "date": ["date"],
    "sensor": [*_identities(_RECEIVERS), "name", *_identities("device"), "id", "mac", "label"],
    "rss": [
        *("rss", "rssi", "signalstrength", "rxpower", "dbm", "signal", "power", "level"),
        *("strength", "reading", "rssivalue", "value", "db"),
    ],
    "tag": _identities(_EMITTERS),
    "target": [*_identities(f"target {_EMITTERS} track object truth"), "id", "name", "label"],
    "track": [*_identities(f"track {_EMITTERS}"), "id", "name"],
    **{name: [name.replace("_", "")] for name in ("vx", "vy", "var_x", "cov_xy", "var_y")},
    "strength": ["strength"],
    **{
        role: [owner + word for owner in ("", "tx", "emitter", "true") for word in words.split()]
        for role, words in _COORDINATES.items()
    },
    **{
        f"sensor_{role}": [owner + word for owner in _RECEIVERS.split() for word in words.split()]
        for role, words in _COORDINATES.items()
    },
}

_UNITS = (
    "s|sec|seconds|ms|msec|us|μs|ns|min|minutes|h|hours|utc|m|metres|meters|km|cm|mm|ft|feet|"
    "deg|degrees|dbm|db|mw|w"
)
_UNIT = re.compile(rf"(.+?)(?:\s?[(\[]([^()\[\]]*)[)\]]|[ _/-]+({_UNITS}))")
_READING_AFFIX = re.compile(r"^rssi?[ _.-]+|[ _.-]+rssi?$")


def name_key(name: str) -> str:
    """What two spellings of one name share, whatever their case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def unguarded(cell: str) -> str:
    """A cell's text, without the ``="007"`` in which exports hide it from a spreadsheet."""
    text = cell.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name_key(name))


def split_unit(header: str) -> tuple[str, str]:
    """``X (km)`` or ``x_km`` as ``x`` and ``km``."""
    key = name_key(re.sub(r"(?<=[a-z])(Ms|Us|Ns|Utc|UTC|Dbm)$", r" \1", header.strip()))
    match = _UNIT.fullmatch(key) if len(key) < 200 else None
    return (match[1], match[2] or match[3] or "") if match else (name_key(header), "")


class SensorIndex:
    """Finds a site's sensors by name. Punctuation is ignored where that confuses no two."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact = {name_key(name): n for n, name in enumerate(names)}
        self._loose: dict[str, int | None] = {}
        for n, name in enumerate(names):
            key = self._loosened(name)
            self._loose[key] = None if key in self._loose else n
        self.find = lru_cache(maxsize=20_000)(self._find)

    def _find(self, name: str) -> int | None:
        return self._exact.get(name_key(name), self._loose.get(self._loosened(name)))

    def find_column(self, header: str) -> int | None:
        """As `find`, and also for a header such as ``rx1_rssi`` or ``rx1 (dBm)``."""
        bare = split_unit(header)[0]
        found = map(self.find, (header, bare, _READING_AFFIX.sub("", bare)))
        return next((sensor for sensor in found if sensor is not None), None)

    @staticmethod
    def _loosened(name: str) -> str:
        # A mark between digits stays, unless it is a colon: 1-12 and 11-2 are not 112.
        return re.sub(r":|(?<!\d)[ _-]|[ _-](?!\d)", "", name_key(name))


class ColumnNames:
    """The `columns` option: ``role=header`` pairs, or every column's name in order."""

    def __init__(self, option: str | None) -> None:
        if option is not None and not isinstance(option, str):
            raise InputError(f"columns is {option!r}; give text such as 'time=ts,rss=level'.")
        items = [item.strip() for item in option.split(",")] if option else []
        pairs = [item.partition("=") for item in items if "=" in item]
        if pairs and len(pairs) < len(list(filter(None, items))):
            raise InputError(
                f"The columns {quoted(option or '')} mix two forms. Give pairs, as in "
                "time=ts,rss=level, or every name in order, as in time,sensor,,rss."
            )
        #: The header of a file that has none.
        self.in_order = [] if pairs else items
        #: The file's header for each of our names; empty where that role is to stay unfilled.
        self.renamed = {ours.strip(): theirs.strip() for ours, _, theirs in pairs}


class Header:
    """A row of names, with the column that fills each of the `roles` it can."""

    def __init__(
        self, names: list[str], roles: Collection[str], option: ColumnNames, sensors: SensorIndex
    ) -> None:
        self.names = list(map(unguarded, names))
        self.units = [split_unit(name)[1] for name in self.names]
        #: Headers that the option names and this row lacks.
        self.absent: list[str] = []
        self.roles: dict[str, int] = {}
        self._repeated: list[str] = []
        #: The roles that the option fills, or leaves unfilled.
        self.settled = settled = self._rename(roles, option)
        self._match_roles([role for role in roles if role not in settled], sensors)
        if "date" in self.roles and "time" not in self.roles:
            self.roles["time"] = self.roles.pop("date")
        #: The site's index for each column that holds a sensor's readings.
        self.sensors = {
            column: sensor
            for column, name in enumerate(self.names)
            if column not in self.roles.values()
            and name
            and (sensor := sensors.find_column(name)) is not None
        }

    def has(self, *roles: str) -> bool:
        return all(role in self.roles for role in roles)

    def unit(self, role: str) -> str:
        """The unit that a role's header states, or else the header, which may itself be one."""
        return self.units[self.roles[role]] or name_key(self.names[self.roles[role]])

    def unused(self) -> list[str]:
        """The named columns that hold neither a role, a sensor nor a row number."""
        used = {*self.roles.values(), *self.sensors}
        return [
            name
            for column, name in enumerate(self.names)
            if column not in used and not re.fullmatch(r"|index|row|unnamed\d*", squeezed(name))
        ]

    def require_distinct(self, where: str) -> None:
        if self._repeated:
            raise InputError(
                f"{where}: more than one column is called {listed(self._repeated)}. "
                "Rename or remove all but one."
            )

    def _rename(self, roles: Collection[str], option: ColumnNames) -> set[str]:
        """Apply the option's pairs, and return the roles that they settle."""
        settled = set()
        keys = [name_key(name) for name in self.names] if option.renamed else []
        for ours, theirs in option.renamed.items():
            role = next((role for role in roles if squeezed(ours) in SYNONYMS[role]), "")
            settled.add(role)
            if theirs and name_key(theirs) not in keys:
                self.absent.append(theirs)
            elif theirs and role:
                self.roles[role] = keys.index(name_key(theirs))
            elif theirs:
                self.names[keys.index(name_key(theirs))] = ours
        return settled

    def _match_roles(self, roles: list[str], sensors: SensorIndex) -> None:
        free: dict[str, list[int]] = {}
        for column, name in enumerate(self.names):
            # A sensor may be called "node" or "east"; only a role's own name outranks it.
            if sensors.find(name) is None or name_key(name) in roles:
                free.setdefault(squeezed(split_unit(name)[0]), []).append(column)
        for role in roles:
            for word in SYNONYMS[role]:
                if columns := [c for c in free.get(word, ()) if c not in self.roles.values()]:
                    self.roles[role] = columns[0]
                    if len({name_key(self.names[c]) for c in columns}) < len(columns):
                        self._repeated.append(self.names[columns[0]])
                    break
