"""A survey's readings in scans, each with the emitter's position."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from zlib import crc32

import numpy as np

from ..._arrays import Array
from ..columns import TIME_ROLES, Header
from ..containers import Block
from ..places import TRUTH
from ..positions import PositionParser, lacking_position
from ..source import Kind
from ..table import Table
from ..times import NO_TIME, SECOND
from ..values import Ambiguous
from .grouping import Groups
from .log import READINGS, Log
from .parser import READING_ROLES, ReadingParser, Settings, lacking_readings
from .rows import END_OF_TIME, Rows, changes, count_distinct, labels, sorting, widened


def _lacking(header: Header) -> list[str]:
    return lacking_position(header) + lacking_readings(header)


SURVEY = Kind(
    ("x", "y", "lat", "lon", *TIME_ROLES, *READING_ROLES),
    _lacking,
    "the emitter's x,y or lat,lon, and a column for each sensor or sensor,rss",
    "--survey-columns",
)
#: The readings of a survey whose positions are those of a walk.
WALKED = replace(READINGS, flag=SURVEY.flag)
#: Times and positions with no readings.
WALK = replace(
    SURVEY,
    lacks=lambda header: (
        ["time"] * (header.has("rss") or bool(header.sensors)) + TRUTH.lacks(header)
    ),
)

#: A scan is split by position if its emitter moves by more than this share of the survey's extent.
_MOST_MOVED = 0.1


class SurveyParser(ReadingParser):
    """Reads the emitter's position too: from the table, or else from a `walk`, by the time."""

    def __init__(
        self,
        walk: Callable[[Array], Array] | None,
        table: Table,
        settings: Settings,
        first_line: int,
    ) -> None:
        super().__init__(table, settings, first_line)
        self._walk, self.timed = walk, table.header.has("time")
        if not walk:
            self._emitter = PositionParser(table, settings.origin)

    def _times(self, block: Block, keep: Array) -> Array:
        """With no walk, text that is no time gives a number near NO_TIME, to tell visits apart."""
        if self._walk:
            return super()._times(block, keep)
        times = np.full(block.size, NO_TIME)
        with suppress(Ambiguous):
            times = self.table.times(block) if self.timed else times
        if (times == NO_TIME).any():
            self.timed = False
            visits = [crc32(text.encode()) for text in self.table.texts(block, "time")]
            return np.where(times == NO_TIME, np.add(visits, NO_TIME), times)
        return times

    def _places(self, block: Block, keep: Array, times: Array) -> Array:
        if self._walk:
            places = self._walk(times)
            reason = "the walk has no position at this time (are both clocks in UTC?)"
        else:
            places, reason = self._emitter(block), "the emitter has no position"
            self.table.skip(
                block, keep, np.isinf(places[:, 0]), partial(self._emitter.why_bad, block)
            )
        self.table.skip(block, keep, np.isnan(places[:, 0]), reason)
        return np.hstack([widened(super()._places(block, keep, times), 2), places])


def survey_scans(log: Log) -> Groups:
    """The scans of a survey. Times that are fine enough group its rows as they do readings."""
    rows = log.all_rows()
    stamps, lines = count_distinct(rows.key, rows.time), count_distinct(rows.line)
    coarse = not (rows.time % (60 * SECOND)).any() or (log.wide and 2 * stamps < lines)
    if coarse or rows.time.min() < NO_TIME // 2:
        rows, scan = _by_visit(rows, log.wide)
    else:
        rows, scan = _by_time(next(log.grouped([(rows, END_OF_TIME)])))
    order = np.argsort(scan, kind="stable")
    return Groups(rows.at(order), scan[order], rows.time[order][changes(scan[order])])


def _by_visit(rows: Rows, wide: bool) -> tuple[Rows, Array]:
    """A wide row is a scan. Else a sensor's nth reading at a place is in the nth scan there."""
    if wide:
        return rows, labels(rows.line)
    visit = labels(*rows.places[:, 2:].T, rows.key, rows.time)
    # Equal readings may be repeats; equal readings with one stamp are copies.
    copy = labels(visit, rows.sensor, rows.value, np.where(rows.time == NO_TIME, rows.line, 0))
    kept = np.unique(copy, return_index=True)[1]
    order = kept[sorting(visit[kept], rows.sensor[kept], rows.line[kept])]
    place = np.arange(len(order))
    nth = place - np.maximum.accumulate(place * changes(visit[order], rows.sensor[order]))
    return rows.at(order), labels(visit[order], nth)


def _by_time(groups: Groups) -> tuple[Rows, Array]:
    """The scans of `groups`, split where the emitter was plainly in more than one place."""
    rows, scan, _ = groups
    starts, places = np.flatnonzero(changes(scan)), rows.places[:, 2:]
    moved = np.maximum.reduceat(places, starts) - np.minimum.reduceat(places, starts)
    split = moved.max(axis=1) > _MOST_MOVED * np.ptp(places, axis=0).max()
    return rows, labels(scan, *(places * split[scan, None]).T)
