"""Scans, truth, tracks and sites, from files and streams."""

from .scans import CSVScanReader, open_readings, scans_from_frame
from .site import read_site
from .sitefile import load_site
from .tracks import CSVTrackReader, CSVTruthReader

__all__ = [
    "CSVScanReader",
    "CSVTrackReader",
    "CSVTruthReader",
    "load_site",
    "open_readings",
    "read_site",
    "scans_from_frame",
]
