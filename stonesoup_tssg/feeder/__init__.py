"""Stages between a reader and a tracker."""

from .join import ScanJoiner
from .screen import ScanScreen

__all__ = ["ScanJoiner", "ScanScreen"]
