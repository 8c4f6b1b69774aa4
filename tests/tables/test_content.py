"""Columns are chosen by what they hold, where their names say too little or mislead."""

from datetime import datetime

import pytest
from log_cases import SENSORS, at, csv_of, levels, levels_in, log, scans
from table_cases import read, warned

from stonesoup_tssg import InputError, Site, open_readings

ROWS = log(4)
CLEAN = [(at(5 * k), "fox", readings) for k, readings in enumerate(levels_in(ROWS))]


def wide(*patterns):
    header = ["time", *(pattern.format(name) for name in SENSORS for pattern in patterns)]
    rows = (
        [at(5 * k), *(level - 100 * n for level in readings for n in range(len(patterns)))]
        for k, readings in enumerate(levels_in(ROWS))
    )
    return csv_of(rows, header)


@pytest.mark.parametrize(
    "pattern", ["RSSI({})", "{} dB(A)", "{} [dB(A)]", "LAeq_{}", "'{}'", "mean {{gateway: {}}}"]
)
def test_a_header_that_holds_one_sensors_name_is_its_column(file, pattern):
    with warned():
        assert levels(file(wide(pattern))) == levels_in(ROWS)


@pytest.mark.parametrize("pattern", ["{}", "{} (dBm)", "{}_rssi", "Level {}"])
@pytest.mark.parametrize("other", ["{}_snr", "{} (SNR)"])
def test_a_sensors_other_columns_are_left_out(file, pattern, other):
    with warned(repr(other.format("ash"))):
        assert levels(file(wide(pattern, other))) == levels_in(ROWS)


def test_a_name_may_be_a_word_of_camel_case(file):
    assert levels(file("time,rssiOak,rssiAsh\n0,-70,-60\n"), ["ash", "oak"]) == [[-60, -70]]


