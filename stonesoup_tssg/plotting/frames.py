"""An even sample of a run's scans, whose size does not depend on the run's length."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from stonesoup.types.state import State

from .._arrays import LOG_PER_DB, Array
from ..metrics.alignment import positions_of
from .raster import Raster

MOST_FRAMES = 1000
#: A pixel is one byte: 0 for empty, then even steps over this many dB up to the frame's peak.
DEPTH_DB = 25


class Estimate(NamedTuple):
    """One track at one time, free of Stone Soup's chains of states. NaN is unknown."""

    name: str
    x: float
    y: float
    var_x: float
    cov_xy: float
    var_y: float
    strength: float

    @classmethod
    def of(cls, track: Any, state: Any) -> "Estimate":
        y = 1 if state.ndim < 4 else 2
        covar = np.asarray(getattr(state, "covar", np.full((y + 1, y + 1), np.nan)), dtype=float)
        strength = getattr(state, "strength", None)
        if strength is None:  # Stone Soup's own trackers copy it from our detections.
            strength = track.metadata.get("strength", np.nan)
        spread = covar[[0, 0, y], [0, y, y]].tolist()
        return cls._make([str(track.id), *positions_of([state])[0], *spread, float(strength)])


@dataclass
class Frame:
    """All that is drawn of one time. With tags, several scans share it."""

    #: The scan's place in the run, from zero, and its time in seconds since 1970.
    number: int
    time: float
    estimates: list[Estimate] = field(default_factory=list)
    #: Where each sensor that reported its own position was.
    moved: dict[int, Array] = field(default_factory=dict)
    #: Whole maps, until `develop` turns them into pixels.
    maps: list[State] = field(default_factory=list)
    pixels: bytes = b""
    peak: float = 0.0

    def develop(self, raster: Raster) -> None:
        """Draw the sum of the maps."""
        if not self.maps:
            return
        image = np.sum([raster.image(each) for each in self.maps], axis=0)
        self.peak = float(image.max())
        if self.peak > 0:
            with np.errstate(divide="ignore"):
                levels = 255 + 255 / DEPTH_DB * np.log(image / self.peak) / LOG_PER_DB
            self.pixels = levels.round().clip(0).astype(np.uint8).tobytes()


class Reel:
    """Keeps every scan at first, then every second one, every fourth and so on, and the last."""

    def __init__(self, raster: Raster) -> None:
        self.raster = raster
        self.stride = 1
        self.latest: Frame | None = None
        self._kept: list[Frame] = []

    def frame_at(self, time: float) -> Frame:
        """The frame to fill: the latest one if it has this time, and otherwise a new one."""
        last = self.latest
        if last is not None and last.time == time:
            return last
        if last is not None and last.number % self.stride == 0:
            last.develop(self.raster)
            last.maps.clear()
            self._kept.append(last)
            if len(self._kept) >= MOST_FRAMES:
                self._kept, self.stride = self._kept[::2], 2 * self.stride
        self.latest = Frame(last.number + 1 if last else 0, time)
        return self.latest

    def frames(self) -> list[Frame]:
        if self.latest is None:
            return []
        self.latest.develop(self.raster)
        return [*self._kept, self.latest]


def estimates_of(tracks: Iterable[Any]) -> list[Estimate]:
    """The tracks' latest states, in an order that does not depend on a set's."""
    estimates = (Estimate.of(track, track.state) for track in tracks)
    return sorted(estimates, key=lambda each: (len(each.name), each.name))
