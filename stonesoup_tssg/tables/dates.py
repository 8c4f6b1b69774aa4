"""Dates in words, and the zones that they name."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from dateutil import parser

from .._faults import quoted
from .values import Ambiguous

_OFFSET = re.compile(r"(?:UTC|GMT) ?([-+]\d\d?)(?::?(\d\d))?")
#: What stands for an offset only in a column of zones. Minutes come with either sign, so do not.
_BARE = re.compile(r"Z|UTC|GMT|([-+]?(?:0?\d|1[0-4]))(?:\.0)?|([-+](?:\d\d?:|[01]\d)(?:00|30|45))")
#: Hours ahead of UTC, for the names that have one meaning. IST, CST and BST have several.
_ZONES = {"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "SAST": 2, "MSK": 3}
_ZONES |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "JST": 9, "KST": 9}
_ZONES |= {"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_REDUNDANT_ZONE = re.compile(r"(?:UTC|GMT|Z)(?=[-+]\d)| \([\w ]+\)$|(?<=[-+]\d{4}) [A-Z]+$")


@lru_cache(maxsize=1024)
def zone_of(text: str, *, bare: bool = False) -> tzinfo | None:
    """The zone ``UTC+2``, ``CEST`` or ``Europe/Berlin``; and if it may be `bare`, ``+02:00``."""
    name = f"UTC{_ZONES[text.upper()]:+}" if text.upper() in _ZONES else text.upper()
    if bare and (short := _BARE.fullmatch(name)):
        name = f"UTC{short[2] or format(int(short[1] or 0), '+')}"
    with suppress(KeyError, ValueError, OSError):
        if offset := _OFFSET.fullmatch(name):
            hours, minutes = offset.groups("0")
            return timezone(timedelta(hours=int(hours), minutes=int(hours[0] + minutes)))
        return ZoneInfo(text) if re.fullmatch(r"[\w+-]+(/[\w+-]+){1,2}", text) else None
    return None


@lru_cache(maxsize=4096)
def parse_date(text: str, offset: tzinfo | None) -> datetime:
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
    return moment.replace(tzinfo=moment.tzinfo or offset)
