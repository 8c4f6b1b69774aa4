"""What every tracker of scans shares."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import datetime
from numbers import Real
from typing import Any

import numpy as np
from ordered_set import OrderedSet
from stonesoup.reader.base import DetectionReader
from stonesoup.tracker.base import Tracker
from stonesoup.types.detection import Detection
from stonesoup.types.track import Track

from ._arrays import WIDEST_DB
from ._base import Component, Property
from .errors import InputError, require_count, require_positive, require_reader
from .models.motion import EmitterMotion
from .models.scans import as_scan
from .models.superposition import Superposition, require_superposition
from .types import Scan


class ScanTracker(Component, Tracker):
    """Pulls scans from a reader when iterated, and takes pushed ones too."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if (history := getattr(self, "history", None)) is not None:
            require_count("history", history)
        if (reader := getattr(self, "reader", None)) is not None:
            require_reader("reader", reader)
        self._steps: Iterator[Any] | None = None
        self._tracks: OrderedSet[Track] = OrderedSet()
        self._named = 0
        #: The latest scan; None before the first.
        self.scan: Scan | None = None

    @property
    def tracks(self) -> Any:
        """The tracks that are alive, oldest first."""
        return self._tracks

    def __next__(self) -> tuple[datetime, Any]:
        return self.update_tracker(*next(self._source()))

    def _source(self) -> Iterator[Any]:
        if self._steps is None:
            if (reader := self._reader()) is None:
                raise InputError(
                    "This tracker has no reader; give it one, or push scans to update_tracker()."
                )
            self._steps = iter(reader)
        return self._steps

    def _reader(self) -> DetectionReader | None:
        return getattr(self, "reader", None)

    @abstractmethod
    def update_tracker(self, time: datetime, scans: Collection[Detection]) -> tuple[datetime, Any]:
        """Take in the scans at `time`, and return the time and the live tracks."""

    def _new_id(self) -> str:
        self._named += 1
        return str(self._named)

    def _publish(self, tracks: OrderedSet[Track]) -> None:
        self._tracks = tracks
        if (history := getattr(self, "history", None)) is not None:
            for track in tracks:
                del track.states[:-history], track.metadatas[:-history]


class EmitterTracker(ScanTracker):
    """Makes tracks from the scans themselves, with no map before it."""

    measurement_model: Superposition = Property(doc="The sensors, propagation, noise and bounds.")
    speed: float = Property(doc="The emitters' typical speed in m/s, not a maximum.")
    targets: int | None = Property(default=None, doc="The number of emitters, where it is known.")
    strength: float | None = Property(
        default=None, doc="The emitters' strength in the tracks' unit, where it is known."
    )

    _assignable = "reader history"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        model, strength = self.measurement_model, self.strength
        require_superposition(model)
        EmitterMotion(self.speed)  # Refuses a bad speed.
        if self.targets is not None:
            require_count("The number of targets", self.targets)
            if self.targets > model.ndim_meas:
                raise InputError(
                    f"{model.ndim_meas} sensors cannot tell {self.targets:,} emitters apart; give "
                    "fewer targets, or leave the number to be estimated."
                )
        if strength is not None and not (model.decibels or model.propagation.relative):
            require_positive("The strength", strength)
        elif strength is not None and not (
            isinstance(strength, Real) and abs(strength) < WIDEST_DB
        ):
            raise InputError(f"The strength is {strength!r}; on this site, give a level in dB.")

    def update_tracker(self, time: datetime, scans: Collection[Detection]) -> tuple[datetime, Any]:
        """Take in the scan at `time`, in a set, and return the time and the live tracks.

        An empty set is a scan in which no sensor reported.
        """
        self.scan = only_scan(time, scans, self.measurement_model)
        self._publish(self.refine(self.scan, (), self._new_id))
        return time, self._tracks

    @abstractmethod
    def refine(
        self, scan: Scan, detections: Iterable[Detection], new_id: Callable[[], str]
    ) -> OrderedSet[Track]:
        """Take in one scan and any detections made from it, and return the live tracks.

        Each detection's state is x, y. `new_id` names a new track.
        """


def only_scan(time: datetime, scans: Collection[Detection], model: Superposition) -> Scan:
    """The one scan in `scans`, or a blank one if there is none."""
    if isinstance(scans, Detection):
        raise InputError("Give the scan in a set, as in update_tracker(time, {scan}).")
    if len(scans) > 1:
        raise InputError(
            f"There are {len(scans)} scans at {time} and this tracker takes one; use "
            "PerTagTracker for readings with tags."
        )
    if not scans:
        return Scan(np.full(model.ndim_meas, np.nan), timestamp=time)
    scan = as_scan(next(iter(scans)), model)
    return scan if scan.timestamp == time else scan.with_settings(timestamp=time)
