"""Trackers that join the stages."""

from .tssg import PerTagTracker, TSSGTracker

__all__ = ["PerTagTracker", "TSSGTracker"]
