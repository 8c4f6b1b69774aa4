import numpy as np
import pytest
from table_cases import read, warned

from stonesoup_tssg import InputError, read_site
from stonesoup_tssg.tables import sensors

#: Metres in a thousandth of a degree of latitude and of longitude, at 45° on WGS 84.
NORTH, EAST = 111.132, 78.847
GEOGRAPHIC = "name,Latitude,lng\na,44.999,6.999\nb,45,7\nc,45.001,7.002\n"


def test_degrees_become_metres_east_and_north_of_the_middle(file):
    site = read_site(file(GEOGRAPHIC))
    assert site.origin == [45, 7]
    wanted = [[-EAST, -NORTH], [0, 0], [2 * EAST, NORTH]]
    np.testing.assert_allclose(site.measurement_model.sensor_positions, wanted, atol=0.01)


def test_a_site_may_straddle_the_date_line(file):
    rows = read("sensors", file("sensor,lat,lon\na,45,179.999\nb,45,-179.999\n"))
    np.testing.assert_allclose([row[1] for row in rows], [-EAST, EAST], atol=0.01)


def test_degrees_may_have_minutes_seconds_and_a_letter(file):
    site = read_site(
        file("sensor;lat;lon\na;45°30'36\"S;W 7,5°\nb;-45.51;-7.502\nc;-45.51;-7.498\n")
    )
    assert site.origin == [-45.51, -7.5]
    np.testing.assert_allclose(site.measurement_model.sensor_positions[0], 0, atol=1e-6)


def test_projected_coordinates_keep_every_digit(file):
    path = file("sensor,easting,northing\na,428901.125,4513002.375\n")
    assert read("sensors", path) == [["a", 428901.125, 4513002.375]]


def test_degrees_under_x_and_y_are_pointed_out(file):
    with warned("--columns lon=x,lat=y"):
        read("sensors", file("sensor,x,y\na,7.001,45.001\nb,7.002,45.003\n"))


def test_a_swapped_pair_of_degrees_is_refused_by_line(file):
    with pytest.raises(InputError, match=r"line 5: .*swapped"):
        read_site(file(GEOGRAPHIC + "d,7,45\n"))


def test_a_sensor_with_no_position_is_kept_with_a_warning(file):
    with warned(["no position for 'bus'", "1 in all"]):
        assert read("sensors", file("sensor,x,y\na,1,2\nbus,,\n"))[1] == ["bus", None, None]


def test_a_name_with_two_positions_is_refused(file):
    with pytest.raises(InputError, match=r"line 3: .*another position on line 2"):
        read("sensors", file("sensor,x,y\na,1,2\nA,3,4\n"))


def test_too_many_sensors_are_refused(file, monkeypatch):
    monkeypatch.setattr(sensors, "MOST_SENSORS", 2)
    with pytest.raises(InputError, match="line 4: there are more sensors than the limit of 2"):
        read("sensors", file("sensor,x,y\na,1,2\nb,3,4\nc,5,6\n"))


def test_a_survey_or_bounds_far_from_the_sensors_are_pointed_out(file):
    sensors = file("sensor,x,y\na,428000,4513000\nb,428020,4513020\n")
    with pytest.raises(InputError, match=r"survey\.csv are far from"):
        read_site(sensors, survey=file("x,y,a,b\n1,1,-70,-80\n19,19,-80,-70\n", "survey.csv"))
    with warned("bounds are far"):
        read_site(sensors, bounds=(0, 0, 20, 20))


def test_bounds_in_degrees_are_refused(file):
    with pytest.raises(InputError, match="bounds look like degrees"):
        read_site(file(GEOGRAPHIC), bounds=(6.99, 44.99, 7.01, 45.01))
