import random
import tracemalloc

import pytest
from log_cases import csv_of, log, scans

from stonesoup_tssg import CSVScanReader
from stonesoup_tssg.tables.containers import text
from stonesoup_tssg.tables.logs import order, spool, tags


@pytest.fixture
def small_buffers(monkeypatch):
    def shrink():
        for name, size in (("_RUN", 400), ("_PAGE", 50), ("_BATCH", 100), ("_IN_MEMORY", 1)):
            monkeypatch.setattr(spool, name, size)
        monkeypatch.setattr(text, "_CHUNK", 4000)
        monkeypatch.setattr(order, "_CARRIED", 100)
        monkeypatch.setattr(tags, "_REMEMBERED", 50)
        monkeypatch.setattr(tags, "tag_number", tags.tag_number.__wrapped__)

    return shrink


@pytest.mark.parametrize("options", [{}, {"scan_period": 12}])
def test_the_size_of_the_buffers_changes_nothing(file, small_buffers, options):
    rows = log(40, 5, ["a", "b", "c"], lambda k, m, n: m / 5 + (n + k) % 6 / 10)
    path = file(csv_of(random.Random(0).sample(rows, len(rows))))
    whole = scans(path, **options)
    small_buffers()
    assert scans(path, **options) == whole


@pytest.mark.slow
def test_memory_does_not_follow_the_length_of_a_log_sorted_by_sensor(file, small_buffers):
    def peak(count):
        rows = (f"{k},t{k // 20},{name},-60.5\n" for name in "abcd" for k in range(count))
        reader = CSVScanReader(file("time,tag,sensor,rss\n" + "".join(rows)), list("abcd"))
        tracemalloc.start()
        try:
            assert sum(1 for _ in reader) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    small_buffers()
    peak(10)
    assert peak(900) < 1.6 * peak(300)
