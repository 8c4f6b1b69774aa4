"""Times as loggers and spreadsheets write them, read as whole microseconds since 1970 in UTC."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import islice

import numpy as np

from .._arrays import Array
from .._faults import quoted
from ..errors import InputError
from .dates import parse_date, zone_of
from .units import SECONDS, is_remark, size_of
from .values import BLANKS, Ambiguous, NumberParser

SECOND = 1_000_000
HOUR, DAY = 3600 * SECOND, 86_400 * SECOND
#: Clocks that have not been set start in 1970, 1980, 2000 or 2001. This is the end of 2002.
SET_CLOCK = 33 * 365 * DAY
NO_TIME = -(2**62)
_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)
_EARLIEST, _LATEST = -25_569 * DAY, 200_000 * DAY  # The spreadsheets' day zero; the year 2517.
_PLAUSIBLE_EPOCH = 10_000 * DAY, 47_000 * DAY  # From 1997 to 2098.
#: Steps that suggest a smaller unit: in seconds from some start, and in the time of an epoch.
_LONG_STEP, _COUNTER_STEP = 50 * SECOND, 5 * DAY

_UNITS = ("s", "ms", "us", "ns", "min", "h")
_FORMATS = (*_UNITS, "excel", "dmy", "mdy", "ymd")

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?")
_EPOCH_SECONDS = re.compile(r"(?:1\d{9}(?:\.\d*)?\n)+")
_EPOCH_MILLISECONDS = re.compile(r"(?:1[0-8]\d{11}\n)+")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:")
_ISO_IN_UTC = re.compile(r"(?:20\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?Z?\n)+", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d{6})(?:(\d{4})|(\d{6})(?:\.(\d+)|(\d{3}))?)")
_FILE_NAME = re.compile(r"(\d{4}[-/.]\d\d[-/.]\d\d)[-_T ](\d\d)[-_.](\d\d)[-_.](\d\d)")
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_SHORT_DATE = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4}|\d{2})(?!\d),?(.*)")
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([AaPp][Mm])?")
_SECONDS_OF_CLOCK = re.compile(r"(?<=\d:\d\d:)([0-5]\d)(?:[.,](\d+))?(?![\d:])")
#: What a spreadsheet leaves of a time that has fractions of a second.
_MINUTES = re.compile(r"\d\d:\d\d[.,]\d+")


def as_datetime(time: int) -> datetime:
    """`time` in Stone Soup's convention: UTC, with no zone attached."""
    return _EPOCH + int(time) * _MICROSECOND


def in_utc(time: datetime) -> datetime:
    return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time


def as_text(time: datetime) -> str:
    """ISO 8601 in UTC, always of one length."""
    return in_utc(time).isoformat(timespec="microseconds") + "Z"


