"""Tags that wander over a grid of receivers, which report only what they decode."""

from datetime import timedelta

import numpy as np
from emitter_cases import START, lattice

from stonesoup_tssg import (
    DecibelSuperposition,
    PathLoss,
    RectangularGrid,
    Scan,
    Site,
    SurveyedPropagation,
)

SIDE, PERIOD, SPEED = 400, 15, 1
SENSORS, BOUNDS = lattice(4, SIDE), (0, 0, SIDE, SIDE)
NAMES = [f"rx{n}" for n in range(len(SENSORS))]


def true_site():
    model = DecibelSuperposition(
        RectangularGrid(BOUNDS, 20),
        SENSORS,
        SurveyedPropagation(PathLoss(5, 3), [-60.0] * len(SENSORS)),
        noise_std=5,
        noise_floor=-140,
        threshold=-106,
        threshold_width=0.5,
        uptime=0.9,
    )
    return Site(NAMES, model)


def flock(tags, scans, *, gains=-60.0, exponent=3.0, seed=0):
    """Positions and whole-dB readings, both scans x tags."""
    random = np.random.default_rng(seed)
    steps = random.normal(0, PERIOD * SPEED, (scans, tags, 2))
    free = random.uniform(0, SIDE, (tags, 2)) + steps.cumsum(axis=0)
    places = abs((free + SIDE) % (2 * SIDE) - SIDE)
    distance = np.linalg.norm(places[:, :, None] - SENSORS, axis=-1)
    levels = gains - 10 * np.log10(1 + (distance / 5) ** exponent)
    levels = (levels + random.normal(0, 5, levels.shape)).round()
    return places, np.where((levels > -106) & (random.random(levels.shape) < 0.9), levels, np.nan)


def steps_of(readings):
    """What a reader gives: a tag has a scan only when it is heard."""
    for number, rows in enumerate(readings):
        time = START + timedelta(seconds=PERIOD * number)
        heard = np.flatnonzero(np.isfinite(rows).any(axis=1))
        yield time, {Scan(rows[tag], timestamp=time, tag=str(tag)) for tag in heard}


def misses(tracks, places):
    """Each state's offset from the truth, and its covariance."""
    pairs = [
        (
            np.ravel(state.state_vector)[::2]
            - places[(state.timestamp - START) // timedelta(seconds=PERIOD), int(track.id)],
            np.asarray(state.covar)[::2, ::2],
        )
        for track in tracks
        for state in track
    ]
    return map(np.array, zip(*pairs, strict=True))


def tracked(site, readings, **options):
    tracker = site.tracker(list(steps_of(readings)), speed=SPEED, per_tag=True, **options)
    return sorted({track for _, tracks in tracker for track in tracks}, key=lambda track: track.id)


def mean_error(tracks, places):
    return np.linalg.norm(next(misses(tracks, places)), axis=1).mean()


def write_log(folder, readings):
    """Leaves sensors.csv and log.csv."""
    rows = (f"{name},{x},{y}\n" for name, (x, y) in zip(NAMES, SENSORS, strict=True))
    (folder / "sensors.csv").write_text("sensor,x,y\n" + "".join(rows))
    rows = (
        f"{1_700_000_000 + PERIOD * scan},rx{sensor},{readings[scan, tag, sensor]:g},bird{tag}\n"
        for scan, tag, sensor in np.argwhere(np.isfinite(readings))
    )
    (folder / "log.csv").write_text("time,sensor,rss,tag\n" + "".join(rows))
