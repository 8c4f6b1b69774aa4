"""Trackers that join the stages."""

from .tags import PerTagTracker
from .tssg import TSSGTracker

__all__ = ["PerTagTracker", "TSSGTracker"]
