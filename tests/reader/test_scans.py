import pickle
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from log_cases import SENSORS, at, levels_in, log
from stonesoup.feeder.filter import MetadataValueFilter
from stonesoup.serialise import YAML
from table_cases import read, warned

from stonesoup_tssg import CSVScanReader, InputError, Site, open_readings, scans_from_frame

AB = ["a", "b"]


def levels(path, names=AB, **options):
    return [row[1:] for row in read("long", path, names, **options)]


def test_a_sensors_readings_in_one_scan_are_averaged_and_copies_count_once(file):
    path = file("time,sensor,rss\n0,a,-70\n0,A,-74\n0,a,-74\n0,b,-60\n")
    assert levels(path) == [[-72, -60]]


def test_an_impossible_reading_does_not_hide_in_a_mean(file):
    path = file("time,sensor,rss\n0,a,-70\n0,a,42\n0,b,-60\n")
    with warned(["line 3", "'a'", "impossible 42"]):
        assert levels(path, decibels=True) == [[-70, -60]]


def test_names_stay_text(file):
    names = ["101", "000000000101", "3261E8", "NA"]
    path = file('time,node,rssi\n0,="000000000101",-1\n0,101,-2\n0,3261e8,-3\n0,NA,-4\n')
    assert levels(path, names) == [[-2, -1, -3, -4]]


def test_mac_addresses_match_with_or_without_colons(file):
    path = file("time,sensor,rss\n0,B8:27:EB:45:21:B4,-70\n")
    assert levels(path, ["b827eb4521b4"]) == [[-70]]


def test_a_sensor_that_the_site_lacks_gets_one_counted_warning(file):
    path = file("time,sensor,rss\n0,a,-70\n0,roof,-1\n1,a,-71\n1,Roof,-2\n")
    with warned(["line 3", "'roof' is not in the site", "2 readings"]):
        assert levels(path) == [[-70, None], [-71, None]]


@pytest.mark.parametrize("rows", ["", "0,a,\n", "0,c,-70\n", "0,a,-101\n", "never,a,-70\n"])
def test_a_file_with_no_usable_reading_is_an_error(file, rows):
    with pytest.raises(InputError, match="no usable reading"):
        levels(file("time,sensor,rss\n" + rows), missing=[-101])


@pytest.mark.parametrize("marker", [-101, 100])
def test_an_undeclared_marker_is_pointed_out(file, marker):
    values = np.random.default_rng(0).normal(-80, 5, (100, 2)).round()
    values[::5, 0] = marker
    path = file("time,a,b\n" + "".join(f"{n},{a},{b}\n" for n, (a, b) in enumerate(values)))
    with warned(["20 of 200", f"--missing {marker}"]):
        levels(path)
    with warned():
        assert [row[0] is None for row in levels(path, missing=[marker])] == [
            n % 5 == 0 for n in range(100)
        ]


def test_times_that_a_spreadsheet_rounded_are_pointed_out(file):
    with warned(["line 3", "rounded the times"]):
        assert levels(file("time,a,b\n1.7E+09,-70,-60\n1.7E+09,-72,-60\n")) == [[-71, -60]]
    rows = "".join(f"2024-03-14 10:00,{name},{-70 - n}\n" for n in range(9) for name in AB)
    with warned("rounded the times"):
        assert levels(file("time,sensor,rss\n" + rows)) == [[-74, -74]]


def unsynchronised(offsets, period, sweeps=20):
    """Sensor n reads 100 n + k in sweep k."""
    rows = (
        f"{1700000000 + k * period + offset:.6f},s{n},{100 * n + k}\n"
        for k in range(sweeps)
        for n, offset in enumerate(offsets)
    )
    return "time,sensor,rss\n" + "".join(rows)


@pytest.mark.parametrize(
    ("offsets", "period"),
    [
        ([0.01, 0.26, 0.51, 0.76], 1),
        ([0.998, 0.999, 1.001, 1.002], 1),
        ([3, 4, 6, 9], 10),
        ([0, 0.001, 0.002, 0.003], 0.4567),
        ([0, 0.001, 0.002, 0.003], 1.1),
    ],
    ids=["spread", "across the second", "slow", "bursts at no round period", "slow bursts"],
)
def test_unsynchronised_reports_are_grouped_by_sweep(file, caplog, offsets, period):
    caplog.set_level("INFO")
    found = levels(file(unsynchronised(offsets, period, 40)), ["s0", "s1", "s2", "s3"])
    assert found == [[k, 100 + k, 200 + k, 300 + k] for k in range(40)]
    assert "--scan-period" in caplog.text


def test_a_burst_that_a_coarse_clock_splits_is_one_scan(file):
    rows = (f"{k / 2 + 0.01 * (n > k % 4):.2f},s{n},{k}.5\n" for k in range(20) for n in range(4))
    found = levels(file("time,sensor,rss\n" + "".join(rows)), ["s0", "s1", "s2", "s3"])
    assert found == [[k + 0.5] * 4 for k in range(20)]


def test_a_given_period_averages_its_sweeps_at_their_mean_time(file):
    path = file(unsynchronised([0.25, 0.75], 1, 4))
    start = datetime(2023, 11, 14, 22, 13, 20)
    assert read("long", path, ["s0", "s1"], scan_period=2) == [
        [start + timedelta(seconds=1), 0.5, 100.5],
        [start + timedelta(seconds=3), 2.5, 102.5],
    ]