def test_a_name_within_another_is_not_confused_with_it(file):
    path = file("time,LAeq roof 2,LAeq roof\n0,70,60\n")
    assert levels(path, ["roof", "roof 2"]) == [[60, 70]]
    assert levels(file("time,B dB(A),A dB(A)\n0,70,60\n"), ["A", "B"]) == [[60, 70]]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("SensorId,Time,TagId,TagRSSI,NodeId", lambda r: ["hub", r.time, r.tag, r.rss, r.sensor]),
        ("Zeit,tag,Raum,Pegel,Akku", lambda r: [*r, 3.3]),
        ("received_at,tag,gateway,rssi,time", lambda r: [*r, (r.sensor < "c" and r.time) or ""]),
        (
            "received_at,tag,gateway,rssi,timestamp",
            lambda r: [*r, 1_200_000_000 + 1_000_000 * r.time.second],
        ),
        ("date,tag,gateway,rssi,timestamp", lambda r: [*r, 1_000_000 * r.time.second]),
        ("entity_id,state,last_changed,tag", lambda r: [f"sensor.{r.sensor}_rssi", r.rss, *r[:2]]),
        (
            "received_at,tag,gateway,rssi,time",
            lambda r: [*r, r.time if r.sensor < "c" else "1970-01-01T00:00Z"],
        ),
        ("Start Time,tag,Meter,LAeq dB(A),Noise floor (dB)", lambda r: [*r, -99]),
        ("First seen,Last seen,tag,Station MAC,Power", lambda r: [at(0), *r]),
        ("installed at,time,tag,sensor,rss", lambda r: [at(-1e7), *r]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_long_tables(file, header, row):
    with warned():
        assert scans(file(csv_of(map(row, ROWS), header.split(",")))) == CLEAN


@pytest.mark.parametrize(
    ("taken", "value", "other"),
    [("power", 14, "rx_dbm"), ("level", 88, "RSSI_avg"), ("signal", -59, "rsrp")],
)
def test_a_likelier_column_of_readings_is_pointed_out(file, taken, value, other):
    path = file(csv_of(([*r, value] for r in ROWS), ["time", "tag", "sensor", other, taken]))
    with warned([f"--columns rss={other} or", f"--columns rss={taken}"]):
        assert levels(path)[0] == [value] * 6
    with warned():
        assert scans(path, columns=f"rss={other}") == CLEAN
        assert levels(path, columns=f"rss={taken}")[0] == [value] * 6


def test_an_export_that_is_sorted_by_entity_may_start_with_one_sensor(file):
    rows = log(201)
    table = [[f"sensor.{r.sensor}_rssi", r.rss, r.time] for r in sorted(rows, key=lambda r: r[2])]
    with warned():
        assert levels(file(csv_of(table, ["entity_id", "state", "last_changed"]))) == levels_in(
            rows
        )


def test_a_row_of_units_does_not_hide_what_the_columns_hold(file):
    path = file(
        "Start,Meter,LAeq_dt\n[Y-M-D h:m:s UTC],,[dB]\n"
        + "".join(f"{at(k)},ash,6{k % 9}.5\n" for k in range(20))
    )
    with warned():
        assert scans(path, ["ash"])[:2] == [(at(0), None, [60.5]), (at(1), None, [61.5])]


def test_sensors_that_are_numbered_are_not_found_in_any_small_numbers(file):
    names = ["1", "2", "3", "4"]
    assert levels(file("time,hop,unit,rssi\n0,1,2,-60\n0,1,3,-61\n0,2,4,-62\n"), names) == [
        [None, -60, -61, -62]
    ]
    with pytest.raises(InputError, match="'9' is not in the site"):
        levels(file("time,hop,gateway,rssi\n0,1,9,-60\n"), names)


def test_a_row_with_no_time_takes_that_of_another_column(file):
    rows = [["" if n == 23 else row.time, *row] for n, row in enumerate(ROWS)]
    with warned():
        assert scans(file(csv_of(rows, ["time", "received_at", "tag", "sensor", "rss"]))) == CLEAN


def test_elapsed_time_that_agrees_with_a_date_is_kept(file):
    path = file(f"time,datetime,ash\n0,{at(0)},-60\n5,{at(5)},-61\n")
    with warned("'datetime'"):
        assert [time.year for time, _, _ in scans(path)] == [1970, 1970]


def test_the_error_says_what_was_sought_and_found(file):
    path = file("time,a,b,c,d,e,f,g,h,i,j,k,rx rssi\n" + "0," * 12 + "-60\n")
    with pytest.raises(InputError, match=r"no column gives sensor \(looked.*rss in 'rx rssi'.*'k'"):
        levels(path)


def test_a_file_with_no_header_loses_no_row_to_a_guess(file):
    with pytest.raises(InputError, match="name every column in order"):
        levels(file(csv_of(ROWS).partition("\n")[2]))


def test_rows_with_a_position_and_no_name_are_one_moving_sensor(file):
    site = Site.from_sensors(SENSORS[:2], [[0, 0], [9, 9]], origin=[45, 7])
    path = file("time,rx lat,rx long,rx rssi\n0,45.001,7,-60\n")
    site, screen, _ = open_readings(path, site)
    ((_, (scan,)),) = screen.reader
    assert (site.sensor_names[2:], scan.readings[2]) == (["receiver"], -60)
    assert scan.sensor_positions[2] == pytest.approx([0, 111.132], abs=0.01)


@pytest.mark.parametrize(
    ("place", "faults"), [("0,0", []), ("7,45", ["swapped"]), ("?,7", ["'?'"])]
)
def test_a_sensor_with_no_sound_position_keeps_its_reading(file, place, faults):
    site = Site.from_sensors(SENSORS[:2], [[0, 0], [9, 9]], origin=[45, 7])
    path = file(f"time,sensor,rss,sensor_lat,sensor_lon\n0,ash,-60,{place}\n")
    with warned(*faults):
        ((_, (scan,)),) = open_readings(path, site)[1].reader
    assert (scan.readings[0], scan.sensor_positions) == (-60, None)


def test_a_hash_starts_a_comment_unless_it_starts_names(file):
    assert read("sensors", file("sensor,x,y\na,1,2\n#yew,400,300\n")) == [["a", 1, 2]]
    assert read("sensors", file("sensor,x,y\n#1,1,2\n")) == [["#1", 1, 2]]
    path = file("tag,time,ash\nfox,0,-60\n#12,0,-70\n# fox,1,-80\n")
    assert [tag for _, tag, _ in scans(path)] == ["#12", "fox"]


def beside(*names):
    """`ROWS`, with the readings under the last of `names` and other dBm under the rest."""
    rows = [[*row[:3], *(row.rss - 9 for _ in names[1:]), row.rss] for row in ROWS]
    return csv_of(rows, ["time", "tag", "sensor", *names])


@pytest.mark.parametrize("names", [("rssi_min", "rssi_max", "rssi_avg"), ("NodeRSSI", "TagRSSI")])
def test_of_several_readings_the_emitters_usual_one_is_taken(file, names):
    with warned():
        assert scans(file(beside(*names))) == CLEAN


def test_a_plain_rssi_beside_the_emitters_own_is_questioned(file):
    path = file(beside("rssi", "beacon_rssi"))
    with warned("--columns rss=beacon_rssi"):
        scans(path)
    with warned():
        assert scans(path, columns="rss=beacon_rssi") == CLEAN


def test_a_time_of_upload_beside_the_readings_own_is_questioned(file):
    rows = log(8, period=30)
    uploads = [[row.time.replace(minute=row.time.minute | 3, second=59), *row] for row in rows]
    path = file(csv_of(uploads, ["timestamp", "detected_at", "tag", "sensor", "rss"]))
    with warned("--columns time=detected_at", "were averaged"):
        scans(path)
    with warned():
        assert levels(path, columns="time=detected_at") == levels_in(rows)


@pytest.mark.parametrize("header", [["time", "date_time"], ["time._nanoseconds", "time._seconds"]])
def test_a_clock_is_taken_before_a_counter(file, header):
    rows = [
        [n // 6, (row.time - datetime(1970, 1, 1)).total_seconds(), *row[1:]]
        for n, row in enumerate(ROWS)
    ]
    if "date_time" in header:
        rows = [[n // 6, *row] for n, row in enumerate(ROWS)]
    assert scans(file(csv_of(rows, [*header, "tag", "sensor", "rss"]))) == CLEAN


@pytest.mark.parametrize(
    ("name", "tag"),
    [
        ("sensor.{tag}_{sensor}_rssi", "sensor.{}_rssi"),
        ("rooms/devices/{tag}/{sensor}", "rooms/devices/{}"),
        ("{sensor} {tag}", "{}"),
    ],
)
def test_one_column_may_name_the_sensor_and_the_tag(file, name, tag):
    rows = log(4, tags=["fox", "hare"])
    table = [[r.time, name.format(**r._asdict()), r.rss] for r in rows]
    path = file(csv_of([*table, [at(0), "fox_ash_distance", 3]], ["time", "entity", "rssi"]))
    with pytest.raises(InputError, match=r"give --columns sensor=entity,tag=entity$"):
        scans(path)
    with warned("'fox_ash_distance' is not in the site"):
        found = scans(path, columns="sensor=entity,tag=entity")
    assert found == [(t, tag.format(each), z) for t, each, z in scans(file(csv_of(rows)))]
