"""Fits a site's model to readings."""

from .survey import Calibration, calibrate

__all__ = ["Calibration", "calibrate"]
