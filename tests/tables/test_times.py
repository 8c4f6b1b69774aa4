from datetime import datetime

import pytest
from table_cases import read, warned

from stonesoup_tssg import InputError

MOMENT = datetime(2024, 3, 14, 15, 9, 26, 500000)


@pytest.fixture
def times(file):
    def parse(*cells, header="time", **options):
        text = f"{header}\ta\n" + "".join(f"{cell}\t-70\n" for cell in cells)
        return [row[0] for row in read("wide", file(text), ["a"], **options)]

    return parse


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-14T15:09:26.5",
        "2024-03-14T15:09:26.500000000Z",
        "2024-03-14 17:09:26,5+02:00",
        "2024-03-14 10:09:26.5 -0500",
        "2024-03-14 15:09:26.5 UTC",
        "2024-03-14 15:09:26.5 +0000 UTC",
        "2024-03-14 17:09:26.5 UTC+2",
        "2024/03/14 15:09:26.500",
        "2024.03.14 15:09:26.500",
        "20240314T150926.5",
        "20240314150926.5",
        "20240314_150926.5",
        "20240314150926500",
        "2024-03-14-15-09-26.5",
        "2024-03-14 15.09.26.5",
        "14/03/2024 15:09:26.5",
        "14.03.2024 15:09:26,5",
        "3/14/24 3:09:26.5 PM",
        "3/14/2024, 3:09:26.5\u202fPM",
        "14-Mar-2024 15:09:26.5",
        "14-Mar-24 15:09:26.5",
        "Thu, 14 Mar 2024 15:09:26.5 GMT",
        "Thu Mar 14 2024 16:09:26.5 GMT+0100 (Central European Standard Time)",
        "Mar 14, 2024 16:09:26.500000120 CET",
        "2024-03-14T16:09:26.500000Z+0100",
        "1710428966.5",
        "1710428966,5",
        "1710428966500",
        "1,710,428,966,500",
        "1710428966500000",
        "1710428966500000000",
        "1.7104289665e9",
        "1.7104289665E+18",
    ],
)
def test_spellings_of_one_moment(times, cell):
    assert times(cell) == [MOMENT]


def test_a_later_row_settles_whether_the_day_comes_first(times):
    assert times("04/03/2024 10:00", "14/03/2024 10:00")[0] == datetime(2024, 3, 4, 10)
    assert times("04/03/2024 10:00", "04/14/2024 10:00")[0] == datetime(2024, 4, 3, 10)


@pytest.mark.parametrize(
    ("cell", "option", "meaning"),
    [
        ("04/03/2024 10:00", "dmy", datetime(2024, 3, 4, 10)),
        ("04/03/2024 10:00", "mdy", datetime(2024, 4, 3, 10)),
        ("24-03-04 10:00", "ymd", datetime(2024, 3, 4, 10)),
        ("250000000000", "us", datetime(1970, 1, 3, 21, 26, 40)),
        ("45355.4166666667", "excel", datetime(2024, 3, 4, 10)),
        ("2024-03-04 10:00 IST", "%Y-%m-%d %H:%M IST", datetime(2024, 3, 4, 10)),
        ("2024-03-04 10:00 IST", "UTC+5:30", datetime(2024, 3, 4, 4, 30)),
        (
            "4 Mar 2024 10:00:00.250000120 BST",
            "%d %b %Y %X.%f BST",
            datetime(2024, 3, 4, 10, 0, 0, 250000),
        ),
    ],
)
def test_an_ambiguous_time_is_refused_until_the_option_settles_it(times, cell, option, meaning):
    with pytest.raises(InputError, match=r"table\.csv, line 2: .*--time-format"):
        times(cell)
    assert times(cell, time_format=option) == [meaning]


def test_spreadsheet_days_are_not_taken_for_seconds_across_a_long_gap(times):
    with pytest.raises(InputError, match="--time-format excel"):
        times("45355.5", "45355.500011574", "45365.5")


def test_seconds_since_midnight_are_seconds(times):
    assert times("45355.125", "45356.125")[1] == datetime(1970, 1, 1, 12, 35, 56, 125000)


@pytest.mark.parametrize("header", ["time (ms)", "time_ms", "millis", "timestampMs"])
def test_a_header_may_state_the_unit(times, header):
    assert times("1500", header=header) == [datetime(1970, 1, 1, 0, 0, 1, 500000)]


def test_a_counter_that_may_be_in_milliseconds_is_pointed_out(times):
    with warned(["500 s apart", "--time-format ms"]):
        times("1000", "1500", "2000")


def test_elapsed_times(times):
    later = datetime(1970, 1, 2, 1, 0, 1, 500000)
    assert times("25:00:01.5") == times("1 days 01:00:01.500000") == [later]
    assert times("1500.025", header="t (min)") == [later]


def test_an_index_of_times_needs_no_name(times):
    assert times("2024-03-14 15:09:26.5", header="") == [MOMENT]
    with pytest.raises(InputError, match="--columns"):
        times("0", header="")


def test_a_header_may_state_the_zone(times):
    assert times("2024-03-14 17:09:26.5", header="Time (UTC+2)") == [MOMENT]


