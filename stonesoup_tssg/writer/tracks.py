"""Any Stone Soup tracker's tracks, as CSV or GeoJSON."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, TextIO

from stonesoup.smoother.base import Smoother
from stonesoup.writer.base import TrackWriter

from .._base import Component, Property
from ..errors import InputError, require_type
from ..tables.times import as_text
from ..tables.values import inert
from .files import whole_file
from .fixes import Fixes
from .smoothing import Steps, smoothed

#: The format of each number: well past what is known, without the noise of the last bits.
_FORMATS = {"x": "%.11g", "y": "%.11g", "lat": "%.9f", "lon": "%.9f"}
_OTHER = "%.6g"
#: What those formats make of a number that is not known, and the sign that they give to zero.
_UNWANTED = re.compile(r"-?(?:nan|inf)|(?<=,)-(?=0(?:\.0+)?(?:,|$))")


class CSVTrackWriter(Component, TrackWriter):
    """Runs a tracker and writes a row for each track at each scan, or the time alone for none.

    Stone Soup's random track ids become 1, 2, ... in order of appearance, so that a run can be
    repeated byte for byte.
    """

    path: Path = Property(
        doc="The file, which appears whole or not at all, or - for standard output. A name that "
        "ends in .geojson gives GeoJSON points, and needs the origin."
    )
    origin: Sequence[float] | None = Property(
        default=None, doc="The latitude and longitude of x = y = 0. It adds the columns lat,lon."
    )
    smoother: Smoother | None = Property(
        default=None, doc="Applied to each track, over long stretches of scans."
    )
    mapping: Sequence[int] | None = Property(
        default=None,
        doc="The indices of x and y in states that do not name them, such as (0, 3) with constant "
        "acceleration. The entry after each is its velocity, unless they are neighbours. "
        "Default: states are x, vx, y, vy, or x, y.",
    )

    _assignable = "tracker path smoother"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_type("tracker", self.tracker, Iterable | None, "a Stone Soup tracker")
        require_type("smoother", self.smoother, Smoother | None, "a Stone Soup smoother")
        self.path = Path(self.path)
        self._fixes = Fixes(self.origin, self.mapping)
        self._format = "".join("," + _FORMATS.get(name, _OTHER) for name in self._fixes.columns)
        if self._is_geojson() and self.origin is None:
            raise InputError(
                f"{self.path} would need latitude and longitude, and the site is in x,y. Write a "
                ".csv file, or make the site from sensors with lat,lon."
            )

    def write(self) -> None:
        """Run the tracker to its end."""
        with whole_file(self.path) as file:
            tracker, smoother = self.tracker, self.smoother
            self.write_steps(smoothed(tracker, smoother) if smoother else tracker, file)

    def write_steps(self, steps: Steps, file: TextIO) -> None:
        """Write each time and its tracks to an open file, for callers that run the tracker."""
        (self._write_geojson if self._is_geojson() else self._write_csv)(steps, file)

    def _is_geojson(self) -> bool:
        return self.path.suffix.lower() == ".geojson"

    def _cells(self, numbers: tuple[float, ...]) -> str:
        """The numbers, each after a comma."""
        text = self._format % numbers
        return text if all(numbers) and math.isfinite(sum(numbers)) else _UNWANTED.sub("", text)

    def _write_csv(self, steps: Steps, file: TextIO) -> None:
        fixes = self._fixes
        file.write(",".join(["time", "track", *fixes.columns]) + "\n")
        for time, tracks in steps:
            stamp = as_text(time)
            rows = [
                f"{stamp},{_name_cell(n)}{self._cells(numbers)}\n" for n, numbers in fixes(tracks)
            ]
            file.write("".join(rows) or f"{stamp},{',' * len(fixes.columns)}\n")
            file.flush()

    def _write_geojson(self, steps: Steps, file: TextIO) -> None:
        file.write('{"type": "FeatureCollection", "features": [')
        separator = "\n"
        for time, tracks in steps:
            for name, numbers in self._fixes(tracks):
                cells = zip(self._fixes.columns, self._cells(numbers).split(",")[1:], strict=True)
                known = {column: float(cell) for column, cell in cells if cell}
                point = [known.pop(axis) for axis in ("lon", "lat") if axis in known]
                feature = {
                    "type": "Feature",
                    "geometry": {"type": "Point", "coordinates": point} if point else None,
                    "properties": {"time": as_text(time), "track": name, **known},
                }
                file.write(separator + json.dumps(feature))
                separator = ",\n"
        file.write("\n]}\n")


@lru_cache(maxsize=10_000)
def _name_cell(name: str) -> str:
    """Quoted also for a semicolon or a tab, at which a spreadsheet could start a formula."""
    text = inert(name)
    return '"' + text.replace('"', '""') + '"' if re.search('[,;"\t\r\n]', text) else text
