"""Readings in files, a stream or a DataFrame, as Stone Soup detections."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from ordered_set import OrderedSet
from stonesoup.buffered_generator import BufferedGenerator
from stonesoup.reader.base import DetectionReader
from stonesoup.types.array import StateVector

from .._base import Property
from ..errors import InputError
from ..feeder import ScanScreen
from ..site import Site
from ..tables.logs import READINGS, Groups, Joiner, Log, Settings
from ..tables.logs.log import unlisted_moving_sensors
from ..tables.logs.tags import TagBook
from ..tables.names import name_key
from ..tables.positions import checked_origin
from ..tables.source import Source
from ..types import Scan
from .base import TableFile

#: Scans x sensors that are laid out at once.
_CELLS = 100_000


class CSVScanReader(TableFile, DetectionReader):
    """Reads wide or long readings as scans in time order: one for each time, or for each tag.

    Despite the name, a file may also be JSON, .xlsx or Parquet. Times are UTC, with no zone
    attached. A scan's tag is in its metadata too. Files of any length and order are read in flat
    memory. Faults that can be survived give an :class:`InputWarning` each, with their count.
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
        doc="Seconds of readings in a scan. Default: each time stamp or burst is a scan, and "
        "else the period is inferred.",
    )
    wait: float = Property(default=2.0, doc="Seconds for which a stream waits for late rows.")
    tags: Sequence[str] | None = Property(default=None, doc="The tags to read. Default: all.")

    _assignable = "sensor_names missing decibels scan_period wait"
    _opened: Log | None = None
    _stopped = False

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.sensor_names = _texts("sensor_names", self.sensor_names)
        if len(set(map(name_key, self.sensor_names))) < len(self.sensor_names):
            raise InputError("sensor_names has a name twice; they must differ by more than case.")
        self.tags = None if self.tags is None else _texts("tags", self.tags)
        self.missing = self._settings().missing

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name in self._properties:
            self._opened = None  # What `has_tags` read, it read under the old setting.

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_opened": None}

    @property
    def live(self) -> bool:
        """Whether the input is a stream, which can be read only once."""
        return self.is_stream()

    def has_tags(self) -> bool:
        """Whether the readings name their emitter. On a stream this waits for the first row."""
        self._opened = self._open()
        return self._opened.tagged

    def stop(self) -> None:
        """End a stream after the rows that have arrived. A signal handler or thread may call it."""
        self._stopped = True

    @BufferedGenerator.generator_method
    def detections_gen(self) -> Iterator[tuple[datetime, Any]]:
        log, self._opened = self._open(), None
        book = TagBook(log.source.name, log.settings.tags)
        try:
            for groups in log.groups(lambda: self._stopped):
                yield from _steps(groups, log.joiner, book if log.tagged else None, len(log.names))
                log.explain()
        except (KeyboardInterrupt, GeneratorExit):
            if log.source.live:
                log.faults.report()
            raise
        log.finish()
        book.report()

    def _settings(self) -> Settings:
        origin, tags = checked_origin(self.origin), self.tags or ()
        return Settings(origin, self.missing, self.decibels, self.scan_period, self.wait, tags)

    def _open(self) -> Log:
        return self._opened or Log(self._source(), self.sensor_names, self._settings())


class _FrameReader(CSVScanReader):
    """Has a DataFrame in place of its path."""

    def _source(self) -> Source:
        return Source((), self.columns, None, self.time_format, self.decimal, frame=self.path)


def scans_from_frame(frame: Any, sensor_names: Sequence[str], **options: Any) -> CSVScanReader:
    """A :class:`CSVScanReader`, with its `options`, of a wide or long table in a pandas DataFrame.

    An index that has a name, or that holds times, counts as a column. A DataFrame has no form in
    YAML, so neither has this reader.
    """
    if not _is_frame(frame):
        raise InputError(f"frame is a {type(frame).__name__}; give a pandas DataFrame.")
    return _FrameReader(frame, sensor_names, **options)


def _is_frame(table: object) -> bool:
    return all(hasattr(table, name) for name in ("iloc", "columns"))


def _texts(setting: str, names: Any) -> list[str]:
    texts = [] if isinstance(names, str) or not np.iterable(names) else list(names)
    if not texts or not all(isinstance(name, str) for name in texts):
        raise InputError(
            f"{setting} must be a list of text; in YAML, put names like 007 in quotes."
        )
    return list(map(str, texts))


def _steps(
    groups: Groups, joiner: Joiner, book: TagBook | None, sensors: int
) -> Iterator[tuple[datetime, OrderedSet[Scan]]]:
    """Each time with its scans, in the order of their tags."""
    scans = _scans(groups, joiner, book, sensors)
    for count in np.unique(groups.times, return_counts=True)[1].tolist():
        step = sorted((next(scans) for _ in range(count)), key=lambda pair: pair[0])
        yield step[0][1].timestamp, OrderedSet([scan for _, scan in step])


def _scans(
    groups: Groups, joiner: Joiner, book: TagBook | None, sensors: int
) -> Iterator[tuple[str, Scan]]:
    joined, places = joiner.join(groups), joiner.places(groups)
    times = groups.times.astype("datetime64[us]").tolist()
    tags = book.names(groups) if book else [""] * len(times)
    size = max(_CELLS // sensors, 1)
    for first in range(0, len(times), size):
        last = min(first + size, len(times))
        readings = joined.dense(first, last, sensors)[:, :, None]
        positions = None if places is None else places.dense(first, last, sensors)
        for n, tag in enumerate(tags[first:last]):
            moved = positions is not None and not np.isnan(positions[n]).all()
            scan = Scan(
                readings[n].copy().view(StateVector),
                timestamp=times[first + n],
                metadata={"tag": tag} if tag else {},
                sensor_positions=positions[n] if moved else None,  # type: ignore[index]
                tag=tag or None,
            )
            yield tag, scan


def open_readings(path: Any, site: Site, **options: Any) -> tuple[Site, ScanScreen, bool]:
    """Prepare readings as the ``track`` command does.

    `path` and `options` are :class:`CSVScanReader`'s, and `path` may be a DataFrame. Returns the
    site, with any moving sensors that only the readings name; the screened scans; and whether they
    have tags::

        site, scans, tagged = open_readings("readings.csv", load_site("site.yaml"))
        tracker = site.tracker(scans, per_tag=tagged)
    """
    reader = (scans_from_frame if _is_frame(path) else CSVScanReader)(
        path,
        site.sensor_names,
        origin=None if site.origin is None else list(site.origin),
        decibels=site.measurement_model.decibels,
        **options,
    )
    if moving := unlisted_moving_sensors(reader._source(), READINGS, site.sensor_names):
        site = site.with_moving_sensors(moving)
        reader = reader.with_settings(sensor_names=site.sensor_names)
    screen = ScanScreen(reader, site.measurement_model, list(site.sensor_names))
    return site, screen, reader.has_tags()
