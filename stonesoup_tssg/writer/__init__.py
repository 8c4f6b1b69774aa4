"""Tracks, sites and templates, to files that appear whole or not at all."""

from .frame import tracks_to_frame
from .sitefile import save_site
from .templates import write_readings, write_sensors, write_truth
from .tracks import CSVTrackWriter

__all__ = [
    "CSVTrackWriter",
    "save_site",
    "tracks_to_frame",
    "write_readings",
    "write_sensors",
    "write_truth",
]
