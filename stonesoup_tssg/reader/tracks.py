"""Truth and tracks in a file, as Stone Soup's ground-truth paths and tracks."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import groupby
from typing import Any, ClassVar

import numpy as np
from ordered_set import OrderedSet
from stonesoup.buffered_generator import BufferedGenerator
from stonesoup.reader.base import GroundTruthReader, TrackReader
from stonesoup.types.groundtruth import GroundTruthPath, GroundTruthState
from stonesoup.types.track import Track

from .._base import Property
from ..tables.places import TRACKS, TRUTH, Entry, first_lat_lon, read_entries
from ..tables.positions import Point, checked_origin
from ..tables.source import Kind
from ..tables.times import as_datetime
from ..types import EmitterState
from .base import TableFile


class _PathFile(TableFile):
    """A table with a row for each emitter at each time."""

    origin: Sequence[float] | None = Property(
        default=None, doc="The latitude and longitude of x = y = 0, to read lat,lon columns."
    )

    _kind: ClassVar[Kind]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        checked_origin(self.origin)

    def first_lat_lon(self) -> Point | None:
        """A place that can serve as `origin`, or None if the file has no lat,lon."""
        return first_lat_lon(self._source(), self._kind)

    def _steps(
        self, new_path: Callable[..., Any], extend: Callable[[Any, Entry, datetime], None]
    ) -> Iterator[tuple[datetime, Any]]:
        """Each time with the paths that have a state then, growing as Stone Soup's readers do."""
        paths: dict[str, Any] = {}
        entries = read_entries(self._source(), self._kind, checked_origin(self.origin))
        for stamp, together in groupby(entries, key=lambda entry: entry.time):
            time, present = as_datetime(stamp), OrderedSet[Any]()
            for entry in together:
                if entry.name:
                    if entry.name not in paths:
                        paths[entry.name] = new_path(id=entry.name)
                    extend(paths[entry.name], entry, time)
                    present.add(paths[entry.name])
            yield time, present


class CSVTruthReader(_PathFile, GroundTruthReader):
    """Reads ``time,target,x,y``, or a GPX walk, as paths whose states are x, vx, y, vy.

    Velocity is zero unless the file has ``vx,vy``. A ``strength``, and the text of any other
    column, go into each state's metadata. A file of one emitter needs no ``target``.
    """

    _kind = TRUTH

    @BufferedGenerator.generator_method
    def groundtruth_paths_gen(self) -> Iterator[tuple[datetime, Any]]:
        yield from self._steps(GroundTruthPath, _extend_truth)


class CSVTrackReader(_PathFile, TrackReader):
    """Reads what :class:`CSVTrackWriter` writes, with an empty set for a scan with no track.

    The text of any other column goes into the track's metadata.
    """

    _kind = TRACKS

    @BufferedGenerator.generator_method
    def tracks_gen(self) -> Iterator[tuple[datetime, Any]]:
        yield from self._steps(Track, _extend_track)


def _state_vector(entry: Entry) -> list[float]:
    return [entry.place[0], entry.numbers.get("vx", 0), entry.place[1], entry.numbers.get("vy", 0)]


def _extend_truth(path: GroundTruthPath, entry: Entry, time: datetime) -> None:
    strength = {"strength": entry.numbers["strength"]} if "strength" in entry.numbers else {}
    metadata = {**entry.others, **strength}
    path.append(GroundTruthState(_state_vector(entry), timestamp=time, metadata=metadata))


def _extend_track(track: Track, entry: Entry, time: datetime) -> None:
    var_x, cov_xy, var_y = (entry.numbers.get(role, 0) for role in ("var_x", "cov_xy", "var_y"))
    covar = np.zeros((4, 4))
    covar[::2, ::2] = [[var_x, cov_xy], [cov_xy, var_y]]
    strength = entry.numbers.get("strength")
    track.append(EmitterState(_state_vector(entry), covar, timestamp=time, strength=strength))
    track.metadata.update(entry.others)
