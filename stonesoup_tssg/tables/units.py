"""The units that a header may state."""

import math
import re

from .names import name_key


def _table(spellings: dict[str, float]) -> dict[str, float]:
    """Each spelling, with a word also in the plural and with American endings."""
    return {
        form: size
        for listed, size in spellings.items()
        for unit in listed.split()
        for word in (unit, unit.replace("metre", "meter"))
        for form in ([word, word + "s"] if len(word) > 2 else [word])
    }


METRES = _table(
    {
        "m metre": 1,
        "km kilometre": 1000,
        "dm decimetre": 0.1,
        "cm centimetre": 0.01,
        "mm millimetre": 0.001,
        "ft foot feet": 0.3048,
        "ftus usft": 1200 / 3937,
        "in inch inches": 0.0254,
        "yd yard": 0.9144,
        "mi mile": 1609.344,
        "nmi": 1852,
    }
)
DEGREES = _table({"° deg degree dd": 1, "rad radian": 180 / math.pi, "e7": 1e-7, "e6": 1e-6})
SECONDS = _table(
    {
        "s sec second": 1,
        "ms msec milli millisecond": 1e-3,
        "us μs usec micro microsecond": 1e-6,
        "ns nsec nano nanosecond": 1e-9,
        "min minute": 60,
        "h hr hrs hour": 3600,
        "d day": 86_400,
    }
)
#: The units of readings.
DECIBELS = re.compile(r"db|rss|\bla?eq|spl")
LINEAR = re.compile(r"[munμpk]?(w|v|pa|watts?|volts?)|%|percent|cps|cpm|counts?|lux|linear")
#: What brackets may hold that is no unit: a frame, or the form of a time.
_REMARK = re.compile(
    r"\b(utm|epsg|wgs|etrs|nad|osgb|zone|grid|local|east|north|gps|decimal|utc|gmt|iso|rfc|unix|"
    r"epoch|posix|yy|dd|hh)|^[enxyz]?$"
)
#: After one of these, "min" is the least, and no minute.
_MEASURED = re.compile(rf"{DECIBELS.pattern}|signal|power|level|strength|value|reading")
_SUFFIXES = "|".join(sorted({*METRES, *DEGREES, *SECONDS, "utc", "dbm", "db", "mw", "w"} - {"in"}))
_UNIT = re.compile(rf"(.+?)(?:\s?[(\[]((?:[^()\[\]]|\(\w\))*)[)\]]|(?: in)?[ _/-]+({_SUFFIXES}))")


def split_unit(header: str) -> tuple[str, str]:
    """``X (km)`` or ``x_km`` as ``x`` and ``km``."""
    key = name_key(re.sub(r"(?<=[a-z])(Ms|Us|Ns|Utc|UTC|Dbm|E7)$", r" \1", header.strip()))
    match = _UNIT.fullmatch(key) if len(key) < 200 else None
    if not match or (match[3] == "min" and _MEASURED.search(match[1])):
        return key, ""
    return match[1], match[2] or match[3] or ""


def size_of(unit: str, sizes: dict[str, float]) -> float | None:
    """The size of the first known unit in a text such as ``seconds since start``."""
    if unit in sizes:
        return sizes[unit]
    parts = re.findall(r"[^\W_]+|°", unit) if ":" not in unit.partition("since")[0] else []
    return next((sizes[part] for part in parts if part in sizes and part != "in"), None)


def is_remark(unit: str) -> bool:
    return bool(_REMARK.search(unit))
