"""Simulated emitters, and the scans that a sensor array takes of any ground truth."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from ordered_set import OrderedSet
from stonesoup.buffered_generator import BufferedGenerator
from stonesoup.reader.base import GroundTruthReader
from stonesoup.simulator.base import DetectionSimulator, GroundTruthSimulator
from stonesoup.types.groundtruth import GroundTruthPath, GroundTruthState

from ._arrays import generator_for
from ._base import Component, Property
from .errors import InputError, require_count, require_positive, require_reader
from .grid import checked_bounds
from .sensor import SensorArray
from .types import Scan

#: An emitter's turning radius, as a share of the area's shorter side.
TURNING_RADIUS = 0.08


class ScanSimulator(Component, DetectionSimulator):
    """One scan for each time of a ground truth. With a seeded sensor, every pass is the same."""

    groundtruth: GroundTruthReader = Property(
        doc="Any Stone Soup ground-truth reader or simulator. A state's metadata may hold its "
        "'strength'."
    )
    sensor: SensorArray = Property(doc="Takes the scans.")

    _assignable = "groundtruth sensor"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_reader("groundtruth", self.groundtruth)
        if not isinstance(self.sensor, SensorArray):
            raise InputError(f"sensor is a {type(self.sensor).__name__}; give a SensorArray.")

    @BufferedGenerator.generator_method
    def detections_gen(self) -> Iterator[tuple[datetime, set[Scan]]]:  # type: ignore[override]
        sensor = self.sensor.with_settings()
        for time, paths in self.groundtruth:
            yield time, sensor.measure(paths, timestamp=time)


class EmitterSimulator(Component, GroundTruthSimulator):
    """Emitters that come and go, each steering from one random waypoint to the next.

    States are x, vx, y, vy with the 'strength' in their metadata, and paths are named "1", "2" and
    so on. Emitters ignore each other, so they may cross. Every pass gives the same paths.
    """

    bounds: Sequence[float] = Property(doc="West, south, east and north edges in metres.")
    speed: float = Property(doc="The emitters' speed in m/s.")
    emitters: int = Property(default=3, doc="How many emitters there are in all.")
    scans: int = Property(default=60, doc="How many times to yield.")
    presence: float = Property(
        default=0.7,
        doc="The share of the scans for which each emitter is on. The first starts with the run, "
        "the last ends with it, and the rest are spaced evenly. 1 keeps all on throughout.",
    )
    strength_range: Sequence[float] = Property(
        default=(8.0, 14.0), doc="Each emitter's strength is drawn evenly between these two."
    )
    scan_period: float = Property(default=1.0, doc="Seconds between scans.")
    start: datetime = Property(default=datetime(2025, 1, 1), doc="The time of the first scan.")
    seed: int | None = Property(
        default=None,
        doc="Fixes the paths and strengths. Default: drawn once from NumPy's global generator.",
    )

    _assignable = "bounds speed emitters scans presence strength_range scan_period start seed"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.bounds = checked_bounds(self.bounds)
        require_positive("The speed", self.speed, or_zero=True)
        require_count("The number of emitters", self.emitters, least=0)
        require_count("The number of scans", self.scans)
        require_positive("The scan period", self.scan_period)
        require_positive("presence", self.presence)
        if self.presence > 1:
            raise InputError(f"presence is {self.presence}; give a share of the scans, up to 1.")
        if np.shape(self.strength_range) != (2,) or not np.diff(self.strength_range)[0] >= 0:
            raise InputError(f"strength_range is {self.strength_range!r}; give [least, most].")
        if not isinstance(self.start, datetime):
            raise InputError(f"start is {self.start!r}; give a date and a time of day.")
        if self.seed is not None:
            require_count("The seed", self.seed, least=0)
        self._drawn_seed: int | None = None

    @BufferedGenerator.generator_method
    def groundtruth_paths_gen(self) -> Iterator[tuple[datetime, Any]]:
        life = max(round(self.presence * self.scans), 1)
        births = np.linspace(0, self.scans - life, self.emitters).round()
        paths = [GroundTruthPath(id=str(number + 1)) for number in range(self.emitters)]
        if self.seed is None and self._drawn_seed is None:
            self._drawn_seed = int(generator_for(None).integers(2**63))
        seeds = np.random.SeedSequence(self._drawn_seed if self.seed is None else self.seed)
        walks = [self._walk(np.random.default_rng(seed)) for seed in seeds.spawn(self.emitters)]
        for scan in range(self.scans):
            time = self.start + timedelta(seconds=scan * self.scan_period)
            present = np.flatnonzero((births <= scan) & (scan < births + life))
            for index in present:
                state = next(walks[index])
                state.timestamp = time
                paths[index].append(state)
            yield time, OrderedSet(paths[index] for index in present)

    def _walk(self, random: np.random.Generator) -> Iterator[GroundTruthState]:
        """One emitter's states, undated. Points of the plane are complex numbers here."""
        west, south, east, north = self.bounds
        radius = TURNING_RADIUS * min(east - west, north - south)
        stride = self.speed * self.scan_period
        # Short steps keep a fast emitter on its turning circle, and so inside the bounds.
        steps = max(math.ceil(4 * stride / radius), 1)
        sharpest = stride / steps / radius

        def waypoint() -> complex:
            inset = 2 * radius
            return complex(
                *random.uniform((west + inset, south + inset), (east - inset, north - inset))
            )

        strength = float(random.uniform(self.strength_range[0], self.strength_range[1]))
        place, goal = waypoint(), waypoint()
        heading = np.exp(1j * np.angle(goal - place))
        while True:
            velocity = self.speed * heading
            yield GroundTruthState(
                [place.real, velocity.real, place.imag, velocity.imag],
                metadata={"strength": strength},
            )
            for _ in range(steps):
                while abs(goal - place) < 2 * radius:
                    goal = waypoint()
                turn = np.angle((goal - place) / heading)
                heading *= np.exp(1j * np.clip(turn, -sharpest, sharpest))
                place += stride / steps * heading
