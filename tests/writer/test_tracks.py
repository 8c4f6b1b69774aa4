import csv
import json
from datetime import datetime, timedelta, timezone

import numpy as np
import pymap3d
import pytest
from stonesoup.types.state import GaussianState, State
from stonesoup.types.track import Track

from stonesoup_tssg import CSVTrackReader, CSVTrackWriter, EmitterState, InputError, InputWarning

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


@pytest.mark.parametrize("name", ["=1+1", "+1", "-2", "@SUM(A1)", "'=1", 'a,"b"', "007", "a;=1"])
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


def written(state, capsys, **settings):
    CSVTrackWriter([(TIME, [Track([state], id="a")])], "-", **settings).write()
    return capsys.readouterr().out.splitlines()[1].partition(",a,")[2]


def test_another_layout_is_read_by_its_mapping_and_never_guessed_in_silence(capsys):
    mean, covar = [1, 2, 3, 4, 5, 6], np.diag([10, 20, 30, 40, 50, 60])
    assert written(GaussianState(mean, covar), capsys, mapping=(0, 3)) == "1,4,2,5,,10,0,40"
    assert written(EmitterState(mean, covar, mapping=(0, 3)), capsys) == "1,4,2,5,,10,0,40"
    assert written(State(mean[:4]), capsys, mapping=(0, 1)) == "1,2,,,,,,"
    with pytest.warns(InputWarning, match="Give a mapping"):
        written(GaussianState(mean, covar), capsys)
    with pytest.raises(InputError, match="a state of 6 entries"):
        written(GaussianState(mean, covar), capsys, mapping=(0, 6))


def test_zero_has_no_sign_and_what_is_not_finite_is_blank(capsys):
    assert written(State([-0.0, np.inf, -0.05, np.nan]), capsys) == "0,-0.05,,,,,,"


@pytest.mark.parametrize("origin", [(45, 7), (-33.9, 179.99), (89.5, -120)])
def test_degrees_are_those_of_pymap3d(capsys, origin):
    east, north = 150_000, -200_000
    cells = written(State([east, north]), capsys, origin=origin).split(",")[-2:]
    wanted = pymap3d.enu2geodetic(east, north, -(250_000**2) / 2 / 6_371_000, *origin, 0)
    assert list(map(float, cells)) == pytest.approx(wanted[:2], abs=2e-9)
