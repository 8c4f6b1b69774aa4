"""Any Stone Soup tracker's tracks, as CSV or GeoJSON."""

import csv
import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from stonesoup.smoother.base import Smoother
from stonesoup.types.track import Track
from stonesoup.writer.base import TrackWriter

from .._base import Component, Property
from ..errors import InputError, require_type
from ..tables.positions import checked_origin, to_degrees
from ..tables.times import as_text
from ..tables.values import inert
from ..types import EmitterState
from .files import whole_file
from .smoothing import Steps, smoothed

#: The format of each number: well past what is known, without the noise of the last bits.
_NUMBERS = {"x": ".11g", "y": ".11g"} | dict.fromkeys(
    ("vx", "vy", "strength", "var_x", "cov_xy", "var_y"), ".6g"
)
_DEGREES = {"lat": ".9f", "lon": ".9f"}
_RANDOM_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


class CSVTrackWriter(Component, TrackWriter):
    """Runs a tracker and writes a row for each track at each scan, or the time alone for none.

    States are x, vx, y, vy, followed by anything, or else x, y. Stone Soup's random track ids
    become 1, 2, ... in order of appearance, so that a run can be repeated byte for byte.
    """

    path: Path = Property(
        doc="The file, which appears whole or not at all, or - for standard output. A name that "
        "ends in .geojson gives GeoJSON points, and needs the origin."
    )
    origin: Sequence[float] | None = Property(
        default=None, doc="The latitude and longitude of x = y = 0. It adds the columns lat,lon."
    )
    smoother: Smoother | None = Property(
        default=None, doc="Applied to each whole track. Nothing is written until the last scan."
    )

    _assignable = "tracker path smoother"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_type("tracker", self.tracker, Iterable | None, "a Stone Soup tracker")
        require_type("smoother", self.smoother, Smoother | None, "a Stone Soup smoother")
        self.path = Path(self.path)
        self._origin = checked_origin(self.origin)
        self._geojson = self.path.suffix.lower() == ".geojson"
        if self._geojson and self._origin is None:
            raise InputError(
                f"{self.path} would need latitude and longitude, and the site is in x,y. Write a "
                ".csv file, or make the site from sensors with lat,lon."
            )
        self._formats = _NUMBERS | (_DEGREES if self._origin else {})
        self._numbers: dict[str, str] = {}

    def write(self) -> None:
        """Run the tracker to its end."""
        with whole_file(self.path) as file:
            tracker, smoother = self.tracker, self.smoother
            self.write_steps(smoothed(tracker, smoother)[0] if smoother else tracker, file)

    def write_steps(self, steps: Steps, file: TextIO) -> None:
        """Write each time and its tracks to an open file, for callers that run the tracker."""
        (self._write_geojson if self._geojson else self._write_csv)(steps, file)

    def _write_csv(self, steps: Steps, file: TextIO) -> None:
        writer = csv.DictWriter(file, ["time", "track", *self._formats], lineterminator="\n")
        writer.writeheader()
        for time, tracks in steps:
            stamp = {"time": as_text(time)}
            rows = [stamp | row | {"track": inert(name)} for name, row in self._rows(tracks)]
            writer.writerows(rows or [stamp])
            file.flush()

    def _write_geojson(self, steps: Steps, file: TextIO) -> None:
        file.write('{"type": "FeatureCollection", "features": [')
        separator = "\n"
        for time, tracks in steps:
            for name, row in self._rows(tracks):
                numbers = {key: float(text) for key, text in row.items()}
                point = [numbers.pop("lon"), numbers.pop("lat")]
                feature = {
                    "type": "Feature",
                    "geometry": {"type": "Point", "coordinates": point},
                    "properties": {"time": as_text(time), "track": name, **numbers},
                }
                file.write(separator + json.dumps(feature))
                separator = ",\n"
        file.write("\n]}\n")

    def _rows(self, tracks: Iterable[Track]) -> list[tuple[str, dict[str, str]]]:
        """Each track's name and numbers, in an order that does not depend on the set's."""
        found = [(track, self._numbers_of(track.state)) for track in tracks]
        found.sort(key=lambda pair: (pair[1]["x"], pair[1]["y"]))
        rows = [
            (
                self._name(track),
                {
                    key: format(value + 0.0, self._formats[key])
                    for key, value in numbers.items()
                    if np.isfinite(value)
                },
            )
            for track, numbers in found
        ]
        return sorted(rows, key=lambda row: (len(row[0]), row[0]))

    def _name(self, track: Track) -> str:
        name = str(track.id)
        if isinstance(track.state, EmitterState) or not _RANDOM_ID.fullmatch(name):
            return name
        return self._numbers.setdefault(name, str(len(self._numbers) + 1))

    def _numbers_of(self, state: Any) -> dict[str, float]:
        mean = np.asarray(getattr(state, "mean", state.state_vector), dtype=float).ravel().tolist()
        if len(mean) < 4 and len(mean) != 2:
            raise InputError(
                f"A track's state has {len(mean)} elements, and cannot be written. Use a tracker "
                "whose states are x, vx, y, vy or x, y."
            )
        keys, y = (("x", "y"), 1) if len(mean) == 2 else (("x", "vx", "y", "vy"), 2)
        numbers = dict(zip(keys, mean, strict=False))
        if (covar := getattr(state, "covar", None)) is not None:
            covar = np.asarray(covar, dtype=float)
            numbers |= {"var_x": covar[0, 0], "cov_xy": covar[0, y], "var_y": covar[y, y]}
        if getattr(state, "strength", None) is not None:
            numbers["strength"] = state.strength
        if self._origin:
            numbers["lat"], numbers["lon"] = to_degrees((numbers["x"], numbers["y"]), self._origin)
        return numbers