def ahead_or_behind(offset: float) -> str:
    """A clock's offset in microseconds, for a message that goes on with what it is compared to."""
    seconds = abs(offset) / SECOND
    sizes = ("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60)
    unit, size = next((pair for pair in sizes if seconds >= 2 * pair[1]), ("s", 1))
    return f"about {seconds / size:.3g} {unit} {'ahead of' if offset > 0 else 'behind'}"


def require_time_format(time_format: object) -> None:
    text = str(time_format)
    if time_format not in (None, *_FORMATS) and "%" not in text and not zone_of(text):
        raise InputError(
            f"The time format is {time_format!r}; give one of {', '.join(_FORMATS)}, a zone such "
            "as UTC+5:30 or Europe/Berlin, or a pattern such as '%d/%m/%Y %H:%M:%S'."
        )


def guessed_times(cells: Sequence[str]) -> Array:
    """The cells as times, for a comparison of columns. NaN where one does not explain itself."""
    clock = TimeParser(None, "", NumberParser(".", "", ()), lambda: cells, lambda doubt: None)
    try:
        times = clock.many(cells)
    except Ambiguous:
        return np.full(len(cells), np.nan)
    return np.where(times == NO_TIME, np.nan, times)


class TimeParser:
    """Reads one column's times, in the order of its rows.

    `unit` is what the header has `stated`, or else the header. `look_ahead` gives all the times
    that can be seen in advance; it is called only when a time does not explain itself.
    """

    def __init__(
        self,
        time_format: str | None,
        unit: str,
        numbers: NumberParser,
        look_ahead: Callable[[], Iterable[str]],
        warn: Callable[[str], None],
        *,
        stated: bool = False,
    ) -> None:
        given = time_format or ""
        self._pattern = given if "%" in given else None
        self._order = given if given in ("dmy", "mdy", "ymd") else None
        self._excel = given == "excel"
        size = SECONDS.get(given) or (size_of(unit, SECONDS) if stated else SECONDS.get(unit))
        #: Microseconds in one of a number, if that is known.
        self._tick = Decimal(repr(size)) * SECOND if size else None
        self._zone = zone_of(given) or zone_of(unit)
        unknown = stated and not (given or size or self._zone or is_remark(unit))
        self._unknown = unit if unknown else None
        self._numbers, self._look_ahead, self._warn = numbers, look_ahead, warn
        self._last: int | None = None
        self._judged, self._row_zone = False, ""

    def many(self, cells: Sequence[str], zones: Sequence[str] = ()) -> Array:
        """The cells' times, with NO_TIME for any that is none. A row may name its own zone."""
        texts = np.array([cells, zones] if any(zones) else [cells], object)
        new = np.append(True, (texts[:, 1:] != texts[:, :-1]).any(axis=0))[: len(cells)]
        distinct, *named = texts[:, new].tolist()
        if (times := self._at_speed(distinct, zoned=bool(named or self._zone))) is None:
            times = np.fromiter(map(self._time, distinct, *named), np.int64, len(distinct))
        if not self._judged and len(distinct) > 2:
            self._judged = True
            self._question_seconds(distinct[len(distinct) // 2], np.unique(times[times != NO_TIME]))
        return times[np.cumsum(new) - 1]

    def _question_seconds(self, text: str, times: Array) -> None:
        """A counter of smaller units passes through the same numbers as one of seconds."""
        number = None if self._tick or self._pattern or self._excel else self._number(text)
        if number is None or _tick_by_size(number) != SECOND or len(times) < 3:
            return
        unit, least = ("us", _COUNTER_STEP) if _is_epoch(number) else ("ms", _LONG_STEP)
        if (step := np.median(np.diff(times))) >= least:
            self._warn(
                f"times are read as seconds, which puts them about {step / SECOND:,.0f} s apart. "
                f"If they are {unit}, give --time-format {unit}; --time-format s confirms seconds."
            )

    def _at_speed(self, cells: list[str], *, zoned: bool) -> Array | None:
        """The commonest forms, if every cell has the same."""
        if self._pattern or self._excel or self._unknown:
            return None
        text = "\n".join(cells) + "\n"
        with suppress(ValueError):
            if self._tick in (None, SECOND) and _EPOCH_SECONDS.fullmatch(text):
                return np.rint(np.array(list(map(float, cells))) * SECOND).astype(np.int64)
            if self._tick in (None, 1000) and _EPOCH_MILLISECONDS.fullmatch(text):
                return np.array(list(map(int, cells))) * 1000
            if not zoned and _ISO_IN_UTC.fullmatch(text):
                plain = [cell.removesuffix("Z") for cell in cells]
                return np.array(plain, "datetime64[us]").astype(np.int64)
        return None

    def _time(self, cell: str, zone: str = "") -> int:
        self._row_zone = "" if zone.lower() in BLANKS else zone
        try:
            time = self._parse(cell.strip()) if 0 < len(cell) <= 100 else NO_TIME
        except Ambiguous as fault:
            raise Ambiguous(str(fault), cell) from None
        except (ValueError, ArithmeticError, re.error):
            return NO_TIME
        if not _EARLIEST <= time <= _LATEST:
            return NO_TIME
        self._last = time
        return time

    def _parse(self, text: str) -> int:
        if self._pattern:
            try:
                to_microseconds = re.sub(r"(?<=[.,]\d{6})\d{1,3}\b", "", text)
                return self._from_date(str(datetime.strptime(to_microseconds, self._pattern)))
            except ValueError:
                # One option serves readings and truth, of which one may need none.
                return self._from_date(str(datetime.fromisoformat(text)))
        if _ISO.match(text):
            return self._from_date(text)
        if not (self._tick or self._excel) and (compact := _COMPACT.fullmatch(text)):
            with suppress(ValueError):
                date, minutes, seconds, *fraction = compact.groups("")
                clock = minutes or f"{seconds}.{''.join(fraction)}0"
                return self._from_date(str(datetime.fromisoformat(f"{date}T{clock}")))
        if ":" not in text and (number := self._number(text)) is not None:
            return self._from_number(number, text)
        if (span := _DURATION.fullmatch(text)) and (span[1] or int(span[2]) > 23):
            days, hours, minutes_in, seconds_in = map(Decimal, span.groups("0"))
            return round((((days * 24 + hours) * 60 + minutes_in) * 60 + seconds_in) * SECOND)
        if _CLOCK.fullmatch(text):
            return self._recurring(text, DAY)
        if _MINUTES.fullmatch(text):
            return self._recurring(f"00:{text}", HOUR)
        if short := _SHORT_DATE.fullmatch(text):
            text = self._year_first(short)
        return self._from_date(_FILE_NAME.sub(r"\1 \2:\3:\4", text))

    def _from_date(self, text: str) -> int:
        """The seconds are taken off first, so that the slow parse is done once a minute."""
        within = 0
        if clock := _SECONDS_OF_CLOCK.search(text):
            within = int(clock[1] + (clock[2] or "").ljust(6, "0")[:6])
            text = f"{text[: clock.start()]}00{text[clock.end() :]}"
        moment = parse_date(text, zone_of(self._row_zone, bare=True) or self._zone)
        if not moment.tzinfo and (unknown := self._row_zone or self._unknown):
            self._warn(
                f"{quoted(unknown)} is no known zone, and times are read as UTC. Give their "
                "offset, as in --time-format UTC+0"
            )
        return (in_utc(moment) - _EPOCH) // _MICROSECOND + within

    def _recurring(self, clock: str, cycle: int) -> int:
        """A time with no date, or no hour, in the cycle that puts it nearest the last time."""
        time = self._from_date(f"1970-01-01 {clock}")
        return time if self._last is None else time + cycle * round((self._last - time) / cycle)

    def _number(self, text: str) -> Decimal | None:
        if len(text) > 100:
            return None
        plain = text if text.isdecimal() else self._numbers.plain(text)
        return Decimal(plain) if _NUMBER.fullmatch(plain) else None

    def _from_number(self, number: Decimal, text: str) -> int:
        if self._excel:
            return self._from_date(str(as_datetime(_EARLIEST + 1000 * round(number * DAY / 1000))))
        tick = self._tick or self._guessed_tick(number, text)
        # As in `_at_speed`, so that a time does not depend on the rows around it.
        return round(float(number) * SECOND if tick == SECOND else number * tick)

    def _guessed_tick(self, number: Decimal, text: str) -> Decimal:
        tick = _tick_by_size(number)
        if self._last is not None or _is_epoch(number):
            return tick
        ahead = {n for n in map(self._number, islice(self._look_ahead(), 1000)) if n is not None}
        if 2 * sum(map(_is_epoch, ahead)) > len(ahead):  # Only this one clock is unset.
            return tick
        if 30_000 < number < 70_000 and self._could_be_days(number):
            raise Ambiguous(
                f"the time {quoted(text)} may count days, as spreadsheets do, or seconds. Give "
                "--time-format excel or --time-format s."
            )
        if tick != SECOND or self._unknown:
            cause = f"is in {quoted(self._unknown)}" if self._unknown else "is no recent epoch"
            raise Ambiguous(
                f"the time {quoted(text)} {cause}, so its unit is unknown. Give --time-format ms, "
                "or else s, us, ns, min or h."
            )
        return tick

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


def _tick_by_size(number: Decimal) -> Decimal:
    """Microseconds in the unit that makes an epoch of this size a recent date."""
    return Decimal(SECOND) / 1000 ** sum(abs(number) >= 10**digits for digits in (11, 14, 17))


def _is_epoch(number: Decimal) -> bool:
    return _PLAUSIBLE_EPOCH[0] <= number * _tick_by_size(number) <= _PLAUSIBLE_EPOCH[1]
