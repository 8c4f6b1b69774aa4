"""From tables of readings to scans: checked against each other, put in order, and grouped."""

from .grouping import Groups
from .joining import Joined, Joiner
from .log import READINGS, Log
from .parser import Settings
from .rows import Rows

__all__ = ["READINGS", "Groups", "Joined", "Joiner", "Log", "Rows", "Settings"]
