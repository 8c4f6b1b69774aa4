"""The scenes of the comparison. Each makes a run from a seed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, partial

import ble
import numpy as np
from stonesoup.types.groundtruth import GroundTruthPath, GroundTruthState

from stonesoup_tssg import CSVTruthReader, EmitterSimulator, Scan, SensorArray, Site, Superposition
from stonesoup_tssg.reader import open_readings

START = datetime(2025, 1, 1)
#: Scored seeds count up from zero, and stay below this first seed of the tuning.
FIRST_TUNING_SEED = 1_000_000

BLE_WALKS = (
    "straight_01",
    "straight_04",
    "rectangular_without_rotation",
    "zigzagging_without_rotation",
)


@dataclass
class Run:
    model: Superposition
    #: Each time with its scan, in a set.
    scans: list
    #: Ground-truth paths, with a state at each scan for which the emitter is on.
    truths: list

    def strengths(self):
        """For each scan, the strengths of the emitters that are on."""
        return [
            sorted(state.metadata["strength"] for state in states_at(self.truths, time))
            for time, _ in self.scans
        ]


@dataclass
class Scene:
    title: str
    make: Callable[[int], Run]
    #: The emitters' typical speed in m/s, and the cutoff of the metrics in metres.
    speed: float
    cutoff: float
    scored_seeds: Sequence[int]
    tuning_seeds: Sequence[int]
    particles: int = 5000
    #: The width of the cells that emitters step between, in the paper's scenes.
    step: float | None = None


def states_at(paths, time):
    return [state for path in paths for state in path if state.timestamp == time]


def simulated(seed, side, sensors, truths):
    """The paper's sensing: h(60 m) = 1/2 and unit noise, at sensors scattered anew for each run."""
    places = np.random.default_rng([seed, 1]).uniform(0, side, (sensors, 2))
    model = Site.from_sensors(
        [str(number) for number in range(sensors)],
        places,
        bounds=[0, 0, side, side],
        half_power_distance=60,
        path_loss_exponent=2,
        noise_std=1,
    ).measurement_model
    array = SensorArray(model, seed=seed)
    times = sorted({state.timestamp for path in truths for state in path})
    return Run(model, [(time, array.measure(states_at(truths, time))) for time in times], truths)


def path_through(places, first_scan=0):
    """An emitter of strength 10 that is at these places, one each second."""
    return GroundTruthPath(
        [
            GroundTruthState(
                [x, vx, y, vy], START + timedelta(seconds=scan), metadata={"strength": 10.0}
            )
            for scan, (x, y), (vx, vy) in zip(
                range(first_scan, first_scan + len(places)),
                places,
                np.gradient(places, axis=0),
                strict=True,
            )
        ]
    )


def paper_scene(cells, lives, seed):
    """Emitters that stay, or go a 30 m cell north, east or north-east, with equal chances.

    `lives` holds each one's first cell, first scan and number of scans. As in the paper, they never
    share a cell; nor do they leave the grid.
    """
    random = np.random.default_rng([seed, 2])
    while True:
        walks = [
            np.cumsum([start, *random.integers(0, 2, (scans - 1, 2))], axis=0)
            for start, _, scans in lives
        ]
        visits = [
            (first + step, *cell)
            for walk, (_, first, _) in zip(walks, lives, strict=True)
            for step, cell in enumerate(walk)
        ]
        if len(set(visits)) == len(visits) and max(walk.max() for walk in walks) < cells:
            break
    truths = [
        path_through(30.0 * walk + 15, first)
        for walk, (_, first, _) in zip(walks, lives, strict=True)
    ]
    return simulated(seed, 30 * cells, 100, truths)


def crossing(seed):
    """Two emitters on straight lines at 6 m/s, 60 to 120 degrees apart, that meet halfway."""
    random = np.random.default_rng([seed, 2])
    headings = np.radians(random.uniform(0, 360) + np.array([0, random.uniform(60, 120)]))
    along = 6.0 * np.arange(-20, 21)[:, None]
    truths = [path_through(150 + along * (np.cos(angle), np.sin(angle))) for angle in headings]
    return simulated(seed, 300, 100, truths)


