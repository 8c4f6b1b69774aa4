import pytest
from log_cases import levels, scans
from table_cases import read, warned

from stonesoup_tssg import InputError


@pytest.mark.parametrize(
    ("form", "metres"),
    [
        ("{} (kilometres)", 1000),
        ("{}_centimeters", 0.01),
        ("{} [Miles]", 1609.344),
        ("{} in feet", 0.3048),
        ("{} (km east of the hut)", 1000),
        ("{} (UTM 12N)", 1),
    ],
)
def test_a_length_is_converted(file, form, metres):
    path = file(f"sensor,{form.format('x')},{form.format('y')}\na,1,2\n")
    with warned():
        assert read("sensors", path) == [["a", metres, 2 * metres]]


def test_an_angle_is_converted(file):
    path = file("time,latitudeE7,longitudeE7\n0,450010000,70000000\n")
    assert read("truth", path, origin=[45, 7])[0][3] == pytest.approx(111.132, abs=0.01)


@pytest.mark.parametrize(
    ("unit", "seconds"), [("mins", 60), ("hr", 3600), ("days", 86_400), ("ms since boot", 0.001)]
)
def test_a_time_is_converted(file, unit, seconds):
    (first, *_), (second, *_) = scans(file(f"time ({unit}),ash\n0,-70.5\n1,-71.5\n"))
    assert (second - first).total_seconds() == seconds


def test_an_unknown_unit_is_never_passed_over(file):
    with warned("'x (furlongs)' is not known"):
        read("sensors", file("sensor,x (furlongs),y (furlongs)\na,1,2\n"))
    with pytest.raises(InputError, match=r"'ticks'.*--time-format"):
        levels(file("time (ticks),ash\n1,-70\n"))
    with warned("'europe/berlin'"):
        levels(file("time (Europe/Berlin),ash\n2025-05-17 10:00,-70\n"))
    with warned("'mw' were taken as dBm"):
        levels(file("time,ash (mW)\n0,0.5\n"), decibels=True)
    with warned("'bars' were taken as dBm"):
        levels(file("time,sensor,signal (bars)\n0,ash,3\n"), decibels=True)
    with warned("'mw' were taken as dBm"):
        levels(file("time,sensor,value,unit\n0,ash,0.5,mW\n"), decibels=True)
    with warned("units differ"):
        levels(file("time,ash (mW),oak (W)\n0,0.5,0.1\n"))
    with warned():
        levels(file("time (unix),ash (dBm),oak (dB)\n0,-50,-60\n"), decibels=True)


def test_the_end_of_a_sensors_name_is_no_unit(file):
    names = ["rx", "rx_h", "rx_w", "roof"]
    with warned():
        path = file("time,rx_w,rx_h,rx,roof (old)\n0,-1,-2,-3,-4\n")
        assert levels(path, names, decibels=True) == [[-3, -2, -1, -4]]


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("time,sensor,RSSI\n0,ash,71\n0,oak,64\n", "rss=RSSI"),
        ("time,sensor,level (dBm)\n0,ash,185\n0,oak,192\n", "rss=level (dBm)"),
        ("time,ash_rssi,oak_rssi\n0,71,64\n", "rss=*_rssi"),
        ("time,ash (dBm),oak (dBm)\n0,71,64\n", "rss=* (dBm)"),
    ],
)
def test_positive_rssi_gets_a_warning_until_it_is_confirmed(file, text, advice):
    with warned(["negate them", "subtract 256", advice]):
        found = levels(file(text), decibels=True)
    with warned():
        assert levels(file(text), decibels=True, columns=advice) == found


@pytest.mark.parametrize(("cells", "noted"), [("71,64,58", True), ("127,127,-58", False)])
def test_positive_levels_that_may_be_sound_get_a_note(file, caplog, cells, noted):
    with warned(), caplog.at_level("INFO", "stonesoup_tssg"):
        levels(file(f"time,ash,oak,elm\n0,{cells}\n"), decibels=True, missing=[127])
    assert ("negate them" in caplog.text) == noted
