"""Small tables of each kind, the plain values that they hold, and ways to write and read them."""

import csv
import io
import warnings
from contextlib import contextmanager
from datetime import datetime, timedelta

import numpy as np

from stonesoup_tssg import CSVScanReader, CSVTrackReader, CSVTruthReader
from stonesoup_tssg.reader.survey import read_survey
from stonesoup_tssg.tables.logs import Settings
from stonesoup_tssg.tables.sensors import read_sensors
from stonesoup_tssg.tables.source import Source

NAMES = ["Café", "000000000101", "3261E8"]
START = datetime(2024, 3, 14, 10)
TIMES = [START + timedelta(seconds=n) for n in range(3)]
READINGS = [[-71.5, -80.0, -66.25], [-72.5, None, -65.125], [-70.5, -82.0, -64.75]]
PLACES = [[1200.5, -3.25], [0.0, 14.125], [-10.75, 7.0]]

#: A header and rows for each kind of table.
TABLES = {
    "wide": [["time", *NAMES], *([time, *row] for time, row in zip(TIMES, READINGS, strict=True))],
    "long": [
        ["time", "sensor", "rss"],
        *([TIMES[k], name, READINGS[k][n]] for k in range(3) for n, name in enumerate(NAMES)),
    ],
    "sensors": [["sensor", "x", "y"], *([NAMES[n], *PLACES[n]] for n in range(3))],
    "survey": [["x", "y", *NAMES], *([*PLACES[n], *READINGS[n]] for n in range(3))],
    "truth": [["time", "target", "x", "y"], *([TIMES[n], NAMES[n], *PLACES[n]] for n in range(3))],
    "tracks": [["time", "track", "x", "y"], *([TIMES[n], NAMES[n], *PLACES[n]] for n in range(3))],
}


def expected(kind, table=None):
    """What `read` should give: the rows in order, with a long table's as its wide form."""
    return sorted((table or TABLES["wide" if kind == "long" else kind])[1:])


def text_of(table, *, delimiter=",", decimal=".", time=datetime.isoformat, end="\n", **dialect):
    def cell(value):
        if isinstance(value, float):
            return repr(value).replace(".", decimal)
        return time(value) if isinstance(value, datetime) else value

    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=end, **dialect)
    writer.writerows([map(cell, row) for row in table])
    return text.getvalue()


def plain(values):
    return [None if np.isnan(value) else float(value) for value in values]


def read(kind, path, names=NAMES, **options):
    """The file's content as sorted rows of plain values."""
    if kind in ("wide", "long"):
        reader = CSVScanReader(path, names, **options)
        return [[time, *plain(scan.readings)] for time, scans in reader for scan in scans]
    if kind == "sensors":
        found, places, _ = read_sensors(Source([path], **options))
        return sorted([name, *plain(place)] for name, place in zip(found, places, strict=True))
    if kind == "survey":
        survey, _ = read_survey(Source([path], **options), names, Settings(decibels=True))
        return [plain(row) for row in np.hstack([survey.positions, survey.readings])]
    reader = (CSVTruthReader if kind == "truth" else CSVTrackReader)(path, **options)
    return [
        [time, path.id, *plain(path.state_vector[::2, 0])]
        for time, paths in reader
        for path in paths
    ]


@contextmanager
def warned(*wanted):
    """Require exactly one warning that holds each of these texts, and no other warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    messages = [str(warning.message) for warning in caught]
    assert len(messages) == len(wanted), messages
    for parts in wanted:
        parts = [parts] if isinstance(parts, str) else parts
        assert any(all(part in message for part in parts) for message in messages), messages