def test_an_offset_applies_to_times_that_have_none(times):
    cells = "2024-03-14 12:09:26.5", "2024-03-14 15:09:27.5Z"
    assert times(*cells, time_format="UTC-3") == [MOMENT, MOMENT.replace(second=27)]


def test_a_time_does_not_depend_on_the_forms_around_it(times):
    for cell in ("1710428966.4999996", "1710428966500", "2024-03-14T15:09:26.5000009Z"):
        assert times(cell) == times(cell, "15 March 2024 10:00")[:1] == [MOMENT]


def test_date_and_time_may_have_a_column_each(times):
    assert times("14.03.2024\t15:09:26.5", header="Date\tTime") == [MOMENT]
    assert times("20240314\t150926.5", header="date\ttime") == [MOMENT]


def test_times_of_day_pass_midnight(times):
    first, second = times("23:59:59", "00:00:01")
    assert (second - first).total_seconds() == 2


def test_rows_with_no_time_are_counted_and_skipped(times):
    with warned(["line 3", "'soon' is not a time", "3 rows"]):
        assert times("1710428966.5", "soon", "", "March") == [MOMENT]


def test_minutes_and_seconds_as_a_spreadsheet_shows_them_are_not_hours(times):
    first, second = times("09:26.5", "09:27.5")
    assert (second - first).total_seconds() == 1


@pytest.mark.parametrize("name", ["AM/PM", "period", ""])
def test_am_and_pm_may_have_a_column(times, name):
    cells = "12:30:00\ta.m.", "11:59:59\tAM", "12:00:01\tPM", "1:00:00\tpm", "23:00:00\tPM"
    dated = times(*(f"2024-03-14\t{cell}" for cell in cells), header=f"date\ttime\t{name}")
    assert [time.hour for time in dated] == [0, 11, 12, 13, 23]
    first, second = times("11:59:59\tPM", "12:00:01\tAM", header=f"time\t{name}")
    assert (second - first).total_seconds() == 2


@pytest.mark.parametrize(
    ("header", "cell", "option"),
    [
        ("time\tutc_offset", "2024-03-14 17:09:26.5\t+02:00", None),
        ("time\tutc_offset", "2024-03-14 11:39:26.5\t-0330", None),
        ("time\tUTC offset (h)", "2024-03-14 17:09:26.5\t2", None),
        ("time\tTime zone", "2024-03-14 11:09:26.5\tAmerica/New_York", None),
        ("time\tzone\t", "3/14/2024 4:09:26.5\tCET\tPM", None),
        ("time\ttz", "14 03 2024 16.09.26.5\tCET", "%d %m %Y %H.%M.%S.%f"),
        ("time\ttz", "2024-03-14T15:09:26.5Z\tCET", None),
        ("time\ttz", "1710428966.5\tCET", None),
        ("time_utc\ttz", "2024-03-14 15:09:26.5\tCET", None),
        ("time", "2024-03-14 16:09:26.5", "Europe/Berlin"),
    ],
)
def test_a_column_of_zones_applies_to_local_times(times, header, cell, option):
    with warned():
        assert times(cell, header=header, time_format=option) == [MOMENT]


@pytest.mark.parametrize(
    ("header", "cells", "option"),
    [
        ("Year Month Day Hour Minute Second", "2024 3 14 15 9 26.5", None),
        ("dd mon yy hh min sec ms", "14 Mar 24 15 09 26 500", None),
        ("year month day time", "2024.0 3.0 14.0 15:09:26.5", None),
        ("date hour minute second", "14/03/2024 15 9 26,5", None),
        ("date hours minutes seconds half", "2024-03-14 3 9 26.5 PM", None),
        ("year month day hour min sec", "2024 3 14 16 9 26.5", "Europe/Berlin"),
    ],
)
def test_each_part_of_a_time_may_have_a_column(times, header, cells, option):
    header, cells = (text.replace(" ", "\t") for text in (header, cells))
    with warned():
        assert times(cells, header=header, time_format=option) == [MOMENT]


def test_a_whole_time_is_preferred_to_its_parts(times):
    with warned("'hour', 'minute'"):
        assert times("1710428966.5\t16\t9", header="time\thour\tminute") == [MOMENT]


@pytest.mark.parametrize("blank", range(6))
def test_a_time_with_a_blank_part_is_not_guessed(times, blank):
    parts = ["2024", "3", "14", "15", "9", "26", "500"]
    damaged = "\t".join(part * (number != blank) for number, part in enumerate(parts))
    header = "year\tmonth\tday\thour\tminute\tsecond\tms"
    with warned(["line 3", "is not a time"]):
        assert times("\t".join(parts), damaged, header=header) == [MOMENT]


def test_each_row_has_its_own_zone(times):
    first, second = times("2025-10-26 02:30\tCEST", "2025-10-26 02:30\tCET", header="time\ttz")
    assert (first.hour, second.hour) == (0, 1)


@pytest.mark.parametrize("zone", ["IST", "330", "Asia/Nowhere"])
def test_an_unknown_zone_in_a_column_is_pointed_out(times, zone):
    cell, header = f"2024-03-14 20:39:26.5\t{zone}", "time\ttz"
    with warned([f"{zone!r} is no known zone", "--time-format UTC+"]):
        times(cell, header=header)
    with warned():
        assert times(cell, header=header, time_format="UTC+5:30") == [MOMENT]
