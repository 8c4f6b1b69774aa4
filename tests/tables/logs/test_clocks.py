"""A wrong clock is found by the times alone, whatever the order of the rows."""

import random

import pytest
from log_cases import csv_of, levels, levels_in, log
from table_cases import warned

YEAR = 365 * 86_400
ORDERS = {
    "as logged": lambda rows: rows,
    "by stamp": sorted,
    "by sensor": lambda rows: sorted(rows, key=lambda row: row.sensor),
    "shuffled": lambda rows: random.Random(0).sample(rows, len(rows)),
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(
    ("offset", "period", "cause"),
    [
        (-25 * YEAR, 5, "reads 2000-05"),
        (11 * YEAR, 5, "reads 2036-05"),
        (3600, 5, "60 min ahead of"),
        (-3600, 600, "60 min behind"),
        (90, 5, "90 s ahead of"),
    ],
)
def test_a_clock_that_is_off_is_named_and_left_out(file, order, offset, period, cause):
    rows = log(20, period, offset=lambda k, m, n: n / 100 + offset * (n == 5))
    with warned(["line ", "clock of sensor 'oak'", cause, "20 readings"]):
        found = levels(file(csv_of(ORDERS[order](rows))))
    assert found == [[*readings[:5], None] for readings in levels_in(rows)]


def test_two_clocks_that_restart_lose_only_those_readings(file):
    rows = log(20, offset=lambda k, m, n: -55 * YEAR * (n > 3 and k >= 15))
    with warned(["line 96", "'fir'", "5 readings"], ["line 97", "'oak'", "5 readings"]):
        found = levels(file(csv_of(rows)))
    assert [readings.count(None) for readings in found] == [0] * 15 + [2] * 5


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(("jump", "size"), [(300, "5 min"), (86_400, "24 h")])
def test_a_clock_that_jumps_forward_is_named_in_any_order(file, order, jump, size):
    rows = log(100, 15, offset=lambda k, m, n: jump * (n == 5 and k >= 50))
    rows, first = ORDERS[order](rows), rows[305]
    with warned([f"line {rows.index(first) + 2}:", "sensor 'oak'", f"jump to about {size} ahead"]):
        levels(file(csv_of(rows)))


def test_most_clocks_may_be_unset(file):
    rows = log(offset=lambda k, m, n: -25 * YEAR * (n > 1))
    with warned("'cedar'", "'elm'", "'fir'", "'oak'"):
        assert levels(file(csv_of(rows))) == [[*r[:2], *[None] * 4] for r in levels_in(rows)]


def test_where_half_of_the_clocks_are_off_none_can_be_left_out(file):
    with warned("clocks of 'elm', 'fir', 'oak' may be about 60 min ahead"):
        assert len(levels(file(csv_of(log(offset=lambda k, m, n: 3600 * (n > 2)))))) == 20


def test_a_clock_that_is_seconds_off_is_pointed_out(file):
    rows = log(20, 60, offset=lambda k, m, n: 7 * (n == 5))
    with warned():
        assert levels(file(csv_of(rows))) == levels_in(rows)
    with warned(["line 7", "'oak'", "Check that clock"]):
        levels(file(csv_of(rows)), scan_period=5)


def test_a_clock_that_jumps_is_named_though_it_does_not_outlast_the_others(file):
    rows = log(60, 37, offset=lambda k, m, n: 120 * (n == 5 and k >= 20))
    rows, first = sorted(rows[:240] + [row for row in rows[240:] if row.sensor != "oak"]), rows[125]
    with warned([f"line {rows.index(first) + 2}:", "sensor 'oak'", "between the others' scans"]):
        levels(file(csv_of(rows)))


@pytest.mark.parametrize(
    "heard",
    [
        lambda k, n: 10 * n <= k < 10 * n + 25,
        lambda k, n: n < 5 or k > 60,
        lambda k, n: k < 9 or not n,
        lambda k, n: n or not 20 < k < 45,
        lambda k, n: k < 55 if n else not 5 < k < 45,
    ],
    ids=["along a route", "installed late", "one hears on", "an outage", "an outage, and hears on"],
)
def test_sensors_that_hear_at_different_times_are_not_accused(file, heard):
    rows = [row for i, row in enumerate(log(75, 600)) if heard(i // 6, i % 6)]
    with warned():
        found = levels(file(csv_of(rows)))
    assert sum(6 - readings.count(None) for readings in found) == len(rows)


def test_a_sensor_that_alone_hears_the_last_day_is_not_accused(file):
    rows = log(45, offset=lambda k, m, n: 86_400 * (k // 15) - 65 * (k >= 30))
    with warned():
        levels(file(csv_of(rows[:180] + rows[180::6])))


def test_seasons_years_apart_are_all_kept(file):
    with warned():
        assert len(levels(file(csv_of(log(offset=lambda k, m, n: 3 * YEAR * (k > 6)))))) == 10


@pytest.mark.parametrize("apart", [0, 40])
def test_counters_that_were_started_apart_are_questioned(file, apart):
    rows = [[5 * (n // 6) + apart * (n % 6), *row[1:]] for n, row in enumerate(log(60))]
    with warned(*["If each counts from its own start"] * bool(apart)):
        levels(file(csv_of(rows)))
