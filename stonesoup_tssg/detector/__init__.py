"""From a map to detections: cluster its cells, test the clusters, and take their centroids."""

from .detector import MapDetector

__all__ = ["MapDetector"]
