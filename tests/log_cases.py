"""A small tagged log, the scans that it holds, and ways to write it in every container."""

import json
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from table_cases import plain, text_of

from stonesoup_tssg import CSVScanReader

SENSORS = ["ash", "birch", "cedar", "elm", "fir", "oak"]
PLACES = [[0, 0], [20, 0], [40, 0], [0, 30], [20, 30], [40, 30]]
START = datetime(2025, 5, 17, 10)
HEADER = ["time", "tag", "sensor", "rss"]


class Reading(NamedTuple):
    time: datetime
    tag: str
    sensor: str
    rss: float


def at(seconds):
    return START + timedelta(seconds=float(seconds))


def log(scans=10, period=5, tags=("fox",), offset=lambda scan, tag, sensor: 0):
    """Every sensor hears every tag, at `offset` seconds after each beep. Tags are far apart."""
    rows = []
    for k in range(scans):
        for m, tag in enumerate(tags):
            place = np.array([35 * m % 41 + 3 * np.sin(k / 5) + 2, 28 * m % 31 + 3 * np.cos(k / 5)])
            levels = -30 - 15 * np.log10(4 + np.square(place - PLACES).sum(axis=1))
            rows += [
                Reading(at(k * period + offset(k, m, n)), tag, sensor, round(level * 8) / 8)
                for n, (sensor, level) in enumerate(zip(SENSORS, levels, strict=True))
            ]
    return rows


def levels_in(rows):
    """The readings of a `log` by scan, and then by tag."""
    return [[row.rss for row in rows[n : n + 6]] for n in range(0, len(rows), 6)]


def scans(path, names=SENSORS, **options):
    """Each scan's time, tag and readings."""
    reader = CSVScanReader(path, names, **options)
    return [(time, scan.tag, plain(scan.readings)) for time, step in reader for scan in step]


def levels(path, names=SENSORS, **options):
    return [readings for _, _, readings in scans(path, names, **options)]


def csv_of(rows, header=HEADER):
    return text_of([header, *rows])


def json_of(value, **options):
    return json.dumps(value, default=datetime.isoformat, **options)


def uplinks(rows):
    """A `log` as a LoRaWAN network server publishes it: a message for each beep."""
    return [
        {
            "end_device_ids": {
                "application_ids": {"application_id": "farm"},
                "dev_eui": beep[0].tag,
            },
            "correlation_ids": ["as:up:1", "gs:conn:2"],
            "received_at": beep[0].time,
            "uplink_message": {
                "f_cnt": n,
                "decoded_payload": {"level": 3, "rssi": -1},
                "rx_metadata": [
                    {
                        "gateway_ids": {"gateway_id": row.sensor, "eui": f"B827{m}"},
                        "timestamp": 1_200_000_000 + 477_777_777 * m + 5_000_000 * n,
                        "rssi": row.rss,
                        "channel_rssi": row.rss - 1,
                        "snr": 5.25,
                        "location": {"latitude": 47.2, "longitude": 11.3 + m / 1e4},
                    }
                    for m, row in enumerate(beep)
                ],
            },
        }
        for n, beep in enumerate(rows[start : start + 6] for start in range(0, len(rows), 6))
    ]


def write_workbook(path, sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(list(row))
    book.save(path)
    return path


def write_parquet(path, records):
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(records), path)
    return path


def gpx_of(points, waypoints=()):
    """`points` are time, lat, lon, and `waypoints` name, lat, lon."""
    marks = (f'<wpt lat="{a}" lon="{b}"><name>{name}</name></wpt>\n' for name, a, b in waypoints)
    track = (
        f'<trkpt lat="{a}" lon="{b}"><ele>9</ele><time>{time.isoformat()}Z</time></trkpt>\n'
        for time, a, b in points
    )
    return (
        '<?xml version="1.0"?>\n<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">\n'
        f"<metadata><time>2030-01-01T00:00:00Z</time></metadata>\n{''.join(marks)}"
        f"<trk><name>Walk &amp; talk</name><trkseg>\n{''.join(track)}</trkseg></trk></gpx>\n"
    )
