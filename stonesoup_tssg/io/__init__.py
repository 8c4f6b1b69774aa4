"""Files in and out. Every table is read through `table.Table`."""

from .deployment import read_site
from .paths import CSVTrackReader, CSVTruthReader
from .scans import CSVScanReader, open_readings
from .sitefile import load_site, save_site
from .templates import write_readings, write_sensors, write_truth
from .tracks import CSVTrackWriter

__all__ = [
    "CSVScanReader",
    "CSVTrackReader",
    "CSVTrackWriter",
    "CSVTruthReader",
    "load_site",
    "open_readings",
    "read_site",
    "save_site",
    "write_readings",
    "write_sensors",
    "write_truth",
]
