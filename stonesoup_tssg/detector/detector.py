"""The component that turns each map into detections: (5), (6) and (29)."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from ordered_set import OrderedSet
from stonesoup.buffered_generator import BufferedGenerator
from stonesoup.detector.base import Detector
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.types.detection import Detection
from stonesoup.types.state import State

from .._arrays import Array
from .._base import Component, Property
from ..errors import (
    InputError,
    require_choice,
    require_count,
    require_flag,
    require_mapping,
    require_positive,
)
from ..mapfilter import MapFilter
from ..maps import strengths_in
from ..models.scans import as_scan
from ..models.superposition import Superposition
from ..types import Scan
from .cluster import Cluster
from .error import CentroidErrors
from .fit import ScanFitter
from .peaks import hills
from .significance import ScanTest

METHODS = ("peaks", "kmeans", "silhouette", "aic", "hierarchical", "density")

#: A detection carries at most this many of its cluster's cells, so that tracks stay small.
_CARRIED_CELLS = 64
#: In units of the resolution: how far an emitter may be from its cluster's centroid, and how far
#: a cluster may be from an earlier detection and still be its sequel.
_SLACK, _REACH = 0.4, 2.0
#: A hill with this share of the map's strength may be a lone emitter.
_LONE = 0.8


class MapDetector(Component, Detector):
    """Gives a detection at the centroid of each cluster of cells in a map.

    Each has its own ``LinearGaussian``, whose covariance is that centroid's error. Its metadata
    holds the scan's, ``strength`` in the tracks' unit, ``power`` as a linear number, and the
    cluster's ``cells`` of the ``grid`` with their ``weights``. The strongest comes first.
    """

    sensor: MapFilter = Property(doc="The source of maps.")
    targets: int | None = Property(
        default=None, doc="The number of emitters, where known. Default: estimated at each scan."
    )
    method: str = Property(
        default="peaks",
        doc="How cells are clustered: peaks, with or without targets; kmeans, which needs targets; "
        "or silhouette, aic, hierarchical or density, which estimate the count.",
    )
    resolution: float | None = Property(
        default=None,
        doc="The distance in metres below which strength counts as one emitter's. Default: half "
        "the sensors' spacing, and at least 1.5 cells.",
    )
    significance: float | None = Property(
        default=4.0,
        doc="How many standard deviations of evidence the scan must give for a cluster. The same "
        "fit gives the strengths. With None every cluster is a detection, with its summed "
        "strength (5), as in the paper.",
    )
    weighted: bool = Property(
        default=True,
        doc="Whether clustering weighs each cell by its strength. False counts every positive "
        "cell alike, as plain k-means does. Centroids are weighted either way.",
    )
    covariance: str = Property(
        default="error",
        doc="error is how far the centroid may be from its emitter, by what the scan says. spread "
        "is the cluster's own, the paper's (31), which is also all that a map alone can give.",
    )
    ndim_state: int = Property(
        default=4, doc="The entries in the state of the tracker that is fed."
    )
    mapping: Sequence[int] = Property(default=(0, 2), doc="The indices of x and y in that state.")

    _assignable = (
        "sensor targets method resolution significance weighted covariance ndim_state mapping"
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_flag("weighted", self.weighted)
        if not isinstance(self.sensor, MapFilter):
            raise InputError(f"sensor is a {type(self.sensor).__name__}; give a MapFilter.")
        require_choice("method", self.method, METHODS)
        require_choice("covariance", self.covariance, ("error", "spread"))
        require_count("ndim_state", self.ndim_state, least=2)
        require_mapping("mapping", self.mapping, self.ndim_state)
        if self.targets is not None:
            require_count("The number of targets", self.targets)
            if self.method not in ("peaks", "kmeans"):
                raise InputError(f"{self.method} estimates the count; with targets, use kmeans.")
        elif self.method == "kmeans":
            raise InputError("kmeans needs targets; for an unknown count, use silhouette.")
        for name in ("resolution", "significance"):
            if getattr(self, name) is not None:
                require_positive(name, getattr(self, name))
        if (self.targets or 0) > self._model.ndim_meas:
            raise InputError(
                f"{self._model.ndim_meas:,} sensors cannot tell {self.targets:,} emitters apart; "
                "give fewer targets, or leave the number out."
            )
        # Where the last map's detections were, and when.
        self._earlier = np.empty((0, 2))
        self._time: datetime | None = None

    @property
    def _model(self) -> Superposition:
        return self.sensor.updater.measurement_model

    @property
    def _resolution(self) -> float:
        grid = self._model.grid
        spacing = grid.cell_size * math.sqrt(grid.size / self._model.ndim_meas)
        return self.resolution or max(spacing / 2, 1.5 * grid.cell_size)

    def detect(self, map: State, scan: Scan | None = None) -> OrderedSet[Detection]:
        """The detections in one map. Without its scan, no cluster is tested for significance.

        Give maps in time order: less evidence is asked of an emitter that the last one showed.
        """
        found = self._detect(map, None if scan is None else as_scan(scan, self._model))
        self.current = map.timestamp, found
        return found

    def _detect(self, map: State, scan: Scan | None) -> OrderedSet[Detection]:
        strengths = strengths_in(map, self._model.ndim_state)
        cells = np.flatnonzero(strengths > 0)
        earlier = self._earlier if self._follows(map.timestamp) else self._earlier[:0]
        silent = scan is not None and not len(self._model.heard(scan))
        self._earlier, self._time = earlier if silent else earlier[:0], map.timestamp
        if not len(cells) or (silent and self.significance and not self.targets):
            return OrderedSet()
        clusters = self._clusters(Cluster(self._model.grid, cells, strengths[cells]))
        if scan is None or self.significance is None or silent:
            clusters = self._enough(clusters)
            clusters = sorted(clusters, key=lambda cluster: -cluster.power)[: self.targets]
            powers = [cluster.power for cluster in clusters]
        else:
            fitter = ScanFitter(self._model, scan, _SLACK * self._resolution)
            test = ScanTest(fitter, self.significance, earlier, _REACH * self._resolution)
            fit = test.select(clusters, self.targets, split=self.method == "peaks")
            clusters = fit.clusters
            powers = [power or c.power for power, c in zip(fit.powers, clusters, strict=True)]
        self._earlier = np.reshape([cluster.position for cluster in clusters], (-1, 2))
        if self.covariance == "error" and scan is not None and clusters and not silent:
            errors = CentroidErrors(self._model, scan, clusters, np.array(powers)).covariances()
        else:
            errors = [cluster.covariance for cluster in clusters]
        inherited = {} if scan is None else scan.metadata
        return OrderedSet(
            [
                self._detection(clusters[n], float(powers[n]), errors[n], map.timestamp, inherited)
                for n in np.argsort(powers, kind="stable")[::-1]
            ]
        )

    def _follows(self, time: datetime | None) -> bool:
        return time is not None and self._time is not None and time > self._time

    def _clusters(self, occupied: Cluster) -> list[Cluster]:
        seen = occupied
        if not self.weighted:
            seen = Cluster(occupied.grid, occupied.cells, np.ones(len(occupied.cells)))
        if self.method == "peaks":
            return occupied.divided(hills(seen, self._resolution))
        from . import clustering  # scikit-learn is slow to import.

        if self.method == "silhouette":
            highest = np.bincount(hills(occupied, self._resolution), occupied.strengths).max()
            return occupied.divided(clustering.silhouette(seen, highest > _LONE * occupied.power))
        method = getattr(clustering, self.method)
        return occupied.divided(method(seen, self.targets or self._resolution))

    def _enough(self, clusters: list[Cluster]) -> list[Cluster]:
        """Halve the widest cluster until there are as many as `targets`, or no more can be."""
        while len(clusters) < min(self.targets or 0, sum(len(c.cells) for c in clusters)):
            divisible = (cluster for cluster in clusters if len(cluster.cells) > 1)
            widest = max(divisible, key=lambda cluster: cluster.inertia)
            clusters.remove(widest)
            clusters += widest.halved()
        return clusters

    def _detection(
        self, cluster: Cluster, power: float, error: Array, time: datetime | None, metadata: Any
    ) -> Detection:
        carried = cluster.thinned(_CARRIED_CELLS)
        return Detection(
            cluster.position[:, None],
            timestamp=time,
            measurement_model=LinearGaussian(self.ndim_state, self.mapping, error),
            metadata={
                **metadata,
                "strength": self._model.strength_of(power),
                "power": power,
                "grid": cluster.grid,
                "cells": carried.cells,
                "weights": carried.strengths / carried.power,
            },
        )

    @BufferedGenerator.generator_method
    def detections_gen(self) -> Iterator[tuple[datetime, Any]]:
        """Each time with its detections."""
        for time, maps in self.sensor:
            yield time, self.detect(next(iter(maps)), self.sensor.scan) if maps else OrderedSet()
