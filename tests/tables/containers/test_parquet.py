import sys
from datetime import timedelta, timezone

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from log_cases import at, levels, levels_in, log, scans, write_parquet

from stonesoup_tssg import InputError

ROWS = log(3)


@pytest.mark.parametrize(
    "records",
    [
        [row._asdict() for row in ROWS],
        [{"hops": [1, 2], "up": {"rx": row._asdict()}} for row in ROWS],
    ],
)
def test_flat_and_nested_files_give_the_scans(tmp_path, records):
    found = scans(write_parquet(tmp_path / "any name", records))
    assert found == [(at(5 * k), "fox", readings) for k, readings in enumerate(levels_in(ROWS))]


def test_zones_short_floats_bytes_and_nulls(tmp_path):
    zone = timezone(timedelta(hours=2))
    columns = {
        "time": pa.array([at(7200.5).replace(tzinfo=zone)], pa.timestamp("ns", "+02:00")),
        "tag": [b"\x3a\xff"],
        "ash": pa.array([-60.1], pa.float32()),
        "oak": pa.array([None], pa.int8()),
    }
    pq.write_table(pa.table(columns), tmp_path / "a.parquet")
    assert scans(tmp_path / "a.parquet", ["ash", "oak"]) == [(at(0.5), "3aff", [-60.1, None])]


def test_refusals(tmp_path, file, monkeypatch):
    deep = 1
    for _ in range(40):
        deep = {"a": deep}
    with pytest.raises(InputError, match="nests deeper"):
        levels(write_parquet(tmp_path / "a.parquet", [deep]))
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        levels(file(b"PAR1 and no more"))
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"\[parquet\]"):
        levels(tmp_path / "a.parquet")
