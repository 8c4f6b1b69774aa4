"""Times as loggers and spreadsheets write them, read as whole microseconds since 1970 in UTC."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import islice, pairwise
from statistics import median

from dateutil import parser

from .._faults import quoted
from ..errors import InputError
from .values import Ambiguous, NumberParser, Unreadable

SECOND = 1_000_000
_DAY = 86_400 * SECOND
_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)
_EARLIEST, _LATEST = -25_569 * _DAY, 200_000 * _DAY  # The spreadsheets' day zero; the year 2517.
_PLAUSIBLE_EPOCH = range(10_000 * _DAY, 47_000 * _DAY)  # From 1997 to 2098.
#: Seconds between times that suggest a smaller unit.
_LONG_STEP = 50

_TICKS = {"s": Decimal(SECOND), "ms": Decimal(1000), "us": Decimal(1), "ns": Decimal("0.001")}
_LONG_TICKS = {"min": Decimal(60 * SECOND), "h": Decimal(3600 * SECOND)}
_SPELLINGS = {"sec": "s", "seconds": "s", "millis": "ms", "micros": "us", "μs": "us"}
_SPELLINGS |= {"minutes": "min", "hours": "h", "msec": "ms", "milliseconds": "ms"}
_FORMATS = (*_TICKS, "excel", "dmy", "mdy", "ymd")

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?")
_EPOCH_SECONDS = re.compile(r"(\d{10})(?:\.(\d*))?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:")
_COMPACT = re.compile(r"((?:19|20)\d{6})(?:(\d{4})|(\d{6})(?:\.(\d+)|(\d{3}))?)")
_FILE_NAME = re.compile(r"(\d{4}[-/.]\d\d[-/.]\d\d)[-_T ](\d\d)[-_.](\d\d)[-_.](\d\d)")
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_SHORT_DATE = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4}|\d{2})(?!\d),?(.*)")
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([AaPp][Mm])?")
#: What a spreadsheet leaves of a time that has fractions of a second.
_MINUTES = re.compile(r"\d\d:\d\d[.,]\d+")


def as_datetime(time: int) -> datetime:
    """`time` in Stone Soup's convention: UTC, with no zone attached."""
    return _EPOCH + time * _MICROSECOND


def in_utc(time: datetime) -> datetime:
    return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time


def as_text(time: datetime) -> str:
    """ISO 8601 in UTC, always of one length."""
    return in_utc(time).isoformat(timespec="microseconds") + "Z"


def require_time_format(time_format: object) -> None:
    if time_format not in (None, *_FORMATS) and "%" not in str(time_format):
        raise InputError(
            f"The time format is {time_format!r}; give one of {', '.join(_FORMATS)}, or a "
            "pattern such as '%d/%m/%Y %H:%M:%S'."
        )


