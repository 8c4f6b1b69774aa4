"""Gathers a run scan by scan, and writes it as one HTML page."""

import warnings
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from stonesoup.types.state import State

from ..errors import InputError, InputWarning
from ..metrics.alignment import Trail, in_order, seconds, trails, truth_at
from ..metrics.scores import score_trails
from ..types import Scan
from ..writer.files import whole_file
from .frames import Estimate, Frame, Reel, estimates_of
from .health import SensorHealth
from .page import Run, render
from .raster import Raster

if TYPE_CHECKING:
    from ..site import Site

_LONGEST_SIDE = 100


class Report:
    """One page, under 15 MB and readable offline, that shows what a tracker did.

    Call :meth:`add` after each scan, then :meth:`write`. Memory does not grow with the run: a long
    one is drawn from an even sample of its scans, while the sensors' figures count them all.
    With `truths`, which are Stone Soup paths, every position is kept too, so as to score them all.
    The paths are read when the page is made, so a simulator may still be extending them.
    """

    def __init__(
        self, site: "Site", *, truths: Iterable[Any] | None = None, title: str = "Tracking report"
    ) -> None:
        self._site, self._truths, self._title = site, truths, title
        if truths is not None and iter(truths) is truths:
            self._truths = list(truths)
        self._reel = Reel(Raster(site.measurement_model.grid, _LONGEST_SIDE))
        self._health = SensorHealth(site.measurement_model)
        #: With truth only: every scan's time, and each track's time, x, y, time, x, y...
        self._times = array("d")
        self._places: dict[str, array[float]] = {}

    def add(self, scan: Scan, tracks: Iterable[Any], map: State | None = None) -> None:
        """Take in a scan, the tracks that are alive after it, and the map if there is one.

        Scans with tags may share a time. Their maps are summed, and the last one's tracks stand.
        """
        if not isinstance(scan, Scan) or scan.timestamp is None:
            raise InputError("A report needs each Scan with its time; give the tracker's `scan`.")
        time, estimates = seconds(scan.timestamp), estimates_of(tracks)
        if self._reel.latest is not None and time < self._reel.latest.time:
            raise InputError(f"The scan at {scan.timestamp} is late; add scans in time order.")
        self._health.add(scan, [each for each in estimates if scan.tag in (None, each.name)])
        frame = self._reel.frame_at(time)
        frame.estimates = estimates
        if map is not None:
            frame.maps.append(map)
        if scan.sensor_positions is not None:
            for sensor in np.flatnonzero(np.isfinite(scan.sensor_positions).all(axis=1)):
                frame.moved[int(sensor)] = scan.sensor_positions[sensor].copy()
        if self._truths is not None:
            self._times.append(time)
            for each in estimates:
                places = self._places.setdefault(each.name, array("d"))
                if places and places[-3] == time:
                    del places[-3:]
                places.extend((time, each.x, each.y))

    def html(self, *, smoothed: Iterable[Any] | None = None, notes: Iterable[str] = ()) -> str:
        """The page. `smoothed` tracks replace those added, and `notes` are listed as warnings."""
        frames, notes = self._reel.frames(), list(notes)
        if not frames:
            raise InputError("The report has no scan; call add() after each of the tracker's.")
        if smoothed is not None:
            smoothed = list(smoothed)
            frames = _with_tracks(frames, smoothed)
        run = Run(self._title, self._site, self._reel.raster, frames, self._health, notes)
        run.smoothed = smoothed is not None
        if self._truths is not None:
            self._compare(run, self._trails() if smoothed is None else trails(smoothed))
        return render(run)

    def write(
        self, path: str | Path, *, smoothed: Iterable[Any] | None = None, notes: Iterable[str] = ()
    ) -> None:
        """Write :meth:`html` to a file, which appears whole or not at all."""
        text = self.html(smoothed=smoothed, notes=notes)
        with whole_file(path) as file:
            file.write(text)

    def _trails(self) -> list[Trail]:
        tables = {name: np.array(flat).reshape(-1, 3) for name, flat in self._places.items()}
        return in_order(Trail(name, rows[:, 0], rows[:, 1:]) for name, rows in tables.items())

    def _compare(self, run: Run, estimates: Sequence[Trail]) -> None:
        """Add the truth and the scores. Truth that does not fit the run must not cost the page."""
        emitters, scans = trails(self._truths or ()), np.unique(self._times)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                run.scores = score_trails(estimates, emitters, scans)
            except InputError as fault:
                warnings.warn(f"The report has no scores. {fault}", InputWarning, stacklevel=1)
        for each in caught:
            run.notes.append(str(each.message))
            warnings.warn(each.message, stacklevel=3)
        if run.scores is not None:
            numbers = np.array([frame.number for frame in run.frames])
            run.truth = {
                number: [(emitters[index].name, *place) for index, place in zip(*on, strict=True)]
                for number, on in zip(numbers, truth_at(emitters, scans, numbers), strict=True)
            }


def _with_tracks(frames: Sequence[Frame], tracks: Iterable[Any]) -> list[Frame]:
    """The same frames, with these tracks' states in place of their own."""
    found: dict[float, dict[str, Estimate]] = {frame.time: {} for frame in frames}
    for track in tracks:
        for state in track.states:
            if (time := seconds(state.timestamp)) in found:
                found[time][track.id] = Estimate.of(track, state)
    return [replace(frame, estimates=list(found[frame.time].values())) for frame in frames]
