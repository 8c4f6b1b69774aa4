"""Judges each row that may be a table's header, and explains why none was."""

from collections.abc import Sequence

from .._faults import listed, quoted
from ..errors import InputError
from .columns import NAMING, SYNONYMS, ColumnNames, Header
from .containers import Block, Sheet
from .content import Content
from .names import SensorIndex, squeezed
from .source import Kind
from .units import split_unit

#: What a moving sensor is called if its log gives it no name.
UNNAMED_SENSOR = "receiver"


class NoTable(InputError):
    """A sheet does not hold the kind of table that was asked for."""

    def __init__(self, message: str, nearness: int = 0) -> None:
        super().__init__(message)
        #: The columns that were recognised. Of several such errors, the nearest says most.
        self.nearness = nearness


class HeaderSearch:
    """`alone` is whether the sheet is the only one, so that its title need not name a sensor."""

    def __init__(
        self, sheet: Sheet, kind: Kind, option: ColumnNames, site: SensorIndex, *, alone: bool
    ) -> None:
        self._sheet, self._kind, self._option, self._site = sheet, kind, option, site
        self._alone = alone
        self.given_names: Sequence[str] = option.in_order
        self.logged = kind.logged
        #: The header that fits, its first rows, and the roles that their content filled.
        self.found: tuple[Header, Block, list[str]] | None = None
        self._nearest: tuple[tuple[int, ...], int, Header] | None = None

    def fits(self, head: Block, line: int) -> bool:
        header = Header(head.names, self._kind.roles, self._option, self._site)
        content = Content(header, head, self._site)
        plausible = content.is_plausible()
        if plausible or set(self._kind.lacks(header)) <= {"sensor"}:
            self._complete(header, content)
        if self._kind.lacks(header) or header.absent:
            # One sensor's name is what any row of a long table has.
            rank = plausible, len(header.roles) + max(len(header.sensors) - 1, 0)
            if self._nearest is None or rank > self._nearest[0]:
                self._nearest = rank, line, header
            return False
        if header.repeated:
            raise InputError(
                f"{self._where(line)}: more than one column is called {listed(header.repeated)}. "
                "Rename or remove all but one."
            )
        self.found = header, head, content.chosen
        return True

    def starts_with_name(self) -> bool:
        return self.found is not None and 0 in map(self.found[0].roles.get, NAMING)

    def _complete(self, header: Header, content: Content) -> None:
        if "rss" in header.wanted:
            content.choose_sensor(self._sheet.titles)
            content.choose_reading()
            content.disown_sensor_places()
            if header.has("rss") and not (header.has("sensor") or header.sensors):
                header.only_sensor = header.only_sensor or self._implied_sensor(header)
        if "time" in header.wanted:
            content.choose_time()

    def _implied_sensor(self, header: Header) -> str | None:
        """The sensor of rows that name none, in a sheet that is named for none of the site's."""
        if not self._alone:
            return self._sheet.titles[0]
        if len(self._site.names) == 1:
            return self._site.names[0]
        moves = header.has("sensor_x", "sensor_y") or header.has("sensor_lat", "sensor_lon")
        return UNNAMED_SENSOR if moves else None

    def _where(self, line: int) -> str:
        return f"{self._sheet.name}, {self._sheet.unit} {line}"

    def failure(self, causes: Sequence[str]) -> NoTable:
        """The error for a sheet in which nothing fitted. `causes` are the faults met on the way."""
        if self._nearest is None:
            causes = [cause for cause in causes if cause.startswith(self._sheet.name)]
            count = len(self.given_names)
            cause = f"has no row of the {count} columns named" if count else "is empty, or no table"
            remedy = f"Give a table with {self._kind.needs}."
            return NoTable(f"{self._sheet.name} {cause}. {' '.join([*causes[:3], remedy])}")
        (_, known), line, header = self._nearest
        names = [name for name in header.names if name]
        if header.absent:
            return NoTable(
                f"{self._where(line)}: the header has no column {listed(header.absent)}, which "
                f"{self._kind.flag} names. It has {listed(names, 40)}.",
                known,
            )
        lacking = self._kind.lacks(header)
        found = [f"{role} in {quoted(header.names[c])}" for role, c in header.roles.items()]
        found += [f"{len(header.sensors):,} of the site's sensors"] * bool(header.sensors)
        others = list(header.unused().values())
        parts = [
            f"{self._where(line)}: no column gives {' or '.join(map(self._sought, lacking))}.",
            f"Found {', '.join(found)}." * bool(found),
            f"The {'other ' * bool(found)}columns are {listed(others, 40)}." * bool(others),
            f"The table needs {self._kind.needs}.",
            f"The site's sensors are {listed(self._site.names)}."
            * ("sensor" in lacking and bool(self._site.names)),
            self._remedy(header, lacking),
        ]
        return NoTable(" ".join(filter(None, parts)), known)

    def _sought(self, role: str) -> str:
        return f"{role} (looked for {', '.join(SYNONYMS[role][:3])} and the like)"

    def _remedy(self, header: Header, lacking: list[str]) -> str:
        if (rivals := header.rivals) and lacking == ["rss"]:
            advice = self._option.advice(f"rss={rivals[0]}")
            return f"The readings may be {listed(rivals)}. Choose one, as with {advice}"
        if lacking == ["sensor"] and (pairs := sensor_place_pairs(header)):
            return f"If the positions are a moving sensor's, give {self._option.advice(*pairs)}"
        advice = self._option.advice(*(f"{role}=HEADER" for role in lacking))
        if {"sensor", "rss"} <= set(lacking):
            advice += ", or SENSOR=HEADER for each sensor that has a column,"
        return f"Give {advice} or, if there is no header, name every column in order."


def sensor_place_pairs(header: Header) -> list[str]:
    """The pairs of the option that would take two unused columns as the sensor's position."""
    pairs = [
        f"sensor_{role}={name}"
        for role in ("x", "y", "lat", "lon")
        for name in header.unused().values()
        if squeezed(split_unit(name)[0]) in SYNONYMS[role]
    ]
    return pairs if len(pairs) == 2 else []
