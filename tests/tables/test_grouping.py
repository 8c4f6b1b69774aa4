"""Streams, through a pipe that the test writes to."""

import os

import pytest
from table_cases import read, warned

from stonesoup_tssg import CSVScanReader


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
    assert [row[1] - 0.5 for row in read("wide", path, ["a"])] == sorted(stamps)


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
