"""How far tracks are from the truth."""

from .scores import score_tracks
from .wasserstein import WassersteinMetric

__all__ = ["WassersteinMetric", "score_tracks"]
