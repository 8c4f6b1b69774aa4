"""Readings in a file or a stream, as Stone Soup detections."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from ordered_set import OrderedSet
from stonesoup.buffered_generator import BufferedGenerator
from stonesoup.reader.base import DetectionReader

from .._base import Property
from ..errors import InputError, require_flag, require_positive
from ..feeder import ScanScreen
from ..site import Site
from ..tables.columns import name_key
from ..tables.grouping import Grouper, greatest_delay, in_order, with_pauses
from ..tables.positions import checked_origin
from ..tables.readings import (
    READING_ROLES,
    ReadingParser,
    Row,
    checked_missing,
    has_readings,
    unlisted_moving_sensors,
)
from ..tables.source import Kind
from ..tables.table import Table
from ..tables.times import SECOND, as_datetime
from ..types import Scan
from .base import TableFile

MOST_TAGS = 10_000

_READINGS = Kind(
    ("time", "date", *READING_ROLES),
    lambda header: header.has("time") and has_readings(header),
    "time and a column for each sensor, or time,sensor,rss",
)


class CSVScanReader(TableFile, DetectionReader):
    """Reads wide or long readings as scans in time order: one for each time, or for each tag.

    Times are UTC, with no zone attached. A file is held in memory only as far as it is out of
    order. Faults that can be survived give an :class:`InputWarning` each, with their count.
    """

    sensor_names: Sequence[str] = Property(doc="The site's sensors, in the order of a scan.")
    origin: Sequence[float] | None = Property(
        default=None, doc="The latitude and longitude of a geographic site's origin."
    )
    missing: Sequence[float] = Property(default=(), doc="Numbers that mean no reading.")
    decibels: bool = Property(
        default=False,
        doc="Whether readings are in dB. An impossible one is then left out of a sensor's mean.",
    )
    scan_period: float | None = Property(
        default=None,
        doc="Seconds of readings in a scan. Default: each time stamp is a scan if sensors share "
        "them, and else the period is inferred.",
    )
    wait: float = Property(default=2.0, doc="Seconds for which a stream waits for late rows.")

    _assignable = "sensor_names missing decibels scan_period wait"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_flag("decibels", self.decibels)
        names = self.sensor_names
        if isinstance(names, str) or not all(isinstance(name, str) for name in names):
            raise InputError(
                "sensor_names must be a list of text; in YAML, put names like 007 in quotes."
            )
        self.sensor_names = [str(name) for name in names]
        if len(set(map(name_key, names))) < len(names):
            raise InputError("sensor_names has a name twice; they must differ by more than case.")
        self.missing = checked_missing(self.missing)
        self._origin = checked_origin(self.origin)
        if self.scan_period is not None:
            require_positive("The scan period", self.scan_period)
        require_positive("The wait", self.wait, or_zero=True)
        #: Whether the input is a stream, which can be read only once.
        self.live = self.is_stream()
        self._opened: Table | None = None

    def has_tags(self) -> bool:
        """Whether the readings name their emitter. On a stream this waits for the first row."""
        table = self._opened or self._open()
        self._opened = table if self.live else None
        return self._parser(table).tagged

    @BufferedGenerator.generator_method
    def detections_gen(self) -> Iterator[tuple[datetime, Any]]:
        table, self._opened = self._opened or self._open(), None
        parser = self._parser(table)
        parser.check_header()
        grouper = Grouper(self.scan_period, parser.long, partial(self._drop_late, table))
        rows = table.parsed(lambda cells: parser.row(cells, table.time(cells)))
        if self.live:
            arriving = with_pauses(rows, lambda: self._patience(grouper))
            ordered = in_order(arriving, round(self.wait * SECOND))
        else:
            ordered = in_order(rows, self._greatest_delay())
        tags: set[str | None] = set()
        try:
            for group in grouper.scans(ordered, eager=self.live and not self.wait):
                tags.update(row.tag for row in group)
                if len(tags) > MOST_TAGS:
                    raise InputError(
                        f"{table.where}: there are more tags than the limit of {MOST_TAGS:,}. Keep "
                        "the rows of the tags that you want, or ignore them with --columns tag=."
                    )
                yield _scans(group, parser)
        except (KeyboardInterrupt, GeneratorExit):
            if self.live:
                table.faults.report()
            raise
        parser.finish()
        table.faults.report()

    def _open(self) -> Table:
        return Table(self._source(), _READINGS, self.sensor_names)

    def _parser(self, table: Table) -> ReadingParser:
        return ReadingParser(table, self._origin, self.missing, self.decibels)

    def _greatest_delay(self) -> int:
        table = self._open()
        return greatest_delay(table.parsed(table.time))

    def _patience(self, grouper: Grouper) -> float:
        """Seconds of silence after which the scans in hand are taken to be complete."""
        return max(self.wait + grouper.windows.period / SECOND, 1)

    def _drop_late(self, table: Table, row: Row) -> None:
        message = (
            f"{table.name}, line {row.line}: the row came after its scan was complete, and was "
            f"dropped. To wait longer than {self.wait:g} s for late rows, give --wait."
        )
        table.faults.add("late row", message, "row")


def _scans(group: list[Row], parser: ReadingParser) -> tuple[datetime, OrderedSet[Scan]]:
    """A scan for each tag among the rows, at the mean of their time stamps."""
    stamps = {row.time for row in group}
    time = as_datetime(sum(stamps) // len(stamps))
    by_tag = defaultdict(list)
    for row in group:
        by_tag[row.tag].append(row)
    scans: OrderedSet[Scan] = OrderedSet()
    for tag in sorted(by_tag, key=str):
        readings, positions = parser.join(by_tag[tag])
        scans.add(Scan(readings[:, None], timestamp=time, sensor_positions=positions, tag=tag))
    return time, scans


def open_readings(path: str | Path, site: Site, **options: Any) -> tuple[Site, ScanScreen, bool]:
    """Prepare readings as the ``track`` command does. `options` are :class:`CSVScanReader`'s.

    Returns the site, with any moving sensors that only the readings name; the screened scans; and
    whether they have tags::

        site, scans, tagged = open_readings("readings.csv", load_site("site.yaml"))
        tracker = site.tracker(scans, per_tag=tagged)
    """
    reader = CSVScanReader(
        path,
        site.sensor_names,
        origin=None if site.origin is None else list(site.origin),
        decibels=site.measurement_model.decibels,
        **options,
    )
    if not reader.live and (moving := unlisted_moving_sensors(reader._open())):
        site = site.with_moving_sensors(moving)
        reader = reader.with_settings(sensor_names=site.sensor_names)
    screen = ScanScreen(reader, site.measurement_model, list(site.sensor_names))
    return site, screen, reader.has_tags()
