"""Dates in words, and the zones that they name."""

import re
from datetime import datetime
from functools import lru_cache

from dateutil import parser

from .._faults import quoted
from .values import Ambiguous

_OFFSET = re.compile(r"(?:utc|gmt) ?([-+]\d\d?)(?::?(\d\d))?", re.IGNORECASE)
#: Hours ahead of UTC, for the names that have one meaning. IST, CST and BST have several.
_ZONES = {"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "SAST": 2, "MSK": 3}
_ZONES |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9, "KST": 9}
_ZONES |= {"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_REDUNDANT_ZONE = re.compile(r"(?:UTC|GMT|Z)(?=[-+]\d)| \([\w ]+\)$|(?<=[-+]\d{4}) [A-Z]+$")


def offset_of(text: str) -> str:
    """``UTC+2`` or ``CEST`` as ``+02:00``, and anything else as nothing."""
    if text.upper() in _ZONES:
        return f"{_ZONES[text.upper()]:+03}:00"
    zone = _OFFSET.fullmatch(text)
    return f"{zone[1][0]}{zone[1][1:]:0>2}:{zone[2] or '00'}" if zone else ""


@lru_cache(maxsize=4096)
def parse_date(text: str, offset: str) -> datetime:
    """A full date and time, in ISO 8601 or with the year first or the month's name.

    `offset` is the zone of one that has none, or has a name of no fixed meaning.
    """

    def zone(name: str | None, stated: int | None) -> int | None:
        if name and stated is None and name not in _ZONES and not offset:
            raise Ambiguous(
                f"the time zone {quoted(name)} has no fixed meaning. Give its offset, as in "
                "--time-format UTC+1"
            )
        return 3600 * _ZONES[name] if stated is None and name in _ZONES else stated

    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        if not re.search(r"\d{4}|[A-Za-z]{3}", text):
            raise
        # dateutil reads UTC+2 as two hours behind, and takes what a date lacks from its default.
        text = _REDUNDANT_ZONE.sub("", text)
        moment, other = (
            parser.parse(text, default=default, tzinfos=zone)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
        if moment != other:
            raise
    if offset and not moment.tzinfo:
        moment = datetime.fromisoformat(moment.isoformat() + offset)
    return moment
