import tracemalloc

import numpy as np
import pytest
from log_cases import PLACES, SENSORS, at, csv_of, gpx_of, json_of, write_workbook
from table_cases import warned

from stonesoup_tssg import InputError
from stonesoup_tssg.reader import survey as survey_module
from stonesoup_tssg.reader.survey import read_survey
from stonesoup_tssg.tables.logs import Settings
from stonesoup_tssg.tables.sensors import read_sensors
from stonesoup_tssg.tables.source import Source

#: Metres in a thousandth of a degree of latitude and of longitude, at 45° on WGS 84.
NORTH, EAST = 111.132, 78.847
LONG = ["time", "x", "y", "sensor", "rss"]


def survey_of(*paths, origin=None, names=("a", "bus")):
    return read_survey(Source(paths), list(names), Settings(origin, [-101], True))[0]


def test_a_long_survey_in_degrees_with_a_moving_sensor(file):
    text = (
        "lat,lon,sensor,rss,sensor_lat,sensor_lon\n"
        "45.001,7,A,-70,,\n45.001,7,bus,-60,45,7.001\n45,7,a,-101,,\n45,7,bus,-61,45,7\n"
    )
    survey = survey_of(file(text), origin=(45, 7))
    order = survey.positions[:, 1].argsort()
    np.testing.assert_allclose(survey.positions[order], [[0, 0], [0, NORTH]], atol=0.01)
    np.testing.assert_array_equal(survey.readings[order], [[np.nan, -61], [-70, -60]])
    np.testing.assert_allclose(survey.sensor_positions[order, 1], [[0, 0], [EAST, 0]], atol=0.01)
    assert np.isnan(survey.sensor_positions[:, 0]).all()


def test_equal_survey_readings_at_other_times_all_count_and_copies_do_not(file):
    text = "time,x,y,sensor,rss\n0,1,1,a,-70\n1,1,1,a,-70\n1,1,1,a,-70\n2,1,1,a,-79\n"
    assert survey_of(file(text)).readings[:, 0].mean() == -73


@pytest.mark.parametrize(
    ("row", "origin", "remedy"),
    [
        ("lat,lon,a\n45,7,-70", None, "site is in x,y"),
        ("x,y,a\n45.001,7.001,-70", (45, 7), "lat=x,lon=y"),
        ("x,y,a\n7.001,45.001,-70", (45, 7), "lat=y,lon=x"),
        ("x,y,a\n342369,4984896,-70", (45, 7), "look projected"),
    ],
)
def test_a_survey_in_another_frame_than_the_sensors_is_refused(file, row, origin, remedy):
    with pytest.raises(InputError, match=remedy):
        survey_of(file(row + "\n"), origin=origin)


def test_timed_rows_form_scans_as_readings_do_so_that_a_blank_means_unheard(file):
    rows = [
        [at(5 * k + n / 50), k + n / 100, 0, name, -60.5 - k]
        for k in range(30)
        for n, name in enumerate(SENSORS)
        if (k, n) != (7, 5)
    ]
    survey = survey_of(file(csv_of(rows, LONG)), names=SENSORS)
    assert np.argwhere(np.isnan(survey.readings)).tolist() == [[7, 5]]
    assert survey.readings[:, 0].tolist() == [-60.5 - k for k in range(30)]
    np.testing.assert_allclose(survey.positions[:, 0], np.arange(30) + 0.025, atol=0.006)


def test_a_scan_does_not_straddle_two_distant_places(file):
    rows = [
        [at(k / 2), 100 * (k > 20), 0, ("a", "bus")[k % 2], -50.5 - 30 * (k > 20)]
        for k in range(40)
    ]
    survey = survey_of(file(csv_of(rows, LONG)))
    assert set(survey.positions[:, 0]) == {0, 100}
    assert np.nanmax(survey.readings[survey.positions[:, 0] == 100]) == -80.5


@pytest.mark.parametrize("time", ["", "morning", "04/03/2024", "2024-03-14 10:00"])
def test_where_times_do_not_separate_repeats_each_is_a_scan(file, time):
    rows = [[time, 1, 2, name, -60.5 - k] for name in ("a", "bus") for k in range(3)]
    with warned():
        survey = survey_of(file(csv_of(rows, LONG)))
    assert sorted(survey.readings.tolist()) == [[-60.5 - k] * 2 for k in (2, 1, 0)]


def test_a_long_survey_is_thinned_evenly_and_is_never_held_as_rows_by_sensors(file, monkeypatch):
    monkeypatch.setattr(survey_module, "MOST_CELLS", 50_000)
    names = [f"s{n}" for n in range(2000)]
    rows = (f"{k // 2 + 0.5},{k // 2},0,s{k % 2000},-60.5\n" for k in range(4000))
    path = file("time,x,y,sensor,rss\n" + "".join(rows))
    tracemalloc.start()
    survey, peak = survey_of(path, names=names), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * len(names)
    np.testing.assert_allclose(np.diff(survey.positions[:, 0]), 1999 / 24, atol=1)


def test_a_gpx_walk_places_a_log_of_readings(file):
    seconds = [0, 10, 20, 30, 5000]
    walk = file(gpx_of([(at(s), 45 + s / 10_000, 7) for s in seconds]), "walk.gpx")
    rows = [[at(s), name, -60.5 - s] for s in (-1, 5, 30, 31) for name in ("a", "bus")]
    readings = file(csv_of(rows, ["time", "sensor", "rss"]))
    with warned(["line 2", "the walk has no position", "4 rows"]):
        survey = survey_of(walk, readings, origin=(45, 7))
    order = survey.positions[:, 1].argsort()
    np.testing.assert_allclose(survey.positions[order], [[0, NORTH / 2], [0, 3 * NORTH]], atol=0.01)
    assert survey.readings[order, 0].tolist() == [-65.5, -90.5]
    with pytest.raises(InputError, match="no column gives sensor"):
        survey_of(walk, origin=(45, 7))


def test_a_gateways_own_position_is_not_the_emitters(file):
    gateway = {"id": "a", "rssi": -60, "location": {"lat": 45, "lon": 7}}
    message = {"gateways": [gateway], "payload": {"gps": {"fix": {"lat": 45.001, "lon": 7}}}}
    assert survey_of(file(json_of(message)), origin=(45, 7)).positions[0, 1] == pytest.approx(
        NORTH, 1e-4
    )


def test_one_workbook_may_hold_the_sensors_and_the_survey(tmp_path):
    places = np.random.default_rng(0).uniform(0, 30, (30, 2))
    levels = -30 - 10 * np.log10(4 + np.square(places[:, None] - PLACES).sum(axis=2))
    sheets = {
        "Survey": [["x", "y", *SENSORS], *np.hstack([places, levels]).tolist()],
        "Sensors": [["sensor", "x", "y"], *([n, *p] for n, p in zip(SENSORS, PLACES, strict=True))],
    }
    book = write_workbook(tmp_path / "site.xlsx", sheets)
    names, positions, _ = read_sensors(Source([book]))
    survey = survey_of(book, names=names)
    assert (names, positions.tolist()) == (SENSORS, PLACES)
    np.testing.assert_allclose(survey.readings, levels[places[:, 0].argsort()])
