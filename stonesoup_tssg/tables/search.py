"""Finds a sheet's header among the rows that may be one, or explains why none is."""

from collections.abc import Sequence

from .._faults import listed, quoted
from ..errors import InputError
from .columns import SYNONYMS, ColumnNames, Header
from .containers import Block, Sheet
from .content import choose_by_content, is_plausible
from .names import SensorIndex
from .source import Kind


class NoTable(InputError):
    """A sheet does not hold the kind of table that was asked for."""

    def __init__(self, message: str, nearness: int = 0) -> None:
        super().__init__(message)
        #: The columns that were recognised. Of several such errors, the nearest says most.
        self.nearness = nearness


def find_header(
    sheet: Sheet, kind: Kind, option: ColumnNames, site: SensorIndex, *, alone: bool
) -> tuple[Header, Block] | None:
    """The first header that has the columns needed, and some rows under it. None if it is empty.

    `alone` is whether the sheet is the only one, so that its title need not name a sensor.
    """
    nearest = None
    for line, head in sheet.heads(option.in_order):
        header, where = Header(head.names, kind.roles, option, site), f"{sheet.place} {line}"
        plausible = is_plausible(header, head)
        if plausible or set(kind.lacks(header)) <= {"sensor"}:
            choose_by_content(header, head, sheet.titles, alone=alone)
        if not (kind.lacks(header) or header.absent):
            if header.repeated:
                raise InputError(
                    f"{where}: more than one column is called {listed(header.repeated)}. Rename "
                    "or remove all but one."
                )
            return header, head
        # One sensor's name is what any row of a long table has.
        rank = plausible, len(header.roles) + max(len(header.sensors) - 1, 0)
        if nearest is None or rank > nearest[0]:
            nearest = rank, where, header
    if nearest is None:
        return None
    (_, known), where, header = nearest
    raise NoTable(f"{where}: {' '.join(_explanation(header, kind, option))}", known)


def _explanation(header: Header, kind: Kind, option: ColumnNames) -> list[str]:
    """What was looked for, what was found, and the option that would mend it."""
    if header.absent:
        return [
            f"the header has no column {listed(header.absent)}, which {kind.flag} names.",
            f"It has {listed([name for name in header.names if name], 40)}.",
        ]
    lacking = kind.lacks(header)
    sought = (f"{r} (looked for {', '.join(SYNONYMS[r][:3])} and the like)" for r in lacking)
    parts = [f"no column gives {' or '.join(sought)}."]
    found = [f"{role} in {quoted(header.names[c])}" for role, c in header.roles.items()]
    if header.sensors:
        found.append(f"{len(header.sensors):,} of the site's sensors")
    if found:
        parts.append(f"Found {', '.join(found)}.")
    if others := list(header.unused().values()):
        parts.append(f"The {'other ' if found else ''}columns are {listed(others, 40)}.")
    parts.append(f"The table needs {kind.needs}.")
    if "sensor" in lacking and header.site.names:
        parts.append(f"The site's sensors are {listed(header.site.names)}.")
    return [*parts, _remedy(header, lacking, option)]


def _remedy(header: Header, lacking: Sequence[str], option: ColumnNames) -> str:
    if (rivals := header.rivals) and lacking == ["rss"]:
        advice = option.advice(f"rss={rivals[0]}")
        return f"The readings may be {listed(rivals)}. Choose one, as with {advice}"
    if "sensor" in lacking and (both := header.may_name_both):
        advice = option.advice(
            f"sensor={both}", f"tag={both}", *["rss=HEADER"] * ("rss" in lacking)
        )
        return f"If each cell of {quoted(both)} names a sensor and a tag, give {advice}"
    if lacking == ["sensor"] and (pairs := header.sensor_place_pairs()):
        return f"If the positions are a moving sensor's, give {option.advice(*pairs)}"
    advice = option.advice(*(f"{role}=HEADER" for role in lacking))
    if {"sensor", "rss"} <= set(lacking):
        advice += ", or SENSOR=HEADER for each sensor that has a column,"
    return f"Give {advice} or, if there is no header, name every column in order."
