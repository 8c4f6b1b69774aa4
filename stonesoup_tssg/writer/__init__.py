"""Tracks, sites and templates, to files that appear whole or not at all."""

from .sitefile import save_site
from .templates import write_readings, write_sensors, write_truth
from .tracks import CSVTrackWriter

__all__ = ["CSVTrackWriter", "save_site", "write_readings", "write_sensors", "write_truth"]