def fifteen(seed):
    """Emitters of strength 8 to 14 that wander, come and go. All are on in the middle scans."""
    emitters = EmitterSimulator([0, 0, 900, 900], 7, emitters=15, scans=40, seed=seed, start=START)
    truths = {path.id: path for _, present in emitters for path in present}
    return simulated(seed, 900, 400, list(truths.values()))


@cache
def ble_site(folder):
    return ble.surveyed_site(folder)


def ble_walk(folder, number):
    """A recorded walk in scans of a second, with the truth interpolated to them."""
    walk = folder / "trk" / f"{BLE_WALKS[number]}_all_sensors.mbd"
    site, reader, _ = open_readings(
        walk, ble_site(folder), columns=ble.READING_COLUMNS, scan_period=ble.SCAN_PERIOD
    )
    scans = [(time, set(heard)) for time, heard in reader]
    (recorded,) = {
        path for _, present in CSVTruthReader(walk, columns=ble.TRUTH_COLUMNS) for path in present
    }
    stamps = [(state.timestamp - scans[0][0]).total_seconds() for state in recorded]
    axes = np.hstack([state.state_vector for state in recorded])
    truth = GroundTruthPath()
    for time, _ in scans:
        vector = [np.interp((time - scans[0][0]).total_seconds(), stamps, axis) for axis in axes]
        # The beacon is the survey's own, so its strength is 0 dB.
        truth.append(GroundTruthState(vector, time, metadata={"strength": 0.0}))
    return Run(site.measurement_model, scans, [truth])


def ble_pair(folder, number):
    """Two recorded walks added in power, for as long as both last.

    An even `number` pairs the first and third walks, and an odd one the other two. From 2 on, the
    second of the pair is walked backwards.
    """
    first, second = ble_walk(folder, number % 2), ble_walk(folder, number % 2 + 2)
    model, order = first.model, -1 if number >= 2 else 1
    scans, truths = [], [GroundTruthPath(), GroundTruthPath()]
    for (time, (one,)), (_, (other,)), here, there in zip(
        first.scans,
        second.scans[::order],
        first.truths[0],
        second.truths[0].states[::order],
        strict=False,
    ):
        power = model.power_in(one.readings) + model.power_in(other.readings)
        scans.append((time, {Scan(10 * np.log10(power), timestamp=time)}))
        truths[0].append(here)
        vector = there.state_vector * [[1], [order], [1], [order]]
        truths[1].append(GroundTruthState(vector, time, metadata=there.metadata))
    return Run(model, scans, truths)


def all_scenes(runs, ble_folder=None):
    """The scenes by name. Those with the same title share their rows of the table."""

    def tuning(count):
        return range(FIRST_TUNING_SEED, FIRST_TUNING_SEED + count)

    pair = partial(paper_scene, 10, [((4, 0), 0, 10), ((0, 4), 0, 10)])
    trio = partial(paper_scene, 15, [((0, 7), 0, 9), ((7, 0), 0, 15), ((1, 1), 4, 11)])
    few = range(max(runs // 4, 1))
    scenes = {
        "two": Scene("The paper's two emitters", pair, 21, 30, range(runs), tuning(36), step=30),
        "births": Scene(
            "The paper's birth and death", trio, 21, 30, range(runs), tuning(12), step=30
        ),
        "crossing": Scene("Two emitters that cross", crossing, 6, 30, range(runs), tuning(6)),
        "fifteen": Scene("Fifteen emitters", fifteen, 7, 30, few, tuning(1), particles=2000),
    }
    if ble_folder is not None:
        # The seeds number the walks. Each half is scored with settings tuned on the other.
        for name, title, make in (
            ("ble", "One Bluetooth beacon (real)", ble_walk),
            ("pairs", "Two Bluetooth beacons (real, summed)", ble_pair),
        ):
            half = partial(Scene, title, partial(make, ble_folder), ble.SPEED, 5)
            scenes |= {f"{name}-a": half((0, 2), (1, 3)), f"{name}-b": half((1, 3), (0, 2))}
    return scenes