def test_a_gap_of_years_adds_no_scan(file):
    text = unsynchronised([0.25, 0.75], 1) + "1800000000.25,s0,7\n"
    assert len(levels(file(text), ["s0", "s1"])) == 21


def test_shared_stamps_with_many_missing_rows_are_still_scans(file):
    random = np.random.default_rng(1)
    heard = random.random((40, 8)) < 0.4
    heard[:, 0] |= ~heard.any(axis=1)
    times = np.cumsum(random.integers(1, 5, 40))
    rows = "".join(f"{times[k]},s{n},{k}.5\n" for k, n in np.argwhere(heard))
    found = levels(file("time,sensor,rss\n" + rows), [f"s{n}" for n in range(8)])
    assert found == [[k + 0.5 if on else None for on in row] for k, row in enumerate(heard)]


def test_each_tag_has_its_own_scan(file):
    path = file("time,sensor,rss,beacon\n0,a,-70,007\n0,a,-50,=1+1\n0,b,-71,007\n1,b,-60,007\n")
    found = [
        [(scan.tag, np.nansum(scan.readings)) for scan in scans]
        for _, scans in CSVScanReader(path, AB)
    ]
    assert found == [[("007", -141), ("=1+1", -50)], [("007", -60)]]
    with warned():
        assert levels(path, columns="tag=")[0] == [-60, -71]


def test_a_column_that_may_name_the_emitter_is_pointed_out(file):
    with warned("--columns tag=MAC"):
        levels(file("time,sensor,rss,MAC\n0,a,-70,e78f\n"))


def test_columns_that_may_place_the_sensor_are_pointed_out(file):
    with warned("--columns sensor_lat=Latitude,sensor_lon=lng"):
        levels(file("time,sensor,rss,Latitude,lng\n0,a,-70,45,7\n"))


def test_a_moving_sensor_brings_its_position_and_joins_the_site(file):
    site = Site.from_sensors(AB, [[0, 0], [10, 10]])
    path = file("time,sensor,rss,sensor_x,sensor_y\n0,a,-70,,\n0,b,-71,,\n0,bus,-60,3,4.5\n")
    site, scans, tagged = open_readings(path, site)
    ((_, (scan,)),) = scans
    assert (site.sensor_names, tagged) == (["a", "b", "bus"], False)
    assert scan.readings.tolist() == [-70, -71, -60]
    assert site.measurement_model.positions_in(scan).tolist() == [[0, 0], [10, 10], [3, 4.5]]


def test_the_reader_round_trips_through_yaml(file):
    reader = CSVScanReader(file("t,007\n0,-70\n1,-101\n"), ["007"], missing=[-101])
    again = YAML().load(YAML().dumps(reader))
    assert [np.isnan(scan.readings[0]) for _, (scan,) in again] == [False, True]


@pytest.mark.parametrize(
    "settings",
    [
        {"scan_period": 0},
        {"wait": -1},
        {"missing": ["none"]},
        {"origin": [91, 0]},
        {"time_format": "soon"},
        {"columns": "time=t,rss"},
        {"columns": "tiem=t"},
        {"decimal": ";"},
    ],
    ids=str,
)
def test_a_wrong_setting_is_refused(file, settings):
    with pytest.raises(InputError):
        list(CSVScanReader(file("t,a\n0,-70\n"), ["a"], **settings))


def test_stone_soups_feeders_see_the_tag_in_the_metadata(file):
    reader = CSVScanReader(file("time,tag,a,b\n0,fox,-70,-71\n0,hare,-60,-61\n"), AB)
    ((_, (scan,)),) = MetadataValueFilter(reader, "tag", "hare".__eq__)
    assert (scan.readings.tolist(), len(reader.detections)) == ([-60, -61], 2)


def test_a_setting_that_changes_after_has_tags_takes_effect(file):
    reader = CSVScanReader(file("time,a,b\n0,-70,-101\n"), AB)
    assert not reader.has_tags()
    reader.missing = [-101]
    ((_, (scan,)),) = pickle.loads(pickle.dumps(reader))
    ((_, (own,)),) = reader
    assert np.isnan([scan.readings[1], own.readings[1]]).all()


def test_a_dataframe_long_or_wide_gives_the_scans():
    rows = log(3)
    long = pd.DataFrame(rows).astype({"sensor": "category", "rss": "float32"})
    wide = long.pivot(index="time", columns="sensor", values="rss").rename_axis(None)
    zoned = wide.tz_localize("UTC").tz_convert("Etc/GMT-2")
    for frame in (long, long.set_index(["tag", "time"]), wide, zoned):
        with warned():
            steps = list(scans_from_frame(frame, SENSORS))
        assert [time for time, _ in steps] == [at(0), at(5), at(10)]
        assert [scan.readings.tolist() for _, (scan,) in steps] == levels_in(rows)


def test_a_dataframes_blanks_are_no_readings_and_its_faults_name_the_row():
    frame = pd.DataFrame({"t": [0, 1, None], "a": pd.array([-70, None, -72], "Int64"), "b": -60})
    with warned("The DataFrame, row 2: the time is blank"):
        _, screen, _ = open_readings(frame, Site.from_sensors(AB, [[0, 0], [9, 9]]))
        assert [np.isnan(scan.readings[0]) for _, (scan,) in screen.reader] == [False, True]
    with pytest.raises(InputError, match="give a pandas DataFrame"):
        scans_from_frame([[0, -70]], AB)
