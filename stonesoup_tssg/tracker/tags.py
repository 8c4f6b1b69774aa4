"""The tracker for readings that name their emitter."""

from collections import OrderedDict
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from typing import Any

from ordered_set import OrderedSet
from stonesoup.reader.base import DetectionReader
from stonesoup.types.detection import Detection
from stonesoup.types.state import State
from stonesoup.types.track import Track

from .._base import Property
from .._tracker import ScanTracker
from ..errors import InputError, require_count, require_type
from ..models.scans import as_scan
from ..types import Scan
from .followers import Follower, follower_like
from .tssg import TSSGTracker


class PerTagTracker(ScanTracker):
    """Tracks each tag on its own readings, and names its track after it.

    A tag has a track at the times when it has a scan. It is forgotten once it may have crossed the
    site unheard, and takes up its name again when it returns. `map` and `scan` are the last tag's.
    """

    tracker: TSSGTracker = Property(
        doc="The pattern for each tag's tracker, which should be set for one emitter."
    )
    reader: DetectionReader | None = Property(
        default=None, doc="The source of tagged scans. Not needed if they are pushed."
    )
    history: int | None = Property(
        default=None,
        doc="How many of its latest states each track keeps. Default: all, and then the track of "
        "a forgotten tag is kept too.",
    )
    workers: int | None = Property(
        default=None,
        doc="The number of processes that share the reader's tags. The tracks are the same, but "
        "there are no maps. Default: this process does all.",
    )
    scheduler: str | None = Property(
        default=None, doc="The address of a Dask scheduler, whose workers share the tags instead."
    )

    _assignable = "reader history"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_type("tracker", self.tracker, TSSGTracker, "a TSSGTracker")
        if (self.tracker.refiner or self.tracker.detector).targets != 1:
            raise InputError("A tag is one emitter; give the tracker for each tag targets=1.")
        require_type("scheduler", self.scheduler, str | None, "an address such as tcp://host:8786")
        if self.workers is not None:
            require_count("The number of workers", self.workers)
            if self.scheduler is not None:
                raise InputError("A Dask cluster has its own workers; give workers or a scheduler.")
        self._follower = follower_like(self.tracker)
        #: By tag, the longest unheard first.
        self._memories: OrderedDict[str, Any] = OrderedDict()
        self._by_tag: dict[str, Track] = {}
        self._shared: Iterator[Any] | None = None
        #: The scans of the latest time.
        self.scans: list[Scan] = []
        #: The map of each tag that was heard at the latest time. Each is made when it is read.
        self.maps: Mapping[str, State | None] = {}

    @property
    def map(self) -> State | None:
        return self.scan and self.maps.get(str(self.scan.tag))

    def __next__(self) -> tuple[datetime, Any]:
        if self.workers in (None, 1) and self.scheduler is None:
            return super().__next__()
        if self._shared is None:
            from .sharing import shared  # joblib is slow to import.

            steps = ((time, self._tagged(time, scans)) for time, scans in self._source())
            live = getattr(self.reader, "live", False)
            self._shared = shared(
                steps, self._follower, self._memories, self.workers, self.scheduler, live
            )
        (time, scans), estimates = next(self._shared)
        self.maps = dict.fromkeys(str(scan.tag) for scan in scans)
        return self._published(time, scans, estimates)

    def update_tracker(self, time: datetime, scans: Collection[Detection]) -> tuple[datetime, Any]:
        """Take in one scan for each tag heard at `time`, and return the time and their tracks."""
        tagged, estimates, heard = self._tagged(time, scans), [], {}
        for scan in tagged:
            tag = str(scan.tag)
            heard[tag], estimate = self._follower.advance(self._memories.get(tag), scan)
            self._memories.pop(tag, None)
            if heard[tag] is not None:
                self._memories[tag] = heard[tag]
            estimates.append(estimate)
        self.maps = _Maps(self._follower, heard)
        return self._published(time, tagged, estimates)

    def _tagged(self, time: datetime, scans: Collection[Detection]) -> list[Scan]:
        """The scans in the order of their tags."""
        model = self.tracker.detector.sensor.updater.measurement_model
        read = (as_scan(scan, model) for scan in scans)
        tagged = {scan.tag: scan for scan in read if scan.tag is not None}
        if len(tagged) < len(scans):
            raise InputError(f"The scans at {time} lack a tag or repeat one; give each its own.")
        ordered = (tagged[tag] for tag in sorted(tagged))
        return [s if s.timestamp == time else s.with_settings(timestamp=time) for s in ordered]

    def _published(self, time: datetime, scans: list[Any], estimates: list[Any]) -> Any:
        tracks: OrderedSet[Track] = OrderedSet()
        self.scans = scans
        for scan, estimate in zip(scans, estimates, strict=True):
            self.scan = scan
            if estimate is None:
                continue
            if (track := self._by_tag.get(scan.tag)) is None:
                track = self._by_tag[scan.tag] = Track(id=scan.tag)
            # A track of one state cannot be smoothed as it stands, so it needs no prediction.
            before = track.states[-1] if self.history != 1 and track.states else None
            track.append(self._follower.state(estimate, scan, before))
            tracks.add(track)
        self._forget(time)
        self._publish(tracks)
        return time, tracks

    def _forget(self, time: datetime) -> None:
        while self._memories:
            tag, memory = next(iter(self._memories.items()))
            if not self._follower.faded(memory, time):
                return
            del self._memories[tag]
            if self.history is not None:
                self._by_tag.pop(tag, None)


class _Maps(Mapping[str, State | None]):
    def __init__(self, follower: Follower, memories: dict[str, Any]) -> None:
        self._follower, self._memories = follower, memories

    def __getitem__(self, tag: str) -> State | None:
        return self._memories[tag] and self._follower.map(self._memories[tag])

    def __iter__(self) -> Iterator[str]:
        return iter(self._memories)

    def __len__(self) -> int:
        return len(self._memories)
