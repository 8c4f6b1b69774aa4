"""The Wasserstein distance between the tracks and the emitters, as in the paper's section VII."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from stonesoup.measures import Measure
from stonesoup.metricgenerator.base import MetricGenerator
from stonesoup.metricgenerator.ospametric import GOSPAMetric
from stonesoup.types.metric import SingleTimeMetric, TimeRangeMetric
from stonesoup.types.time import TimeRange

from .._arrays import Array
from .._base import Component, Property
from ..errors import InputError, require_positive, require_type
from .alignment import positions_of

#: The most equal parcels of mass for which assignment is quicker than a transport solver.
_MOST_PARCELS = 100
#: The network simplex method always ends, so its own limit, which large sets reach, is lifted.
_MOST_PIVOTS = 2**31 - 1


def wasserstein_distance(distances: Array, p: float = 1.0) -> float:
    """(min Σ C·dᵖ)^(1/p), over plans C whose rows, and whose columns, share a unit mass equally.

    `distances` is d between the members of two sets. The result is NaN if either is empty.
    """
    rows, columns = distances.shape
    if not distances.size:
        return math.nan
    cost, parcels = distances**p, math.lcm(rows, columns)
    if parcels <= _MOST_PARCELS or rows == columns:
        # Some best plan moves only whole parcels of mass 1 / parcels: it is an assignment.
        cost = cost.repeat(parcels // rows, axis=0).repeat(parcels // columns, axis=1)
        least = cost[linear_sum_assignment(cost)].mean()
    else:
        from ot import emd2  # POT is slow to import.

        least = emd2([], [], cost, numItermax=_MOST_PIVOTS)
    return float(least ** (1 / p))


class WassersteinMetric(Component, MetricGenerator):
    """The Wasserstein distance at each time, for a Stone Soup metric manager.

    It is undefined for an empty set, so a time with no track or no emitter has the value NaN.
    """

    p: float = Property(default=1.0, doc="The order, 1 or more. The paper uses 1.")
    measure: Measure | None = Property(
        default=None,
        doc="The distance between two states. Default: that between their positions, which are "
        "where an EmitterState's mapping says, and in any other state as in x, vx, y, vy.",
    )
    generator_name: str = Property(default="wasserstein_generator", doc="Its key in the results.")
    tracks_key: str = Property(default="tracks", doc="The tracks' key in the manager.")
    truths_key: str = Property(default="groundtruth_paths", doc="The truth's key in the manager.")

    _assignable = "p measure generator_name tracks_key truths_key"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_type("measure", self.measure, Callable | None, "a Stone Soup measure")
        for name in ("generator_name", "tracks_key", "truths_key"):
            require_type(name, getattr(self, name), str, "text")
        require_positive("The order p", self.p)
        if self.p < 1:
            raise InputError(f"The order p is {self.p}; give 1 or more.")

    def compute_metric(self, manager: Any, **kwargs: Any) -> Any:
        """A metric whose value lists a metric for each time; with one time, that metric alone."""
        tracks = _by_time(manager.states_sets[self.tracks_key])
        truths = _by_time(manager.states_sets[self.truths_key])
        metrics = []
        for time in (times := sorted(tracks.keys() | truths.keys())):
            value = wasserstein_distance(self._distances(tracks[time], truths[time]), self.p)
            metrics.append(
                SingleTimeMetric(
                    title="Wasserstein distance", value=value, timestamp=time, generator=self
                )
            )
        if len(metrics) == 1:
            return metrics[0]
        span = TimeRange(times[0], times[-1]) if times else None
        return TimeRangeMetric(
            title="Wasserstein distances", value=metrics, time_range=span, generator=self
        )

    def _distances(self, tracks: list[Any], truths: list[Any]) -> Array:
        if self.measure is None:
            return cdist(positions_of(tracks), positions_of(truths))
        distances = [self.measure(track, truth) for track in tracks for truth in truths]
        return np.reshape(distances, (len(tracks), len(truths)))


def _by_time(sequences: Iterable[Any]) -> defaultdict[datetime, list[Any]]:
    states = defaultdict(list)
    for state in GOSPAMetric.extract_states(sequences):
        states[state.timestamp].append(state)
    return states