class TimeParser:
    """Reads one table's times, in the order of its rows.

    `unit` is what the header states. `look_ahead` gives all of the table's times that can be seen
    in advance; it is called only when a time does not explain itself.
    """

    def __init__(
        self,
        time_format: str | None,
        unit: str,
        numbers: NumberParser,
        look_ahead: Callable[[], Iterable[str]],
        warn: Callable[[str], None],
    ) -> None:
        self._pattern = time_format if time_format and "%" in time_format else None
        self._order = time_format if time_format in ("dmy", "mdy", "ymd") else None
        stated = time_format if time_format in (*_TICKS, "excel") else _SPELLINGS.get(unit, unit)
        self._unit = stated if stated in (*_TICKS, *_LONG_TICKS, "excel") else None
        zone = re.fullmatch(r"(?:utc|gmt) ?([-+]\d\d?)(?::?(\d\d))?", unit)
        self._zone = f" {zone[1][0]}{zone[1][1:]:0>2}:{zone[2] or '00'}" if zone else ""
        self._numbers, self._look_ahead, self._warn = numbers, look_ahead, warn
        self._last: tuple[str, int] | None = None

    def __call__(self, cell: str) -> int:
        if self._last and cell == self._last[0]:
            return self._last[1]
        try:
            time = self._parse(cell.strip())
        except Ambiguous:
            raise
        except (ValueError, ArithmeticError, re.error):
            time = None
        if time is None or not _EARLIEST <= time <= _LATEST:
            raise Unreadable(f"{quoted(cell)} is not a time (for other forms, give --time-format)")
        self._last = cell, time
        return time

    def _parse(self, text: str) -> int | None:
        if len(text) > 100:
            return None
        if self._pattern:
            try:
                return _microseconds(datetime.strptime(text, self._pattern))
            except ValueError:
                # One option serves readings and truth, of which one may need none.
                return _microseconds(datetime.fromisoformat(text))
        # The two commonest forms, at speed.
        if self._unit in (None, "s") and (epoch := _EPOCH_SECONDS.fullmatch(text)):
            return int(epoch[1]) * SECOND + (int((epoch[2] or "").ljust(7, "0")[:7]) + 5) // 10
        if not self._zone and _ISO.match(text):
            return _microseconds(_from_words(text))
        if not self._unit and (compact := _COMPACT.fullmatch(text)):
            with suppress(ValueError):
                date, minutes, seconds, *fraction = compact.groups("")
                clock = minutes or f"{seconds}.{''.join(fraction)}0"
                return _microseconds(datetime.fromisoformat(f"{date}T{clock}"))
        if ":" not in text and (number := self._number(text)) is not None:
            return self._from_number(number, text)
        if (span := _DURATION.fullmatch(text)) and (span[1] or int(span[2]) > 23):
            days, hours, minutes_in, seconds_in = map(Decimal, span.groups("0"))
            return round((((days * 24 + hours) * 60 + minutes_in) * 60 + seconds_in) * SECOND)
        if _CLOCK.fullmatch(text):
            return self._recurring(text, _DAY)
        if _MINUTES.fullmatch(text):
            return self._recurring(f"00:{text}", _DAY // 24)
        if short := _SHORT_DATE.fullmatch(text):
            text = self._year_first(short)
        text = _FILE_NAME.sub(r"\1 \2:\3:\4", text)
        moment = _from_words(text)
        if self._zone and not moment.tzinfo:
            moment = _from_words(text + self._zone)
        return _microseconds(moment)

    def _recurring(self, clock: str, cycle: int) -> int:
        """A time with no date, or no hour, in the cycle that puts it nearest the last time."""
        time = _microseconds(_from_words(f"1970-01-01 {clock}"))
        return time + cycle * round((self._last[1] - time) / cycle) if self._last else time

    def _number(self, text: str) -> Decimal | None:
        if len(text) > 100:
            return None
        plain = text if text.isdecimal() else self._numbers.plain(text)
        return Decimal(plain) if _NUMBER.fullmatch(plain) else None

    def _from_number(self, number: Decimal, text: str) -> int:
        if self._unit == "excel":
            return _EARLIEST + 1000 * round(number * _DAY / 1000)
        if self._unit:
            return round(number * (_TICKS | _LONG_TICKS)[self._unit])
        if self._last is None and 30_000 < number < 70_000 and self._could_be_days(number):
            raise Ambiguous(
                f"the time {quoted(text)} may count days, as spreadsheets do, or seconds. Give "
                "--time-format excel or --time-format s."
            )
        size = abs(number)
        unit = "s" if size < 1e11 else "ms" if size < 1e14 else "us" if size < 1e17 else "ns"
        time = round(number * _TICKS[unit])
        if self._last is None and time not in _PLAUSIBLE_EPOCH:
            self._question(text, unit)
        return time

    def _question(self, text: str, unit: str) -> None:
        """A number that is no recent date counts from some other start, in a unit of its own."""
        if unit != "s":
            raise Ambiguous(
                f"the time {quoted(text)} is no recent date as an epoch, so its unit is unknown. "
                "Give --time-format s, ms, us or ns."
            )
        numbers = map(self._number, islice(self._look_ahead(), 1000))
        steps = [b - a for a, b in pairwise(sorted({n for n in numbers if n is not None}))]
        if steps and (step := median(steps)) >= _LONG_STEP:
            self._warn(
                f"times are read as seconds, which puts them about {step:.0f} s apart. If they are "
                "milliseconds, give --time-format ms; --time-format s confirms seconds."
            )

    def _could_be_days(self, first: Decimal) -> bool:
        """Whether times are finer than milliseconds, and span less than a recording in seconds."""
        fine = first != round(first, 3)
        for number in filter(None, map(self._number, self._look_ahead())):
            if 100 < abs(number - first) < 10_000:
                return False
            fine |= number.as_tuple().exponent not in (0, -1, -2, -3)
        return fine

    def _year_first(self, date: re.Match[str]) -> str:
        first, mark, second, third, rest = date.groups()
        if self._order is None and mark == "-" and len(third) == 2:
            raise Ambiguous(
                f"the date in {quoted(date[0])} may have the year first or last. Give "
                "--time-format ymd, dmy or mdy."
            )
        if self._order is None and mark == ".":
            self._order = "dmy"
        if self._order is None and int(first) != int(second):
            self._order = self._find_order(date[0])
        year, month, day = {"ymd": (first, second, third), "mdy": (third, first, second)}.get(
            self._order or "", (third, second, first)
        )
        return f"{year if len(year) == 4 else 2000 + int(year)}-{month:0>2}-{day:0>2}{rest}"

    def _find_order(self, text: str) -> str:
        for cells in ([text], self._look_ahead()):
            for date in filter(None, (_SHORT_DATE.match(cell.strip()) for cell in cells)):
                if (int(date[1]) > 12) != (int(date[3]) > 12):
                    return "dmy" if int(date[1]) > 12 else "mdy"
        raise Ambiguous(
            f"the date in {quoted(text)} may have the day or the month first. Give "
            "--time-format dmy or --time-format mdy."
        )


def _from_words(text: str) -> datetime:
    """A full date and time, in ISO 8601 or with the year first or the month's name."""
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        if not re.search(r"\d{4}|[A-Za-z]{3}", text):
            raise
    # dateutil reads UTC+2 as two hours behind, and takes what a date lacks from its default.
    text = re.sub(r"(?:UTC|GMT)(?=[-+]\d)| \([\w ]+\)$|(?<=[-+]\d{4}) [A-Z]+$", "", text)
    one, other = (
        parser.parse(text, default=default, tzinfos=_zone)
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
    )
    if one != other:
        raise ValueError(text)
    return one


def _zone(name: str | None, offset: int | None) -> int | None:
    if name and offset is None:
        raise Ambiguous(
            f"the time zone {quoted(name)} has no fixed meaning. Write an offset such as +01:00, "
            f"or give a --time-format pattern that ends in {name} to take the times as UTC."
        )
    return offset


def _microseconds(time: datetime) -> int:
    return (in_utc(time) - _EPOCH) // _MICROSECOND
