"""Streams, through a pipe that the test writes to."""

import math
import os
from itertools import count, islice

import numpy as np
import pytest
from table_cases import read, warned

from stonesoup_tssg import CSVScanReader
from stonesoup_tssg._faults import Faults
from stonesoup_tssg.tables.logs import Settings
from stonesoup_tssg.tables.logs.ledger import Ledger
from stonesoup_tssg.tables.logs.rows import Rows
from stonesoup_tssg.tables.logs.stream import Stream
from stonesoup_tssg.tables.times import SECOND


@pytest.fixture
def pipe():
    """A path that reads what is written to the file."""
    reading, writing = os.pipe()
    with os.fdopen(writing, "w", buffering=1) as writer:
        yield f"/dev/fd/{reading}", writer
    os.close(reading)


def test_a_stream_waits_for_late_rows_and_counts_those_it_drops(pipe):
    path, writer = pipe
    writer.write("time,a\n" + "".join(f"{n},{n}.5\n" for n in (0, 2, 1, 3, 9, 10, 13, 4, 5, 14)))
    writer.close()
    with warned(["line 9", "--wait", "dropped.", "2 rows"], "--wait"):
        assert [row[1] - 0.5 for row in read("wide", path, ["a"])] == [0, 1, 2, 3, 9, 10, 13, 14]


def test_one_damaged_stamp_does_not_make_every_later_row_late(pipe):
    path, writer = pipe
    stamps = [*range(100, 105), 9_000_000, *range(105, 110)]
    writer.write("time,a\n" + "".join(f"{n},{n}.5\n" for n in stamps))
    writer.close()
    with warned(["line 7", "104 days ahead"]):
        assert [row[1] - 0.5 for row in read("wide", path, ["a"])] == sorted(stamps)[:-1]


def test_a_scan_leaves_while_the_stream_is_still_open(pipe):
    path, writer = pipe
    scans = iter(CSVScanReader(path, ["a", "b"], wait=0))
    writer.write("time,sensor,rss\n0,a,-70\n0,b,-60\n")
    assert next(scans)[1][0].readings.tolist() == [-70, -60]
    writer.write("1,a,-71\n1,b,-61\n2,a,-72\n")
    assert next(scans)[1][0].readings.tolist() == [-71, -61]


def test_a_stream_and_a_file_give_the_same_scans(pipe, file):
    path, writer = pipe
    text = "time,sensor,rss\n" + "".join(
        f"{0.37 * n:.2f},{'abc'[n % 3]},{n}.5\n" for n in range(90)
    )
    writer.write(text)
    writer.close()
    assert read("long", path, list("abc")) == read("long", file(text), list("abc"))


def live(*events, wide=False, wait=2):
    """Feeds a stream without waiting. An event is rows of (seconds, sensor, tag), or a pause.

    Returns the seconds and size of the scans that had left after each event, and the faults.
    """
    faults, left, lines = Faults(), [[] for _ in range(len(events) + 1)], count(2)

    def arriving():
        for event in events:
            if isinstance(event, list):
                seconds, sensors, keys = np.array([(*row, 0)[:3] for row in event]).T
                first, zeros = next(lines), np.zeros(len(event))
                line = [first, *(first if wide else next(lines) for _ in event[1:])]
                times = ((1_700_000_000 + seconds) * SECOND).round().astype(int)
                columns = times, line, sensors.astype(int), zeros, zeros, keys.astype(int)
                yield Rows(*map(np.array, columns), np.empty((len(event), 0))), 0
            else:
                ticks = math.ceil(event)
                yield from [(None, round(event * SECOND / max(ticks, 1)))] * ticks
            done.append(event)

    done = []
    ledger = Ledger("A stream", "abcdef", faults)
    ledger.places.append("line")
    for groups in Stream(Settings(wait=wait), wide, ledger).groups(arriving()):
        seconds = (groups.times / SECOND - 1_700_000_000).round(2).tolist()
        left[len(done)] += zip(seconds, np.bincount(groups.scan).tolist(), strict=True)
    return left, faults.summary()


def beep(seconds, tag=0):
    return [(seconds, sensor, tag) for sensor in range(6)]


@pytest.mark.parametrize("wide", [True, False])
@pytest.mark.parametrize("error", [86_400, 600, 40, -86_400])
@pytest.mark.parametrize("bad", [0, 1, 5])
def test_one_bad_stamp_and_a_pause_cost_no_other_scan(wide, error, bad):
    stamps = [5 * k + error * (k == bad) for k in range(15)]
    events = [event for s in stamps for event in ([(s, 0), (s, 1)] if wide else beep(s), 5)]
    left, _ = live(*events, wide=wide)
    assert {5 * k for k in range(15) if k != bad} <= {s for scans in left[:-1] for s, _ in scans}


