"""Truth and tracks in a file, as Stone Soup's ground-truth paths and tracks."""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import groupby
from typing import Any, ClassVar, NamedTuple

import numpy as np
from ordered_set import OrderedSet
from stonesoup.buffered_generator import BufferedGenerator
from stonesoup.reader.base import GroundTruthReader, TrackReader
from stonesoup.types.groundtruth import GroundTruthPath, GroundTruthState
from stonesoup.types.track import Track

from .._base import Property
from .._faults import quoted
from ..errors import InputError
from ..tables.positions import NOWHERE, Point, PositionParser, checked_origin, has_position
from ..tables.source import Kind
from ..tables.table import Table
from ..tables.times import as_datetime
from ..tables.values import Unreadable, from_inert
from ..types import EmitterState
from .base import TableFile

_EXTRAS = ("vx", "vy", "strength", "var_x", "cov_xy", "var_y")
#: Metres within which two rows for one emitter at one time agree.
_SAME_PLACE = 0.01


class _Entry(NamedTuple):
    """One emitter at one time; or the time alone, with no name."""

    time: int
    name: str
    place: Point
    extras: dict[str, float]

    @property
    def state_vector(self) -> list[float]:
        return [self.place[0], self.extras.get("vx", 0), self.place[1], self.extras.get("vy", 0)]


class _PathFile(TableFile):
    """A table with a row for each emitter at each time."""

    origin: Sequence[float] | None = Property(
        default=None, doc="The latitude and longitude of x = y = 0, to read lat,lon columns."
    )

    #: The column that names the emitter.
    _identity: ClassVar[str]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._origin = checked_origin(self.origin)

    def first_lat_lon(self) -> Point | None:
        """A place that can serve as `origin`, or None if the file has no lat,lon."""
        table = self._open()
        position = PositionParser(table, origin=(0, 0))
        places = table.parsed(position.as_written) if position.geographic else ()
        return next((place for place in places if place not in (NOWHERE, (0, 0))), None)

    def _open(self) -> Table:
        kind = Kind(
            ("time", "date", self._identity, "x", "y", "lat", "lon", *_EXTRAS),
            lambda header: header.has("time") and has_position(header),
            f"time,{self._identity} and x,y or lat,lon",
        )
        return Table(self._source(), kind)

    def _steps(
        self, new_path: Callable[..., Any], new_state: Callable[[_Entry, datetime], Any]
    ) -> Iterator[tuple[datetime, Any]]:
        """Each time with the paths that have a state then, growing as Stone Soup's readers do."""
        paths: dict[str, Any] = {}
        for stamp, entries in groupby(self._entries(), key=lambda entry: entry.time):
            time, present = as_datetime(stamp), OrderedSet[Any]()
            for entry in entries:
                if entry.name:
                    if entry.name not in paths:
                        paths[entry.name] = new_path(id=entry.name)
                    paths[entry.name].append(new_state(entry, time))
                    present.add(paths[entry.name])
            yield time, present

    def _entries(self) -> list[_Entry]:
        table = self._open()
        position = PositionParser(table, self._origin)
        named = any(table.text(cells, self._identity) for cells in table.rows_in_view())
        entries: dict[tuple[int, str], _Entry] = {}
        for entry in table.parsed(lambda cells: self._entry(table, position, cells, named)):
            first = entries.setdefault((entry.time, entry.name), entry)
            if entry.name and math.dist(first.place, entry.place) > _SAME_PLACE:
                if not named:
                    raise InputError(
                        f"{table.where}: a second position has the same time. Add a column "
                        f"{self._identity} to tell emitters apart, or name it with --columns."
                    )
                message = f"{quoted(entry.name)} has two positions at one time; the first is used."
                table.fault("two positions", message, "row")
        if not entries or (table.faults.summary() and not any(name for _, name in entries)):
            raise table.empty("row", f"Give a row for each {self._identity} at each time.")
        table.faults.report()
        return [entries[key] for key in sorted(entries)]

    def _entry(
        self, table: Table, position: PositionParser, cells: list[str], named: bool
    ) -> _Entry:
        time, place = table.time(cells), position(cells)
        name = from_inert(table.text(cells, self._identity)) if named else "1"
        if place is NOWHERE and name and named:
            raise Unreadable(f"{quoted(name)} has no position")
        if place is NOWHERE:
            return _Entry(time, "", place, {})
        if not name:
            raise Unreadable(f"the {self._identity} has no name")
        return _Entry(time, name, place, dict(_extras(table, cells)))


def _extras(table: Table, cells: list[str]) -> Iterator[tuple[str, float]]:
    for role in filter(table.header.has, _EXTRAS):
        try:
            if math.isfinite(value := table.number(table.text(cells, role))):
                yield role, value
        except Unreadable as fault:
            table.fault("not a number", f"{fault}, and was ignored.", "cell")


class CSVTruthReader(_PathFile, GroundTruthReader):
    """Reads ``time,target,x,y`` as paths whose states are x, vx, y, vy.

    Velocity is zero unless the file has ``vx,vy``. A ``strength`` goes into each state's metadata.
    A file of one emitter needs no ``target``.
    """

    _identity = "target"

    @BufferedGenerator.generator_method
    def groundtruth_paths_gen(self) -> Iterator[tuple[datetime, Any]]:
        yield from self._steps(GroundTruthPath, _true_state)


class CSVTrackReader(_PathFile, TrackReader):
    """Reads what :class:`CSVTrackWriter` writes, with an empty set for a scan with no track."""

    _identity = "track"

    @BufferedGenerator.generator_method
    def tracks_gen(self) -> Iterator[tuple[datetime, Any]]:
        yield from self._steps(Track, _estimated_state)


def _true_state(entry: _Entry, time: datetime) -> GroundTruthState:
    metadata = {"strength": entry.extras["strength"]} if "strength" in entry.extras else {}
    return GroundTruthState(entry.state_vector, timestamp=time, metadata=metadata)


def _estimated_state(entry: _Entry, time: datetime) -> EmitterState:
    var_x, cov_xy, var_y = (entry.extras.get(role, 0) for role in ("var_x", "cov_xy", "var_y"))
    covar = np.zeros((4, 4))
    covar[::2, ::2] = [[var_x, cov_xy], [cov_xy, var_y]]
    strength = entry.extras.get("strength")
    return EmitterState(entry.state_vector, covar, timestamp=time, strength=strength)
