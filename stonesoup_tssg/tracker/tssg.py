"""The tracker that joins the stages: map filter, detector, then associator or refiner."""

from collections import deque
from collections.abc import Collection
from datetime import datetime
from typing import Any

from stonesoup.base import clearable_cached_property
from stonesoup.reader.base import DetectionReader
from stonesoup.types.detection import Detection
from stonesoup.types.state import State

from .._base import Property
from .._tracker import EmitterTracker, ScanTracker, only_scan
from ..dataassociator import MapAssociator
from ..detector import MapDetector
from ..errors import InputError, require_flag, require_type
from ..gridfilter import GridFilter
from ..types import Scan

#: A map that is solved only when it is read is made from at most this many of the latest scans.
_MAP_MEMORY = 10


class TSSGTracker(ScanTracker):
    """Tracks emitters from scans. Iterate over it, or push scans to :meth:`update_tracker`.

    With a data associator it has the paper's stages, and with a refiner it is the default one.
    Neither feeds back into the map. Tracks are named 1, 2, ... in order of birth.
    """

    detector: MapDetector = Property(doc="Finds emitters in the maps of its own map filter.")
    data_associator: MapAssociator | None = Property(
        default=None,
        doc="Joins detections into tracks. Default, with no refiner: one that uses the map "
        "filter's transition, gated unless the detector knows the count.",
    )
    refiner: EmitterTracker | None = Property(
        default=None,
        doc="A Refiner or a GridFilter. It makes the tracks, in the associator's place.",
    )
    history: int | None = Property(
        default=None,
        doc="How many of its latest states each track keeps, so that an endless stream runs in "
        "flat memory. Default: all.",
    )

    solve_map: bool = Property(
        default=True,
        doc="Whether to solve the map at every scan, and hand its detections to the refiner. If "
        "not, `map` is solved only when it is read or, with a GridFilter, is that filter's own.",
    )

    _assignable = "detector refiner history"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_type("detector", self.detector, MapDetector, "a MapDetector")
        require_type(
            "data_associator", self.data_associator, MapAssociator | None, "a MapAssociator"
        )
        require_type("refiner", self.refiner, EmitterTracker | None, "a Refiner or a GridFilter")
        require_flag("solve_map", self.solve_map)
        if self.refiner is None and not self.solve_map:
            raise InputError("With no refiner, tracks come from the map; leave solve_map on.")
        if getattr(self.refiner, "reader", None) is not None:
            raise InputError("This tracker's scans come from its map filter; give that the reader.")
        if self.refiner is not None and self.data_associator is not None:
            raise InputError("A refiner takes the data associator's place; give one or the other.")
        self._unmapped: deque[Scan] = deque(maxlen=_MAP_MEMORY)

    @property
    def map(self) -> State | None:
        """The latest map; None before the first scan."""
        if isinstance(self.refiner, GridFilter) and not self.solve_map:
            return self.refiner.map
        while self._unmapped:
            self.detector.sensor.step(self._unmapped.popleft())
        return self.detector.sensor.map

    @clearable_cached_property("detector")
    def _associator(self) -> MapAssociator:
        if self.data_associator is not None:
            return self.data_associator
        transition = self.detector.sensor.predictor.transition_model
        counted = self.detector.targets is not None
        return MapAssociator(transition, gate=None) if counted else MapAssociator(transition)

    def _reader(self) -> DetectionReader | None:
        return self.detector.sensor.reader

    def update_tracker(self, time: datetime, scans: Collection[Detection]) -> tuple[datetime, Any]:
        """Take in the scan at `time`, in a set, and return the time and the live tracks.

        An empty set is a scan in which no sensor reported.
        """
        self.scan = scan = only_scan(time, scans, self.detector.sensor.updater.measurement_model)
        detections: Any = ()
        if self.solve_map:
            detections = self.detector.detect(self.detector.sensor.step(scan), scan)
        else:
            self._unmapped.append(scan)
        if self.refiner is None:
            tracks = self._associator.advance(self._tracks, detections, time, self._new_id)
        else:
            tracks = self.refiner.refine(scan, detections, self._new_id)
        self._publish(tracks)
        return time, tracks
