"""Estimates that use later scans too."""

from .grid import GridSmoother
from .kalman import EmitterSmoother

__all__ = ["EmitterSmoother", "GridSmoother"]
