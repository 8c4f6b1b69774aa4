from itertools import chain

import numpy as np
import pytest
from log_cases import SENSORS, at, csv_of, levels, levels_in, log, scans
from table_cases import warned

LATE = np.random.default_rng(0).random((40, 3, 6))
BURSTS = {
    "whole seconds": (5, lambda k, m, n: LATE[k, m, n] < 0.4),
    "whole seconds, three apart": (3, lambda k, m, n: LATE[k, m, n] < 0.4),
    "whole seconds, two apart": (2, lambda k, m, n: n % 3 > 0 and LATE[k, m, n] < 0.5),
    "split only after the first sweeps": (5, lambda k, m, n: k > 20 and n > 3),
    "clocks two seconds apart": (15, lambda k, m, n: n % 3),
    "milliseconds": (2, lambda k, m, n: 0.98 + round(LATE[k, m, n] / 20, 3)),
    "at no fixed rhythm": (20, lambda k, m, n: k**3 * (k // 4) + round(LATE[k, m, n] / 5, 3)),
}


def as_wide(rows):
    """A row for each stamp, with blanks for the sensors that have another."""
    table = {}
    for row in rows:
        cells = table.setdefault((row.time, row.tag), [""] * 6)
        cells[SENSORS.index(row.sensor)] = row.rss
    return csv_of([[*key, *cells] for key, cells in table.items()], ["time", "tag", *SENSORS])


@pytest.mark.parametrize("form", [csv_of, as_wide])
@pytest.mark.parametrize("burst", BURSTS)
def test_one_burst_is_one_scan(file, form, burst):
    period, offset = BURSTS[burst]
    rows = log(40, period, offset=offset)
    with warned():
        assert levels(file(form(rows))) == levels_in(rows)


def test_each_tags_burst_has_its_own_time(file):
    rows = log(20, 15, ["a", "b", "c"], lambda k, m, n: 7.49 * m + n / 100)
    found = scans(file(csv_of(sorted(rows))))
    assert [readings for _, _, readings in found] == levels_in(rows)
    assert [time for time, _, _ in found[:3]] == [at(0.025), at(7.515), at(15.005)]


def test_a_packet_that_is_heard_on_three_channels_is_one_scan(file):
    rows = [log(offset=lambda k, m, n, c=c: n / 100 + c / 1000) for c in range(3)]
    assert levels(file(csv_of(sorted(chain(*rows))))) == levels_in(rows[0])


def test_messages_in_spells_are_not_taken_for_bursts(file):
    rows = log(40, 30, offset=lambda k, m, n: 86_400 * (k // 4))
    sparse = [row for row, chance in zip(rows, LATE[:, 0].flat, strict=True) if chance < 0.4]
    assert len(levels(file(csv_of(sparse)))) == len({row.time for row in sparse})


def test_sensors_that_take_turns_each_second_are_not_merged(file):
    heard = np.argwhere(np.random.default_rng(0).random((300, 20)) < 0.12)
    path = file("time,sensor,rss\n" + "".join(f"{k},s{n},-60.5\n" for k, n in heard))
    assert len(levels(path, [f"s{n}" for n in range(20)])) == len(set(heard[:, 0]))


@pytest.mark.parametrize("burst", BURSTS)
def test_later_rows_change_no_earlier_scan(file, burst):
    period, offset = BURSTS[burst]
    rows = log(40, period, offset=offset)
    assert scans(file(csv_of(rows[:150]))) == scans(file(csv_of(rows)))[:25]
