"""Small sites and walks for the tests of the refiner, the trackers and the sites."""

from datetime import datetime, timedelta

import numpy as np

from stonesoup_tssg import Scan, Site, Survey

START = datetime(2024, 1, 1)


def lattice(count, side):
    steps = (np.arange(count) + 0.5) * side / count
    return np.array([(x, y) for x in steps for y in steps])


def make_site(count=6, side=120, **options):
    sensors = lattice(count, side)
    names = [f"s{n}" for n in range(len(sensors))]
    return Site.from_sensors(names, sensors, bounds=(0, 0, side, side), **options)


def linear_site(**options):
    return make_site(**{"half_power_distance": 15, "noise_std": 0.3, "cell_size": 8} | options)


def radio_site(**options):
    physics = {"half_power_distance": 2, "path_loss_exponent": 3, "shadowing_db": 4}
    return make_site(**physics | {"cell_size": 8} | options)


def walk(start, velocity, scans):
    return np.array(start, float) + np.arange(scans)[:, None] * velocity


def readings_of(site, walks, strengths, seed=0, floor_db=-100):
    """Scans x sensors. `strengths` is in the tracks' unit, for each emitter or scans x emitters."""
    model, loss = site.measurement_model, site.measurement_model.propagation
    distance = np.linalg.norm(np.stack(walks, 1)[:, :, None] - model.sensor_positions, axis=-1)
    gain = 1 / (1 + (distance / loss.half_power_distance) ** loss.exponent)
    power = 10 ** (np.array(strengths) / 10) if model.decibels else np.array(strengths)
    total = (gain * power[..., None]).sum(axis=1)
    clean = 10 * np.log10(total + 10 ** (floor_db / 10)) if model.decibels else total
    return clean + model.noise * np.random.default_rng(seed).normal(size=clean.shape)


def run(tracker, readings, seconds=None):
    """Each scan's states by track id."""
    steps = []
    for second, row in zip(seconds or range(len(readings)), readings, strict=True):
        time = START + timedelta(seconds=second)
        tracks = tracker.update_tracker(time, {Scan(row, timestamp=time)})[1]
        steps.append({track.id: track.state for track in tracks})
    return steps


def position(state):
    return np.ravel(state.state_vector)[::2]


def errors(steps, truth):
    """At each scan, the distance from `truth` to the nearest track."""
    return np.array(
        [
            min((np.linalg.norm(position(s) - place) for s in step.values()), default=np.inf)
            for step, place in zip(steps, truth, strict=True)
        ]
    )


def radio_survey(sensors, places, *, gains=-40.0, floors=-130.0, noise=1.0, field=0.0, seed=0):
    """A survey under h(r) = 1 / (1 + (r / 3)^2.7), with `field` dB added to each signal."""
    distance = np.linalg.norm(places[:, None] - sensors, axis=-1)
    signal = gains + field - 10 * np.log10(1 + (distance / 3) ** 2.7)
    clean = 10 * np.log10(10 ** (signal / 10) + 10 ** (np.asarray(floors) / 10))
    return Survey(places, clean + noise * np.random.default_rng(seed).normal(size=clean.shape))
