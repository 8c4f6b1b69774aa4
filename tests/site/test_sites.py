import copy

import numpy as np
import pytest
from emitter_cases import lattice, linear_site, radio_site, radio_survey

from stonesoup_tssg import InputError, Site

SENSORS, NAMES = lattice(2, 60) + 0.7, ["000101", "3261E8", "c", "d"]

# A site file of format 1, which every later release must read the same way.
FORMAT_1 = {
    "format": 1,
    "readings": "dB",
    "origin": {"lat": 40.0, "lon": -111.0},
    "bounds": [0.0, 0.0, 20.0, 10.0],
    "cell_size": 2.0,
    "path_loss": {"half_power_distance": 1.0, "exponent": 2.0},
    "sensors": [
        {"name": "a", "x": 0.0, "y": 0.0, "noise_std": 3.0, "noise_floor": -90.0, "gain_db": -40.0},
        {"name": "bus", "noise_std": 6.0, "noise_floor": -95.0, "gain_db": -45.0},
    ],
    "survey": {"length_scale": 6.0, "anchors": [[3.0, 0.0]], "weights": {"a": [2.0], "bus": [0.0]}},
}


@pytest.fixture(scope="module")
def surveyed():
    survey = radio_survey(SENSORS, lattice(8, 60), noise=np.array([1, 1, 5, 1]))
    survey.readings[:, 3] = np.nan
    return Site.from_sensors(NAMES, SENSORS, survey=survey)


def test_sensors_alone_give_a_radio_site_with_a_margin():
    model = Site.from_sensors(NAMES, lattice(2, 60)).measurement_model
    assert model.decibels
    assert model.floor_is_unknown
    assert model.grid.bounds == [0, 0, 60, 60]
    assert model.grid.cell_size == 2


def test_sensors_in_a_line_still_get_an_area():
    site = Site.from_sensors(["a", "b", "c"], [[0, 5], [10, 5], [20, 5]])
    assert site.measurement_model.grid.bounds == [-5, 0, 25, 10]


def test_format_1_is_read_and_written_whole():
    site = Site.from_data(FORMAT_1)
    gain = site.measurement_model.gain_from(np.array([[3.0, 0.0]]))
    assert gain[:, 0] == pytest.approx([10 ** ((-40 - 10 + 2) / 10), 0])
    assert site.measurement_model.floor == pytest.approx([1e-9, 10**-9.5])
    assert site.origin == [40, -111]
    assert site.as_data() == FORMAT_1


def test_every_kind_of_site_survives_as_data(surveyed):
    for site in surveyed, linear_site(), radio_site():
        again = Site.from_data(site.as_data())
        np.testing.assert_array_equal(
            again.measurement_model.gains(), site.measurement_model.gains()
        )
        assert again.describe() == site.describe()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data.update(format=3), "Upgrade"),
        (lambda data: data.pop("format"), "not a site file"),
        (lambda data: data.pop("bounds"), "no 'bounds'"),
        (lambda data: data.update(cellsize=1), "unknown key 'cellsize'"),
        (lambda data: data.update(readings=["dB"]), "dB, linear or counts"),
        (lambda data: data.update(cell_size="wide"), "cell size"),
        (lambda data: data["sensors"][0].update(name=101), "quotes"),
        (lambda data: data["sensors"][0].update(noise_std="a"), "noise_std"),
        (lambda data: data["sensors"][0].pop("y"), "both x and y"),
        (lambda data: data["sensors"][1].pop("noise_floor"), "Sensor 2 has no 'noise_floor'"),
        (lambda data: data["survey"]["weights"].update(a=[1, 2]), "weights"),
        (lambda data: data["origin"].update(lat=140), "latitude"),
    ],
)
def test_damaged_data_is_explained(damage, message):
    data = copy.deepcopy(FORMAT_1)
    damage(data)
    with pytest.raises(InputError, match=message):
        Site.from_data(data)


def test_the_description_flags_a_bad_sensor_and_an_absent_one(surveyed):
    rows = {line.split()[0]: line for line in surveyed.describe().splitlines() if line}
    assert [name for name in NAMES if "fits badly" in rows[name]] == ["c"]
    assert [name for name in NAMES if "not in the survey" in rows[name]] == ["d"]
    assert float(rows["000101"].split()[-1]) == pytest.approx(1, abs=0.3)


def test_added_moving_sensors_get_the_common_model(surveyed):
    before, after = (
        surveyed.measurement_model,
        surveyed.with_moving_sensors(["bus"]).measurement_model,
    )
    np.testing.assert_allclose(after.gains()[:4], before.gains())
    assert np.isnan(after.sensor_positions[4]).all()
    assert after.propagation.gains_db[4] == np.median(before.propagation.gains_db)
    assert after.noise[4] > np.median(before.noise)


@pytest.mark.parametrize(
    ("names", "positions", "options", "message"),
    [
        (["a"], [[0, 0]], {}, "--bounds"),
        (["a", "A"], [[0, 0], [1, 1]], {}, "more than case"),
        (["a"], [[0, 0], [1, 1]], {}, "1 names for 2"),
        (NAMES, SENSORS, {"noise_std": 1, "shadowing_db": 4}, "not both"),
        (NAMES, SENSORS, {"half_power_distance": 0}, "half-power"),
    ],
)
def test_bad_settings_are_refused(names, positions, options, message):
    with pytest.raises(InputError, match=message):
        Site.from_sensors(names, positions, **options)
