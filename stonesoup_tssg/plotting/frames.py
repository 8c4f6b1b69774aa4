"""An even sample of a run's scans, whose size does not depend on the run's length."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._arrays import LOG_PER_DB, Array
from ..states import position_mapping
from .raster import Raster

#: Frames are thinned at this many, or at this many estimates in all unless they are already few.
MOST_FRAMES, MOST_ESTIMATES, FEW_FRAMES = 1000, 60_000, 32
#: A pixel is one byte: 0 for empty, then even steps over this many dB up to the frame's peak.
DEPTH_DB = 25


class Estimate(NamedTuple):
    """One track at one time, free of Stone Soup's chains of states. NaN is unknown."""

    name: str
    #: Seconds since 1970.
    time: float
    x: float
    y: float
    var_x: float
    cov_xy: float
    var_y: float
    strength: float

    @classmethod
    def of(cls, track: Any, state: Any, time: float, mapping: Sequence[int] | None) -> "Estimate":
        x, y = position_mapping(state, mapping)
        mean, covar = getattr(state, "mean", None), getattr(state, "covar", None)
        at = (state.state_vector if mean is None else mean).item
        spread = [math.nan] * 3 if covar is None else map(covar.item, ((x, x), (x, y), (y, y)))
        strength = getattr(state, "strength", None)
        if strength is None:  # Stone Soup's own trackers copy it from our detections.
            strength = track.metadata.get("strength", math.nan)
        return cls._make([str(track.id), time, *map(float, (at(x), at(y), *spread, strength))])


@dataclass
class Frame:
    """All that is drawn of one time. With tags, several scans share it."""

    #: The time's place in the run, from zero, and its seconds since 1970.
    number: int
    time: float
    #: By name. With tags, the last estimate of each tag heard since the frame before.
    estimates: dict[str, Estimate] = field(default_factory=dict)
    #: Where each sensor that was away from its usual place was.
    moved: dict[int, list[float]] = field(default_factory=dict)
    #: Maps that have not been asked for yet, each as a mapping and its key.
    maps: list[tuple[Mapping[Any, Any], str | None]] = field(default_factory=list)
    #: The sum of those that have, until `develop` turns it into pixels.
    strengths: Array | None = None
    pixels: bytes = b""
    peak: float = 0.0

    def sum_maps(self, raster: Raster) -> None:
        for maps, key in self.maps:
            if (state := maps.get(key)) is not None:
                strengths = raster.strengths(state)
                self.strengths = strengths if self.strengths is None else self.strengths + strengths
        self.maps = []

    def developed(self, raster: Raster) -> "Frame":
        """This frame with its maps as pixels."""
        self.sum_maps(raster)
        if self.strengths is None or not (image := raster.pooled(self.strengths)).any():
            return replace(self, strengths=None)
        with np.errstate(divide="ignore"):
            levels = 255 + 255 / DEPTH_DB * np.log(image / image.max()) / LOG_PER_DB
        pixels = levels.round().clip(0).astype(np.uint8).tobytes()
        return replace(self, strengths=None, pixels=pixels, peak=float(image.max()))


class Reel:
    """Keeps every time at first, then every second one, every fourth and so on, and the last."""

    def __init__(self, raster: Raster) -> None:
        self.raster = raster
        #: Whether tracks are tags, which are not all heard at every time.
        self.tagged = False
        self.latest: Frame | None = None
        self._kept: list[Frame] = []
        self._stride, self._estimates = 1, 0

    def keeps(self, frame: Frame) -> bool:
        """Whether the latest `frame` stays when a later one comes."""
        return frame.number % self._stride == 0

    def frame_at(self, time: float) -> Frame:
        """The frame to fill: the latest one if it has this time, and otherwise a new one."""
        last = self.latest
        if last is not None and last.time == time:
            return last
        self.latest = Frame(last.number + 1 if last else 0, time)
        if last is not None and self.keeps(last):
            self._keep(last.developed(self.raster))
        elif last is not None and self.tagged:
            self.latest.estimates = last.estimates
        return self.latest

    def _keep(self, frame: Frame) -> None:
        self._kept.append(frame)
        self._estimates += len(frame.estimates)
        count = len(self._kept)
        crowded = self._estimates > MOST_ESTIMATES and count > FEW_FRAMES
        # With an odd count, the last frame is on the new stride too.
        if count % 2 and (count >= MOST_FRAMES - 1 or crowded):
            self._kept, self._stride = thinned(self._kept, self.tagged), 2 * self._stride
            self._estimates = sum(len(each.estimates) for each in self._kept)

    def frames(self) -> list[Frame]:
        return [] if self.latest is None else [*self._kept, self.latest.developed(self.raster)]


def thinned(frames: Sequence[Frame], tagged: bool) -> list[Frame]:
    """Every second frame, and the last. A tag heard in one that goes is drawn in the next."""
    kept = [frames[0]]
    for gone, frame in zip(frames[1::2], frames[2::2], strict=False):
        kept.append(replace(frame, estimates=gone.estimates | frame.estimates) if tagged else frame)
    return kept if len(frames) % 2 else [*kept, frames[-1]]
