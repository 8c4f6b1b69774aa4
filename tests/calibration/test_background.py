from datetime import timedelta

import numpy as np
import pytest
from emitter_cases import START, errors, lattice, run

from stonesoup_tssg import InputError, Scan, Site

SENSORS = lattice(3, 6)
LEVELS = np.array([40.0, 10, 40, 40, 10, 40, 40, 10, 40])


def site_with(background, **options):
    times = (START + timedelta(seconds=second) for second in range(len(background)))
    steps = [(time, {Scan(row, time)}) for time, row in zip(times, background, strict=True)]
    return Site.from_sensors(list("abcdefghi"), SENSORS, background=steps, **options)


def noisy(levels, noise):
    return levels + np.random.default_rng(0).normal(0, noise, (400, 9))


def test_linear_readings_get_offsets_and_noises():
    noise = np.linspace(1, 2, 9)
    model = site_with(noisy(LEVELS, noise), noise_std=5).measurement_model
    assert model.offset == pytest.approx(LEVELS, abs=0.3)
    assert model.noise == pytest.approx(noise, rel=0.12)


def test_db_readings_get_floors_and_a_wild_one_is_left_out():
    background = noisy(LEVELS / 4 - 100, 1.5)
    background[7, 0] = -50
    model = site_with(background).measurement_model
    assert model.noise_floor == pytest.approx(LEVELS / 4 - 100, abs=0.25)
    assert model.floor_noise == pytest.approx([1.5] * 9, rel=0.12)


@pytest.mark.slow
def test_counts_get_efficiencies_and_then_no_source_is_invented_and_one_is_found():
    random = np.random.default_rng(0)
    site = site_with(random.poisson(2 * LEVELS, (400, 9)) / 2, counts=True)
    model = site.measurement_model
    assert model.exposure == pytest.approx(2, rel=0.1)
    assert model.efficiency == pytest.approx(LEVELS / 40, rel=0.05)
    assert Site.from_data(site.as_data()).as_data() == site.as_data()

    source = np.array([2.2, 3.9])
    rates = np.tile(LEVELS, (24, 1))
    rates[12:] += LEVELS * 3 / np.sum((SENSORS - source) ** 2, axis=1)
    steps = run(site.tracker(speed=0.02), random.poisson(2 * rates) / 2)
    assert list(map(len, steps)) == [0] * 12 + [1] * 12
    assert errors(steps[-1:], [source]) < 0.2


def test_too_short_a_background_is_refused():
    with pytest.raises(InputError, match="2 scans, too few"):
        site_with(noisy(LEVELS, 1)[:2], noise_std=1)
