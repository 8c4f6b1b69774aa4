"""How one tag is followed: by the grid filter alone, or by a whole tracker of its own."""

import math
from abc import ABC, abstractmethod
from datetime import datetime
from typing import Any

from stonesoup.types.state import State

from ..gridfilter import GridFilter
from ..gridfilter.belief import Recursion
from ..gridfilter.filter import Trace, advanced, state_of
from ..gridfilter.fix import Fix, map_of
from ..types import Scan
from .tssg import TSSGTracker


class Follower(ABC):
    """It keeps nothing of any tag. A tag's *memory* is handed in and out, so it can travel."""

    @abstractmethod
    def advance(self, memory: Any, scan: Scan) -> tuple[Any, Any]:
        """The memory after `scan`, and the estimate. None is no memory, and no estimate."""

    @abstractmethod
    def faded(self, memory: Any, time: datetime) -> bool:
        """Whether by `time` the memory is worth no more than none."""

    @abstractmethod
    def state(self, estimate: Any, scan: Scan, before: State | None) -> State:
        """The estimate as the state of a track, whose last state may be given."""

    @abstractmethod
    def map(self, memory: Any) -> State | None: ...


class _ByGrid(Follower):
    def __init__(self, pattern: GridFilter) -> None:
        self._recursion = Recursion(pattern.measurement_model, pattern.speed, pattern.strength)

    def advance(self, memory: Trace | None, scan: Scan) -> tuple[Trace | None, Fix | None]:
        trace = advanced(self._recursion, memory, scan)
        return trace, trace and trace.fix

    def faded(self, memory: Trace, time: datetime) -> bool:
        return self._recursion.faded(memory.belief, time)

    def state(self, estimate: Fix, scan: Scan, before: State | None) -> State:
        return state_of(self._recursion, estimate, scan, before)

    def map(self, memory: Trace) -> State:
        return map_of(self._recursion.lattice(memory.belief), memory.belief)


class _ByTracker(Follower):
    def __init__(self, pattern: TSSGTracker) -> None:
        self._pattern = _unstarted(pattern)
        transition = pattern.detector.sensor.predictor.transition_model
        west, south, east, north = transition.grid.bounds
        speed = getattr(pattern.refiner or transition, "speed", 0)
        #: The seconds in which an emitter may have crossed the site.
        self._lifetime = math.sqrt((east - west) * (north - south)) / speed if speed else math.inf

    def advance(self, memory: TSSGTracker | None, scan: Scan) -> tuple[TSSGTracker, State | None]:
        if memory is None or self.faded(memory, scan.timestamp):
            memory = _unstarted(self._pattern)
        tracks = memory.update_tracker(scan.timestamp, [scan])[1]
        return memory, tracks[0].state if tracks else None

    def faded(self, memory: Any, time: datetime) -> bool:
        return bool((time - memory.scan.timestamp).total_seconds() >= self._lifetime)

    def state(self, estimate: State, scan: Scan, before: State | None) -> State:
        return estimate

    def map(self, memory: TSSGTracker) -> State | None:
        return memory.map


def follower_like(pattern: TSSGTracker) -> Follower:
    if isinstance(pattern.refiner, GridFilter) and not pattern.solve_map:
        return _ByGrid(pattern.refiner)
    return _ByTracker(pattern)


def _unstarted(pattern: TSSGTracker) -> TSSGTracker:
    """A tracker with the pattern's settings, no reader and no past. The models are shared."""
    map_filter = pattern.detector.sensor.with_settings(reader=None)
    return pattern.with_settings(
        detector=pattern.detector.with_settings(sensor=map_filter),
        refiner=pattern.refiner and pattern.refiner.with_settings(),
        history=1,
    )
