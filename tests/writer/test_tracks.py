import csv
import json
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from stonesoup.types.state import GaussianState
from stonesoup.types.track import Track

from stonesoup_tssg import CSVTrackReader, CSVTrackWriter, EmitterState, InputError

TIME = datetime(2024, 3, 14, 12, tzinfo=timezone(timedelta(hours=2)))
COVAR = [[4, 0, 1, 0], [0, 1, 0, 0], [1, 0, 9, 0], [0, 0, 0, 1]]


def steps(name="1", x=78.847, y=111.132):
    state = EmitterState([x, 0.5, y, -1], COVAR, timestamp=TIME, strength=-3.5)
    return [(TIME, [Track([state], id=name)]), (TIME + timedelta(seconds=1), [])]


def test_rows_are_in_utc_and_a_scan_with_no_track_has_its_time(tmp_path):
    CSVTrackWriter(steps(x=428901.125, y=4513002.375), tmp_path / "t.csv").write()
    assert (tmp_path / "t.csv").read_text().splitlines() == [
        "time,track,x,y,vx,vy,strength,var_x,cov_xy,var_y",
        "2024-03-14T10:00:00.000000Z,1,428901.125,4513002.375,0.5,-1,-3.5,4,1,9",
        "2024-03-14T10:00:01.000000Z,,,,,,,,,",
    ]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-2", "@SUM(A1)", "'=1", 'a,"b"', "007"])
def test_a_name_is_no_formula_and_reads_back(tmp_path, name):
    CSVTrackWriter(steps(name), tmp_path / "t.csv").write()
    cell = next(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))["track"]
    assert cell[0] not in "=+-@"
    (_, (track,)), (_, none) = CSVTrackReader(tmp_path / "t.csv")
    assert (track.id, track.state.strength, len(none)) == (name, -3.5, 0)
    np.testing.assert_array_equal(track.covar[::2, ::2], [[4, 1], [1, 9]])


def test_geojson_has_longitude_first(tmp_path):
    CSVTrackWriter(steps("=1+1"), tmp_path / "t.geojson", origin=[45, 7]).write()
    collection = json.loads((tmp_path / "t.geojson").read_text())
    (feature,) = collection["features"]
    assert (collection["type"], feature["geometry"]["type"]) == ("FeatureCollection", "Point")
    assert feature["geometry"]["coordinates"] == pytest.approx([7.001, 45.001], abs=1e-7)
    assert feature["properties"]["track"] == "=1+1"


def test_geojson_needs_a_geographic_site(tmp_path):
    with pytest.raises(InputError, match="latitude and longitude"):
        CSVTrackWriter(steps(), tmp_path / "t.geojson")


def test_random_ids_become_numbers_so_that_runs_repeat(capsys):
    tracks = {Track([GaussianState([x, 0], np.eye(2), timestamp=TIME)]) for x in (3, 1, 2)}
    CSVTrackWriter([(TIME, tracks)], "-").write()
    rows = csv.DictReader(capsys.readouterr().out.splitlines())
    assert [(row["track"], row["x"]) for row in rows] == [("1", "1"), ("2", "2"), ("3", "3")]
