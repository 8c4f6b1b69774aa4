"""Stages between a reader and a tracker."""

from .screen import ScanScreen

__all__ = ["ScanScreen"]
