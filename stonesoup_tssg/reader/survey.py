"""Files of readings at known positions, as a survey."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from .._arrays import Array
from ..errors import InputError
from ..tables.containers import files_in
from ..tables.logs import Groups, Log, Settings
from ..tables.logs.joining import mean_places
from ..tables.logs.log import unlisted_moving_sensors
from ..tables.logs.survey import SURVEY, WALK, WALKED, SurveyParser, survey_scans
from ..tables.places import TRUTH, read_entries
from ..tables.positions import Point
from ..tables.search import NoTable
from ..tables.source import Source
from ..tables.table import Tables
from ..types import Survey

#: Scans x sensors that a survey may hold. A longer one is thinned evenly.
MOST_CELLS = 4_000_000
#: A walk is not followed across a break that is this many times its usual step, in time and space.
_BREAK = 10


def read_survey(source: Source, names: list[str], settings: Settings) -> tuple[Survey, list[str]]:
    """The survey, and the moving sensors beyond `names` that it has columns for.

    Its scans are sorted and have no exact copies, so that the order of the rows cannot matter.
    """
    source, walk = _without_walk(source, names, settings.origin)
    kind = WALKED if walk else SURVEY
    moving = unlisted_moving_sensors(source, kind, names)
    names = names + moving
    log = Log(source, names, settings, kind, partial(SurveyParser, walk))
    scans, joiner = _thinned(survey_scans(log), MOST_CELLS // len(names)), log.joiner
    count = len(scans.times)
    readings, places = joiner.join(scans).dense(0, count, len(names)), joiner.places(scans)
    log.finish()
    sensors = None if places is None else places.dense(0, count, len(names))
    emitters = mean_places(scans.scan, 0 * scans.scan, scans.rows.places[:, 2:]).value
    keys = {}
    for n in np.flatnonzero(np.isfinite(readings).any(axis=1)):
        moved = b"" if sensors is None else sensors[n].tobytes()
        keys[*emitters[n], readings[n].tobytes(), moved, scans.times[n]] = n
    order = [keys[key] for key in sorted(keys)]
    survey = Survey(emitters[order], readings[order], None if sensors is None else sensors[order])
    return survey, moving


def _thinned(scans: Groups, most: int) -> Groups:
    if len(scans.times) <= most:
        return scans
    chosen = np.linspace(0, len(scans.times) - 1, most).round().astype(int)
    kept = np.isin(scans.scan, chosen)
    renumbered = np.searchsorted(chosen, scans.scan[kept])
    return Groups(scans.rows.at(kept), renumbered, scans.times[chosen])


def _without_walk(
    source: Source, names: Sequence[str], origin: Point | None
) -> tuple[Source, Callable[[Array], Array] | None]:
    """The files of readings, and the position for any time if other files give a walk."""
    files = [file for path in source.paths for file in files_in(path)]
    plain = replace(source, columns=None)
    walks = [file for file in files if len(files) > 1 and _is_walk(plain, file, names)]
    if not walks or walks == files:
        return source, None
    entries = read_entries(replace(plain, paths=walks), TRUTH, origin)
    entries = [entry for entry in entries if entry.name]
    times, first = np.unique([entry.time for entry in entries], return_index=True)
    if len(times) < max(len(entries) / 1.5, 2):
        raise InputError(
            f"{walks[0]} is no walk of one emitter. Give one position for each of several times."
        )
    places = np.array([entry.place for entry in entries])[first]
    return replace(source, without=walks), partial(_along, times, places)


def _is_walk(source: Source, file: Path, names: Sequence[str]) -> bool:
    try:
        return any(Tables(replace(source, paths=[file]), WALK, names))
    except NoTable:
        return False


def _along(walked: Array, places: Array, times: Array) -> Array:
    """Positions interpolated to `times`, with NaN beyond the walk's ends and within its breaks."""
    steps = np.diff(walked), np.linalg.norm(np.diff(places, axis=0), axis=1)
    broken = np.all([step > _BREAK * np.median(step) for step in steps], axis=0)
    unknown = np.r_[True, broken, True][np.searchsorted(walked, times)] & ~np.isin(times, walked)
    found = np.column_stack([np.interp(times, walked, axis) for axis in places.T])
    return np.where(unknown[:, None], np.nan, found)
