"""From tables of readings to scans: checked against each other, put in order, and grouped."""

from .grouping import Groups
from .joining import Joiner
from .log import READINGS, Log
from .parser import Settings

__all__ = ["READINGS", "Groups", "Joiner", "Log", "Settings"]
