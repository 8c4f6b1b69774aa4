"""The recursion and its smoother, against a sum over every path."""

from datetime import timedelta

import numpy as np
import pytest
from emitter_cases import START, radio_site, readings_of, walk
from scipy.linalg import expm
from scipy.stats import norm

from stonesoup_tssg import (
    DecibelSuperposition,
    PathLoss,
    RectangularGrid,
    Scan,
    SurveyedPropagation,
)
from stonesoup_tssg.gridfilter import belief as module
from stonesoup_tssg.gridfilter.belief import Recursion
from stonesoup_tssg.gridfilter.walk import DRIFT, JUMP, PACES
from stonesoup_tssg.models.lattice import lattice_of
from stonesoup_tssg.models.readings import SILENCE

SENSORS, GAINS = np.array([[2.0, 3], [37, 8]]), np.array([-40.0, -44])
MODEL = DecibelSuperposition(
    RectangularGrid((0, 0, 40, 10), 5),
    SENSORS,
    SurveyedPropagation(PathLoss(2, 3), GAINS),
    noise_std=5,
    noise_floor=-110,
    threshold=-72,
    threshold_width=2,
    uptime=0.9,
)
LATTICE, SPEED, SECONDS = lattice_of(MODEL, None), 0.5, 10
SCANS = [
    Scan(row, timestamp=START + timedelta(seconds=SECONDS * number))
    for number, row in enumerate([[-52, np.nan], [-63.3, -70], [np.nan, -61]])
]


def line_walk(count, variance):
    """A continuous-time walk between neighbours, on a line whose ends reflect."""
    rates = (np.eye(count, k=1) + np.eye(count, k=-1)) * variance / 2
    return expm(rates - np.diag(rates.sum(axis=1)))


def prior():
    return np.outer(LATTICE.cell_prior, LATTICE.strength_prior).ravel().astype(float)


def transition():
    stride, (rows, columns) = SPEED * SECONDS / LATTICE.cell_size, LATTICE.places.shape
    north, east = (
        sum(chance * line_walk(count, (pace * stride) ** 2) for pace, chance in PACES)
        for count in (rows, columns)
    )
    drift = line_walk(len(LATTICE.strengths), DRIFT**2 * SECONDS / LATTICE.step**2)
    jump = JUMP + (SPEED * SECONDS) ** 2 / (LATTICE.cells * LATTICE.cell_size**2)
    steps = np.kron(north, east) * np.sqrt(LATTICE.cell_prior.ravel())
    steps /= steps.sum(axis=1, keepdims=True)
    return (1 - jump) * np.kron(steps, drift) + jump * prior()


def likelihood(scan):
    """Of each cell and strength, from the model's equations."""
    distance = np.linalg.norm(LATTICE.grid.points[:, None] - SENSORS, axis=-1)
    level = GAINS - 10 * np.log10(1 + (distance[:, None] / 2) ** 3) + LATTICE.strengths[:, None]
    spread = np.hypot(5, MODEL.propagation.doubt(SENSORS)[0])
    silent = (1 - 0.9 * norm.cdf(level, -72, np.hypot(spread, 2))) ** SILENCE
    each = np.where(np.isnan(scan.readings), silent, norm.pdf(scan.readings, level, spread))
    return each.prod(axis=-1).ravel()


def tabulated(scan):
    heard = MODEL.heard(scan)
    logs = LATTICE.log_likelihood(scan, heard, scan.readings[heard], LATTICE.whole)[0]
    return np.exp(logs.ravel().astype(float))


def distance(found, wanted):
    """Total variation, with both normalised."""
    return np.abs(found.ravel() / found.sum() - wanted / wanted.sum()).sum() / 2


@pytest.mark.parametrize("scan", SCANS)
def test_the_tables_give_the_likelihood_of_readings_and_silences(scan):
    assert distance(tabulated(scan), likelihood(scan)) < 0.03  # Levels are rounded to ½ dB.


def test_the_filter_and_the_smoother_match_a_sum_over_every_path():
    recursion, belief, beliefs, powers = Recursion(MODEL, SPEED), None, [], []
    for scan in SCANS:
        powers.append(1 / (belief.misfit if belief else module.Misfit()).inflation)
        beliefs.append(belief := recursion.step(belief, scan))
    first, second, third = (tabulated(s) ** power for s, power in zip(SCANS, powers, strict=True))
    step = transition()
    two = (prior() * first)[:, None] * step * second
    paths = two[:, :, None] * (step * third)

    filtered = prior() * first, two.sum(axis=0), paths.sum(axis=(0, 1))
    smoothed = paths.sum(axis=(1, 2)), paths.sum(axis=(0, 2)), filtered[2]
    backward = list(recursion.smoothed(SCANS))[::-1]
    for found, wanted in zip([*beliefs, *backward], [*filtered, *smoothed], strict=True):
        assert distance(found.chances, wanted) < 1e-4
    assert distance(beliefs[0].chances, smoothed[0]) > 0.05


def test_an_unheard_emitter_is_expected_near_the_sensors_not_evenly_over_the_bounds():
    recursion = Recursion(MODEL, SPEED)
    belief = recursion.step(None, SCANS[0])
    for second in range(1, 500):
        time = START + timedelta(seconds=2 * second)
        belief = recursion.step(belief, Scan([np.nan, np.nan], timestamp=time))
    wanted = LATTICE.cell_prior.ravel()
    assert distance(cells(recursion, belief), wanted) < distance(np.ones(LATTICE.cells), wanted) / 4


def wide_run(scans):
    site = radio_site(count=10, side=200, cell_size=5)
    model = site.measurement_model.with_settings(noise_floor=-100)
    places = walk((30, 40), (1, 1), scans)
    places[scans // 2 :] += (110, 90)
    rows = enumerate(readings_of(site, [places], [-30]))
    return Recursion(model, 1), [Scan(z, timestamp=START + timedelta(seconds=k)) for k, z in rows]


def cells(recursion, belief):
    whole = np.zeros(recursion.lattice(belief).places.shape)
    whole[belief.window] = belief.chances.sum(axis=2)
    return whole.ravel()


def test_a_window_gives_the_whole_grids_belief_even_through_a_jump(monkeypatch):
    recursion, scans = wide_run(8)
    windowed = list(recursion.smoothed(scans))
    assert max(belief.chances[..., 0].size for belief in windowed) < 400
    monkeypatch.setattr(module, "_SMALL", np.inf)
    for found, wanted in zip(windowed, recursion.smoothed(scans), strict=True):
        assert distance(cells(recursion, found), cells(recursion, wanted)) < 0.01


def test_checkpoints_change_nothing(monkeypatch):
    recursion, scans = wide_run(8)
    whole = list(recursion.smoothed(scans))
    monkeypatch.setattr(module, "_STRETCH", 3)
    for found, wanted in zip(recursion.smoothed(scans), whole, strict=True):
        np.testing.assert_array_equal(found.chances, wanted.chances)