def test_a_bad_stamp_costs_no_other_scan_with_no_wait():
    stamps = [0, 1, 2, 9000, 4, 5, 6]
    left, faults = live(*([(s, 0)] for s in stamps), wide=True, wait=0)
    assert [[s for s, _ in scans] for scans in left] == [[0], [1], [2], [], [4], [5], [6], []]
    assert "line 5" in faults[0]


@pytest.mark.parametrize("error", [3600, -3600, -8e8])
@pytest.mark.parametrize("sensor", [0, 5])
def test_a_wrong_clock_neither_stalls_the_others_nor_makes_them_late(error, sensor):
    events = [[(5 * k + error * (n == sensor), n) for n in range(6)] for k in range(20)]
    left, (fault,) = live(*events, 5)
    assert [scan for scans in left[:-1] for scan in scans] == [(5 * k, 5) for k in range(20)]
    assert f"clock of sensor '{'abcdef'[sensor]}'" in fault


@pytest.mark.parametrize("wide", [True, False])
@pytest.mark.parametrize("pause", [0, 5])
@pytest.mark.parametrize(
    ("back", "cause"),
    [(3600, "summer time"), (43_200, "AM and PM"), (45, "restart"), (1e9, "restart")],
)
def test_a_stream_whose_clocks_all_step_back_loses_nothing(wide, pause, back, cause):
    events = [event for k in range(20) for event in (beep(5 * k - back * (k >= 10)), pause)]
    left, (fault,) = live(*events, 5, wide=wide)
    assert [scan for scans in left[:-1] for scan in scans] == [(5 * k, 6) for k in range(20)]
    assert f"line {12 if wide else 62}: the clock steps back" in fault
    assert cause in fault


def test_stamps_count_as_written_once_a_restarted_clock_is_set():
    stamps = [*range(0, 50, 5), *(5 * k - 1e9 for k in range(5)), *range(200, 250, 5)]
    left, _ = live(*(event for s in stamps for event in (beep(s), 5)))
    assert [s for scans in left for s, _ in scans] == [*range(0, 75, 5), *range(200, 250, 5)]


def test_one_sensors_backlog_is_no_step_back():
    backlog = [(5 * k - 500, 0) for k in range(30)]
    left, (fault,) = live(*map(beep, range(0, 50, 5)), backlog, *map(beep, range(50, 99, 5)))
    assert [s for scans in left for s, _ in scans] == list(range(0, 99, 5))
    assert "sensor 'a'" in fault
    assert "30 rows" in fault


def test_a_scan_leaves_soon_after_a_real_gap_of_any_length():
    left, faults = live(beep(0), 15, beep(15), 900, beep(915), 4, beep(919))
    assert (left[1], left[3], left[5], faults) == ([(0, 6)], [(15, 6)], [(915, 6)], [])


def test_tags_that_come_and_go_do_not_stall_a_stream_that_is_never_quiet():
    bursts = ([(k / 2 + n / 100, n, k) for n in range(6)] for k in range(60))
    left, _ = live(*(event for burst in bursts for event in (burst, 0.5)))
    sizes = [size for scans in left[:-1] for _, size in scans]
    assert (set(sizes), len(sizes) > 50) == ({6}, True)


def test_stopping_gives_the_scans_in_hand(pipe):
    path, writer = pipe
    writer.write("time,a\n" + "".join(f"{n},{n}.5\n" for n in range(5)))
    reader = CSVScanReader(path, ["a"], wait=3600)
    assert not reader.has_tags()
    reader.stop()
    assert [scan.readings[0] for _, (scan,) in reader] == [0.5, 1.5, 2.5, 3.5, 4.5]


def test_a_rule_that_was_fitted_in_a_hurry_is_corrected():
    """Each sensor reports all three tags once a minute, ten seconds after the sensor before."""
    reports = ([(10 * k, k % 6, tag) for tag in range(3)] for k in range(60))
    left, faults = live(*(event for rows in reports for event in (rows, 10)))
    times, sizes = zip(*(scan for scans in left for scan in scans), strict=True)
    assert (bool(left[1]), sizes[-9:-3], sum(sizes), faults) == (True, (6,) * 6, 180, [])
    assert list(times) == sorted(times)


def test_a_collision_is_explained_while_the_stream_is_still_open(pipe):
    path, writer = pipe
    reader = CSVScanReader(path, ["a"], wait=0, scan_period=1)
    writer.write("time,Vogel,sensor,rss\n0,x,a,-70\n")
    assert not reader.has_tags()
    writer.write("".join(f"{k},x,a,-70\n{k},y,a,-50\n" for k in range(1, 9)))
    steps = iter(reader)
    with warned("--columns tag=Vogel"):
        assert len(list(islice(steps, 9))) == 9
