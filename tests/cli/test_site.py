from pathlib import Path

import numpy as np
import pytest

from stonesoup_tssg import load_site


def test_the_options_reach_the_site_file(walk):
    model = load_site("site.yaml").measurement_model
    assert (list(model.grid.bounds), model.grid.cell_size) == ([-5, -5, 25, 25], 2)
    assert (model.propagation.half_power_distance, model.propagation.exponent) == (1, 2)
    assert (model.decibels, set(model.noise)) == (True, {1})


def test_a_survey_is_fitted_and_each_sensor_is_listed(command, walk):
    sensors = load_site("site.yaml").measurement_model.sensor_positions
    places = np.random.default_rng(0).uniform(0, 20, (40, 2))
    levels = -30 - 10 * np.log10(1 + (np.linalg.norm(places[:, None] - sensors, axis=2) / 2) ** 3)
    noisy = levels + np.random.default_rng(1).normal(0, 1, levels.shape)
    noisy[:5, 0] = -101
    np.savetxt("survey.csv", np.hstack([places, noisy]), delimiter=";")
    columns = "x,y," + ",".join(f"RX{n}" for n in range(9))
    options = f"--survey survey.csv --survey-columns {columns} --missing -101"
    result = command(f"site sensors.csv {options} --out s.yaml")
    assert all(f"\nrx{n} " in result.stdout for n in range(9))
    gains = load_site("s.yaml").measurement_model.gain_from(places)
    assert abs(10 * np.log10(gains.T) - levels).mean() < 0.5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--out sensors.csv", "would replace an input"),
        ("--out site.yaml --cell-size 0.00001", "cell size"),
        ("--out site.yaml --cell-size nan", "cell size"),
        ("--out site.yaml --bounds 0 0 -1 -1", "bounds"),
        ("--out site.yaml --noise-std 1 --shadowing-db 4", "not both"),
        ("--out site.yaml --survey absent.csv", "absent.csv cannot be read"),
    ],
)
def test_a_fault_gives_status_2_and_changes_no_file(command, walk, options, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cause in command(f"site sensors.csv {options}", status=2).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
