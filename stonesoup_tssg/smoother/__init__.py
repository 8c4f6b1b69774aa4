"""Estimates that use later scans too."""

from .kalman import EmitterSmoother

__all__ = ["EmitterSmoother"]
