"""The order of the rows gives warnings, and changes no result."""

import random

import pytest
from log_cases import csv_of, levels, levels_in, log
from table_cases import warned


def test_the_hour_that_summer_time_repeats(file):
    rows = log(12, 600, offset=lambda k, m, n: -3600 * (k >= 6))
    with warned(["line 38", "steps back from 2025-05-17 10:50:00", "summer time"]):
        as_logged = levels(file(csv_of(rows)))
    with warned(["line 8", "summer time"]):
        assert levels(file(csv_of(sorted(rows, key=lambda row: row.sensor)))) == as_logged


def test_that_hour_in_a_log_of_half_hours(file):
    with warned(["line 38", "summer time"]):
        levels(file(csv_of(log(12, 1800, offset=lambda k, m, n: -3600 * (k >= 6)))))


def test_a_twelve_hour_clock_with_no_am_or_pm(file):
    rows = [row._replace(time=f"{row.time:%F %I:%M:%S}") for row in log(24, 600)]
    with warned(["line 110", "from 2025-05-17 12:50:00 to 2025-05-17 01:00:00", "AM and PM"]):
        levels(file(csv_of(rows)))


def test_a_counter_that_restarts(file):
    rows = "".join(f"{k % 30 + k // 30 / 4},-60.5,-7{k % 9}.5\n" for k in range(50))
    with warned(["line 32", "the clock steps back", "restart"]):
        levels(file("time,ash,oak\n" + rows))


@pytest.mark.parametrize("offset", [3600, -120])
def test_one_clock_that_jumps_within_a_long_log(file, offset):
    rows = log(200, 60, offset=lambda k, m, n: offset * (n == 2 and 50 <= k < 90))
    with warned(["line 304", "clock of sensor 'cedar'", "the rows around it", "40 rows"]):
        levels(file(csv_of(rows)))


def test_one_damaged_stamp_in_a_wide_file(file):
    rows = "".join(f"{1700000000 + k + 86400 * (k == 20)},-60.5\n" for k in range(40))
    with warned(["line 22", "24 h ahead of the rows around it"]):
        levels(file("time,ash\n" + rows))


@pytest.mark.parametrize(
    "order",
    [
        lambda rows: rows[::-1],
        lambda rows: rows[240:] + rows[:240],
        lambda rows: rows[:120] + rows[360:] + rows[120:360],
        lambda rows: rows[:360] + rows[120:],
        lambda rows: rows[240:360] + rows[:1] + rows[360:] + rows[1:240],
        lambda rows: sorted(rows, key=lambda row: row.tag),
        lambda rows: sorted(rows, key=lambda row: row.sensor),
        lambda rows: sorted(rows, key=lambda row: row.rss),
        lambda rows: random.Random(0).sample(rows, len(rows)),
    ],
    ids=["back", "halves", "thirds", "overlap", "runs", "tag", "sensor", "level", "shuffled"],
)
def test_rows_that_are_only_out_of_order_get_no_warning(file, order):
    rows = log(40, 45, ["fox", "hare"])
    with warned():
        assert levels(file(csv_of(order(rows)))) == levels_in(rows)


@pytest.mark.parametrize(("cycle", "lowest"), [(2**32, 0), (2**32, -(2**31)), (86_400_000, 0)])
def test_a_counter_that_wraps(file, cycle, lowest):
    rows = [
        [(5000 * (n // 6) - 61_000) % cycle + lowest, *row[1:]] for n, row in enumerate(log(30))
    ]
    with warned(["line 80", "the clock steps back", "wraps", "Split the file"]):
        levels(file(csv_of(rows)), time_format="ms")


def test_a_counter_whose_halves_are_swapped_has_not_wrapped(file):
    rows = [[5000 * (n // 6), *row[1:]] for n, row in enumerate(log(30))]
    with warned():
        assert levels(file(csv_of(rows[90:] + rows[:90])), time_format="ms") == levels_in(log(30))
