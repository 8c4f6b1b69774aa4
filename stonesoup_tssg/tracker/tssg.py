"""Trackers that join the stages: map filter, detector, then associator or refiner."""

import itertools
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import Any, Self

import numpy as np
from ordered_set import OrderedSet
from stonesoup.reader.base import DetectionReader
from stonesoup.tracker.base import Tracker
from stonesoup.types.detection import Detection
from stonesoup.types.state import State
from stonesoup.types.track import Track

from .._base import Component, Property
from ..dataassociator import MapAssociator
from ..detector import MapDetector
from ..errors import InputError, require_count, require_type
from ..models.scans import as_scan
from ..refiner import Refiner
from ..types import Scan


class _ScanTracker(Component, Tracker):
    """A tracker that pulls scans from a reader when iterated, and takes pushed ones too."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if (history := getattr(self, "history", None)) is not None:
            require_count("history", history)
        self._steps: Iterator[Any] | None = None
        self._tracks: OrderedSet[Track] = OrderedSet()
        #: The latest map and scan; None before the first scan.
        self.map: State | None = None
        self.scan: Scan | None = None

    @property
    def tracks(self) -> Any:
        """The tracks that are alive, oldest first."""
        return self._tracks

    def __next__(self) -> tuple[datetime, Any]:
        if self._steps is None:
            if (reader := self._reader()) is None:
                raise InputError(
                    "This tracker has no reader; give it one, or push scans to update_tracker()."
                )
            self._steps = iter(reader)
        return self.update_tracker(*next(self._steps))

    def _reader(self) -> DetectionReader | None:
        raise NotImplementedError

    def update_tracker(self, time: datetime, scans: Collection[Detection]) -> tuple[datetime, Any]:
        raise NotImplementedError

    def _publish(self, tracks: OrderedSet[Track], history: int | None) -> None:
        self._tracks = tracks
        if history is not None:
            for track in tracks:
                del track.states[:-history], track.metadatas[:-history]


class TSSGTracker(_ScanTracker):
    """Tracks emitters from scans. Iterate over it, or push scans to :meth:`update_tracker`.

    With a data associator it is the paper's pipeline, and with a refiner it is the default one.
    Neither feeds back into the map. Tracks are named 1, 2, ... in order of birth.
    """

    detector: MapDetector = Property(doc="Finds emitters in the maps of its own map filter.")
    data_associator: MapAssociator | None = Property(
        default=None,
        doc="Joins detections into tracks. Default, with no refiner: one that uses the map "
        "filter's transition, gated unless the detector knows the count.",
    )
    refiner: Refiner | None = Property(
        default=None,
        doc="Makes tracks from the scans and the detections, in the associator's place.",
    )
    history: int | None = Property(
        default=None,
        doc="How many of its latest states each track keeps, so that an endless stream runs in "
        "flat memory. Default: all.",
    )

    _assignable = "detector refiner history"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, kind in (
            ("detector", MapDetector),
            ("data_associator", MapAssociator | None),
            ("refiner", Refiner | None),
        ):
            if not isinstance(getattr(self, name), kind):
                wanted = getattr(kind, "__args__", [kind])[0].__name__
                raise InputError(
                    f"{name} is a {type(getattr(self, name)).__name__}; give a {wanted}."
                )
        if self.refiner is not None and self.data_associator is not None:
            raise InputError("A refiner takes the data associator's place; give one or the other.")
        self._associator = self.data_associator or self._default_associator()
        self._ids = map(str, itertools.count(1))

    def _default_associator(self) -> MapAssociator:
        transition = self.detector.sensor.predictor.transition_model
        counted = self.detector.targets is not None
        return MapAssociator(transition, gate=None) if counted else MapAssociator(transition)

    def _reader(self) -> DetectionReader | None:
        return self.detector.sensor.reader

    def update_tracker(self, time: datetime, scans: Collection[Detection]) -> tuple[datetime, Any]:
        """Take in the scan at `time`, in a set, and return the time and the live tracks.

        An empty set is a scan in which no sensor reported.
        """
        self.scan = scan = self._only_scan(time, scans)
        self.map = self.detector.sensor.step(scan)
        detections = self.detector.detect(self.map, scan)
        if self.refiner is None:
            tracks = self._associator.advance(self._tracks, detections, time, self._ids.__next__)
        else:
            tracks = self.refiner.refine(scan, detections, self._ids.__next__)
        self._publish(tracks, self.history)
        return time, tracks

    def _only_scan(self, time: datetime, scans: Collection[Detection]) -> Scan:
        if isinstance(scans, Detection):
            raise InputError("Give the scan in a set, as in update_tracker(time, {scan}).")
        if len(scans) > 1:
            raise InputError(
                f"There are {len(scans)} scans at {time} and this tracker takes one; use "
                "PerTagTracker for readings with tags."
            )
        if not scans:
            sensors = self.detector.sensor.updater.measurement_model.ndim_meas
            return Scan(np.full(sensors, np.nan), timestamp=time)
        scan = as_scan(next(iter(scans)), self.detector.sensor.updater.measurement_model)
        return scan if scan.timestamp == time else scan.with_settings(timestamp=time)

    def _fresh(self) -> Self:
        """A tracker with these settings, no reader and no past. The models are shared."""
        detector = self.detector.with_settings(
            sensor=self.detector.sensor.with_settings(reader=None)
        )
        return self.with_settings(
            detector=detector, refiner=self.refiner and self.refiner.with_settings()
        )


class PerTagTracker(_ScanTracker):
    """Tracks each tag on its own readings, and names its track after it.

    A tag has a track at the times when it has a scan. `map` and `scan` are the last tag's.
    """

    tracker: TSSGTracker = Property(
        doc="The pattern for each tag's tracker, which should be set for one emitter."
    )
    reader: DetectionReader | None = Property(
        default=None, doc="The source of tagged scans. Not needed if they are pushed."
    )
    history: int | None = Property(
        default=None, doc="How many of its latest states each track keeps. Default: all."
    )

    _assignable = "tracker reader history"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_type("reader", self.reader, Iterable | None, "a Stone Soup reader")
        if not isinstance(self.tracker, TSSGTracker):
            raise InputError(f"tracker is a {type(self.tracker).__name__}; give a TSSGTracker.")
        if (self.tracker.refiner or self.tracker.detector).targets != 1:
            raise InputError("A tag is one emitter; give the tracker for each tag targets=1.")
        #: The map of each tag that was heard at the latest time.
        self.maps: dict[str, State | None] = {}
        self._by_tag: dict[str, tuple[TSSGTracker, Track]] = {}

    def _reader(self) -> DetectionReader | None:
        return self.reader

    def update_tracker(self, time: datetime, scans: Collection[Detection]) -> tuple[datetime, Any]:
        """Take in one scan for each tag heard at `time`, and return the time and their tracks."""
        tagged = {scan.tag: scan for scan in map(as_scan, scans) if scan.tag is not None}
        if len(tagged) < len(scans):
            raise InputError(f"The scans at {time} lack a tag or repeat one; give each its own.")
        tracks: OrderedSet[Track] = OrderedSet()
        self.maps = {}
        for tag in sorted(tagged):
            if tag not in self._by_tag:
                self._by_tag[tag] = self.tracker.with_settings(history=1)._fresh(), Track(id=tag)
            tracker, track = self._by_tag[tag]
            for found in tracker.update_tracker(time, [tagged[tag]])[1][:1]:
                track.append(found.state)
                tracks.add(track)
            self.maps[tag], self.map, self.scan = tracker.map, tracker.map, tracker.scan
        self._publish(tracks, self.history)
        return time, tracks
