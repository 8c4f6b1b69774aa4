"""Pictures: a run as one HTML page, and the map as a layer on Stone Soup's plotters."""

from .layer import plot_map
from .report import Report

__all__ = ["Report", "plot_map"]
