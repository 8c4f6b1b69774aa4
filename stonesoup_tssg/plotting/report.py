"""Gathers a run scan by scan, and writes it as one HTML page."""

import warnings
from array import array
from bisect import bisect_left
from collections.abc import Collection, Iterable, Mapping, Sequence, Sized
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from stonesoup.types.state import State

from .._faults import Faults
from ..errors import InputError, InputWarning, require_mapping, require_type
from ..feeder.screen import ScanScreen, Watch
from ..metrics.alignment import Trail, in_order, seconds, trails, truth_at
from ..metrics.scores import score_trails
from ..types import Scan
from ..writer.files import whole_file
from .diary import Diary
from .frames import Estimate, Frame, Reel
from .health import Residuals, Uptime
from .page import Run, render
from .raster import Raster

if TYPE_CHECKING:
    from ..site import Site

#: Pixels along the longer side of the map, and of the pictures of where tags spent their time.
_MAP_SIDE, _DIARY_SIDE = 100, 50


class Report:
    """One page, under 15 MB and readable offline, that shows what a tracker did.

    Call :meth:`add` after each time, then :meth:`write`. Memory does not grow with the run's
    length: a long one is drawn from an even sample of its scans, and each tag keeps only a count of
    its fixes in each place. With `truths`, which are Stone Soup paths, every position is kept too,
    so as to score them all. The paths are read when the page is made, so a simulator may still be
    extending them. `mapping` and `truth_mapping` are as in :func:`score_tracks`. Faulty sensors
    are those that the run's `screen` found. With none, the report screens the scans itself.
    """

    def __init__(
        self,
        site: "Site",
        *,
        truths: Iterable[Any] | None = None,
        title: str = "Tracking report",
        mapping: Sequence[int] | None = None,
        truth_mapping: Sequence[int] | None = None,
        screen: ScanScreen | None = None,
    ) -> None:
        self._site, self._truths, self._title = site, truths, title
        if truths is not None and iter(truths) is truths:
            self._truths = list(truths)
        for name, given in ("mapping", mapping), ("truth_mapping", truth_mapping):
            if given is not None:
                require_mapping(name, given)
        self._mapping = mapping
        self._truth_mapping = mapping if truth_mapping is None else truth_mapping
        self._model = model = site.measurement_model
        require_type("screen", screen, ScanScreen | None, "a ScanScreen")
        self._screen = screen or Watch(model, site.sensor_names, Faults())
        self._reel = Reel(Raster(model.grid, _MAP_SIDE))
        self._diary = Diary(Raster(model.grid, _DIARY_SIDE))
        self._uptime, self._residuals = Uptime(model.ndim_meas), Residuals(model)
        #: The last collection of tags' tracks, with its time and size then, and its tracks by name.
        self._taken: tuple[Any, float, int] = (None, np.nan, 0)
        self._named: dict[str, Any] = {}
        #: With truth only: every time, and each track's time, x, y, time, x, y...
        self._times = array("d")
        self._places: dict[str, array[float]] = {}

    def add(
        self,
        scan: Scan | Collection[Scan],
        tracks: Iterable[Any],
        map: State | Mapping[str, State | None] | None = None,
    ) -> None:
        """Take in a scan, or all the scans of one time, and the tracks that are alive after it.

        `map` is the map, or a mapping from tag to map, whose maps are summed. A mapping is asked
        only at times that the page may show: at once or, for the last, when the page is made.
        """
        scans = list(scan) if isinstance(scan, Iterable) else [scan]
        if not scans:
            return
        time = self._time_of(scans)
        if isinstance(self._screen, Watch):
            self._screen.screened(scans[0].timestamp, scans)
        self._reel.tagged |= scans[0].tag is not None
        frame = self._reel.frame_at(time)
        if self._reel.tagged:
            tracks = self._heard_tracks(scans, time, tracks)
        else:
            frame.estimates = {}
        self._add_tracks(frame, tracks)
        heard = [self._model.heard(each) for each in scans]
        self._uptime.add(time, np.concatenate(heard))
        for each, sensors in zip(scans, heard, strict=True):
            if each.tag is None:
                self._residuals.add(each, sensors, frame.estimates.values())
            elif (own := frame.estimates.get(each.tag)) and own.time == time:
                self._residuals.add(each, sensors, [own])
            if (places := each.sensor_positions) is not None:
                away = (places != self._model.sensor_positions).any(axis=1)
                moved = np.flatnonzero(away & np.isfinite(places).all(axis=1))
                frame.moved.update(zip(moved.tolist(), places[moved].tolist(), strict=True))
        if isinstance(map, Mapping):
            frame.maps += [(map, each.tag) for each in scans]
        elif map is not None:
            frame.maps.append(({None: map}, None))
        if self._reel.keeps(frame):
            frame.sum_maps(self._reel.raster)

    def _time_of(self, scans: list[Any]) -> float:
        if not all(isinstance(each, Scan) and each.timestamp for each in scans):
            raise InputError("A report needs each Scan with its time; give the tracker's `scan`.")
        stamp, latest = scans[0].timestamp, self._reel.latest
        if any(each.timestamp != stamp for each in scans):
            raise InputError(f"Not all of these scans are at {stamp}; add each time on its own.")
        if latest is not None and seconds(stamp) < latest.time:
            raise InputError(f"The scan at {stamp} is late; add scans in time order.")
        return seconds(stamp)

    def _heard_tracks(self, scans: list[Scan], time: float, tracks: Iterable[Any]) -> list[Any]:
        """The tags' tracks that have reached the scans' time.

        Scans may come one by one, each with all the tracks. Only the first then reads them all.
        """
        size = len(tracks) if isinstance(tracks, Sized) else -1
        if self._taken[0] is tracks and self._taken[1:] == (time, size):
            tracks = [self._named[each.tag] for each in scans if each.tag in self._named]
        else:
            self._taken = tracks, time, size
            self._named = {str(track.id): track for track in tracks}
            tracks = self._named.values()
        now = scans[0].timestamp
        return [track for track in tracks if (track.state.timestamp or now) >= now]

    def _add_tracks(self, frame: Frame, tracks: Iterable[Any]) -> None:
        time = frame.time
        if self._truths is not None and time not in self._times[-1:]:
            self._times.append(time)
        for track in tracks:
            estimate = Estimate.of(track, track.state, time, self._mapping)
            frame.estimates[estimate.name] = estimate
            if self._reel.tagged:
                self._diary.add(estimate)
            if self._truths is not None:
                places = self._places.setdefault(estimate.name, array("d"))
                if places and places[-3] == time:
                    del places[-3:]
                places.extend((time, estimate.x, estimate.y))

    def html(
        self,
        *,
        smoothed: Iterable[Any] | None = None,
        notes: Iterable[str] = (),
    ) -> str:
        """The page. `smoothed` tracks replace those added, and `notes` are listed as warnings."""
        frames = self._reel.frames()
        if not frames:
            raise InputError("The report has no scan; call add() after each of the tracker's.")
        run = Run(
            title=self._title,
            site=self._site,
            raster=self._reel.raster,
            frames=frames,
            diary=self._diary if self._reel.tagged else None,
            uptime=self._uptime,
            residuals=self._residuals,
            verdicts=self._screen.verdicts,
            notes=list(notes),
        )
        if smoothed is not None:
            self._replace_tracks(run, smoothed := list(smoothed))
        if self._truths is not None:
            estimates = self._trails() if smoothed is None else trails(smoothed, self._mapping)
            self._compare(run, estimates)
        return render(run)

    def write(
        self,
        path: str | Path,
        *,
        smoothed: Iterable[Any] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        """Write :meth:`html` to a file, which appears whole or not at all."""
        text = self.html(smoothed=smoothed, notes=notes)
        with whole_file(path) as file:
            file.write(text)

    def _replace_tracks(self, run: Run, tracks: Iterable[Any]) -> None:
        """Draw the same frames with these tracks' states in place of their own."""
        run.smoothed = True
        run.frames = [replace(frame, estimates={}) for frame in run.frames]
        run.diary = run.diary and Diary(run.diary.raster)
        times = [frame.time for frame in run.frames]
        for track in tracks:
            for state in track.states:
                index = bisect_left(times, time := seconds(state.timestamp))
                if index < len(times) and (run.diary or time == times[index]):
                    estimate = Estimate.of(track, state, time, self._mapping)
                    run.frames[index].estimates[estimate.name] = estimate
                    if run.diary:
                        run.diary.add(estimate)

    def _trails(self) -> list[Trail]:
        tables = {name: np.array(flat).reshape(-1, 3) for name, flat in self._places.items()}
        return in_order(Trail(name, rows[:, 0], rows[:, 1:]) for name, rows in tables.items())

    def _compare(self, run: Run, estimates: Sequence[Trail]) -> None:
        """Add the truth and the scores. Truth that does not fit the run must not cost the page."""
        scans = np.array(self._times)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            emitters = trails(self._truths or (), self._truth_mapping)
            try:
                run.scores = score_trails(estimates, emitters, scans)
            except InputError as fault:
                warnings.warn(f"The report has no scores. {fault}", InputWarning, stacklevel=1)
        for each in {str(each.message): each for each in caught}.values():
            run.notes.append(str(each.message))
            warnings.warn(each.message, stacklevel=3)
        if run.scores is not None:
            numbers = [frame.number for frame in run.frames]
            present = truth_at(emitters, scans, np.array(numbers))
            run.emitters, run.truth = emitters, dict(zip(numbers, present, strict=True))
