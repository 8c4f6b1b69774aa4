"""The recursion that turns scans into maps."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
from stonesoup.buffered_generator import BufferedGenerator
from stonesoup.reader.base import DetectionReader, SensorDataReader
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import State

from ._arrays import Array
from ._base import Component, Property
from .errors import InputError, require_choice, require_positive, require_reader
from .maps import DiagonalMap, DiagonalMapPrediction, strengths_in
from .models.scans import as_scan
from .models.superposition import Superposition
from .models.transition import SpeedTransition
from .predictor import MapPredictor, unchanged
from .types import Scan
from .updater import AgnosticUpdater, EnhancedUpdater, L1Updater, SparsityIEKFUpdater
from .updater.base import MapUpdater

FILTERS = ("l1", "agnostic", "enhanced", "iekf")

#: The default variance floor, on a grid with as many cells as sensors.
_VARIANCE_FLOOR = 0.01
#: With no prior, the first scan's floor is this many times larger.
_START = 200
#: An unknown noise floor is this quantile of a scan's readings, averaged over so many scans.
_FLOOR_QUANTILE, _FLOOR_SCANS = 0.25, 100


class MapFilter(Component, SensorDataReader):
    """Predicts and updates a map at each scan. Iterate over it, or call :meth:`step`."""

    predictor: MapPredictor = Property(doc="Carries the map from one scan to the next.")
    updater: MapUpdater = Property(doc="Corrects the map with a scan.")
    reader: DetectionReader | None = Property(
        default=None, doc="The source of scans. Not needed if they are pushed to `step`."
    )
    prior: State | None = Property(
        default=None,
        doc="The first map: a GaussianState for a full covariance, or a DiagonalMap. With no "
        "timestamp it holds at the first scan. Default: an empty DiagonalMap.",
    )
    variance_floor: float | None = Property(
        default=None,
        doc="Variance added to each cell at each scan so that an emitter can appear anywhere, as "
        "a share of the variance with which the scan measures that cell. Default: 0.01 times "
        "sensors over cells, or none if there is a prior and the transition has a constant "
        "noise_variance.",
    )

    _assignable = "predictor updater reader prior variance_floor"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not isinstance(self.predictor, MapPredictor) or not isinstance(self.updater, MapUpdater):
            raise InputError("MapFilter needs a MapPredictor, then an updater such as L1Updater.")
        if not isinstance(self.prior, State | None):
            raise InputError("prior is not a state; give a GaussianState or a DiagonalMap.")
        if self.reader is not None:
            require_reader("reader", self.reader)
        self._check_grids()
        transition, model = self.predictor.transition_model, self.updater.measurement_model
        cells = model.ndim_state
        if self.prior is not None:
            strengths_in(self.prior, cells)
        self.updater.check_map(self.prior or DiagonalMap([0.0], 0.0))
        if self.variance_floor is None:
            as_paper = self.prior is not None and transition.noise_variance is not None
            self.variance_floor = 0.0 if as_paper else _VARIANCE_FLOOR * model.ndim_meas / cells
        require_positive("variance_floor", self.variance_floor, or_zero=True)
        self._restart()

    def _check_grids(self) -> None:
        moving, measured = self.predictor.transition_model.grid, self.updater.measurement_model.grid
        if not moving.matches(measured):
            raise InputError(
                f"The transition has {moving.size:,} cells over {moving.bounds} and the "
                f"measurement model has {measured.size:,} over {measured.bounds}; give both the "
                "same grid."
            )

    def _restart(self) -> None:
        #: The latest map and scan; None before the first scan.
        self.map: State | None = None
        self.scan: Scan | None = None
        self._floor_level, self._floor_scans = 0.0, 0

    @property
    def noise_floor(self) -> Array:
        """Each sensor's noise floor as a linear power: the model's, or else the estimate so far."""
        model = self.updater.measurement_model
        if model.floor_is_unknown and self._floor_scans:
            return model.power_in(np.full(model.ndim_meas, self._floor_level))
        return model.floor

    def step(self, scan: Scan) -> State:
        """Take in one scan, no earlier than the last, and return the new map.

        The updater's model is used even if the scan names another, with the sensors where that one
        has them. So a simulation can test a wrong assumption, though it is warned of.
        """
        self._check_grids()
        scan = as_scan(scan, self.updater.measurement_model)
        prediction = self._predict(scan.timestamp)
        self._learn_floor(scan)
        # Nothing is known until some sensor has been heard.
        unknown = self.prior is None and not np.any(getattr(prediction, "variance", 1.0))
        self.map = self.updater.update(
            SingleHypothesis(prediction, scan),
            variance_floor=(self.variance_floor or 0.0) * (_START if unknown else 1),
            noise_floor=self.noise_floor,
        )
        self.scan, self.current = scan, (scan.timestamp, {self.map})
        return self.map

    def _predict(self, time: datetime | None) -> State:
        if self.map is not None:
            return self.predictor.predict(self.map, timestamp=time)
        if self.prior is None:
            model = self.updater.measurement_model
            model.scaled_gains()  # Refuses a grid too large for memory before a map is made.
            return DiagonalMapPrediction(np.zeros((model.ndim_state, 1)), 0.0, time)
        if self.prior.timestamp is None:
            return unchanged(self.prior, time)
        return self.predictor.predict(self.prior, timestamp=time)

    def _learn_floor(self, scan: Scan) -> None:
        """One floor for all sensors: a floor for each would absorb an emitter that stands still."""
        model = self.updater.measurement_model
        if model.floor_is_unknown and len(heard := model.heard(scan)):
            self._floor_scans = min(self._floor_scans + 1, _FLOOR_SCANS)
            quiet = float(np.quantile(scan.readings[heard], _FLOOR_QUANTILE))
            self._floor_level += (quiet - self._floor_level) / self._floor_scans

    @BufferedGenerator.generator_method
    def sensor_data_gen(self) -> Iterator[tuple[datetime, set[Any]]]:
        """Each time with its map, from the start of the reader. The set is empty with no scan."""
        if self.reader is None:
            raise InputError("This MapFilter has no reader; give it one, or push scans to step().")
        self._restart()
        for time, scans in self.reader:
            if len(scans) > 1:
                raise InputError(
                    f"There are {len(scans)} scans at {time} and a map takes one; use "
                    "PerTagTracker for readings with tags."
                )
            yield time, {self.step(scan) for scan in scans}


def default_map_filter(
    model: Superposition,
    speed: float,
    name: str = "l1",
    reader: DetectionReader | None = None,
    targets: int | None = None,
) -> MapFilter:
    """The filter behind ``track --filter``. None of its settings has a unit."""
    require_choice("The filter", name, FILTERS)
    updater: MapUpdater
    if name == "iekf":
        # This acts as a penalty of wᵀx / σ², and wᵀx grows with the number of emitters.
        updater = SparsityIEKFUpdater(model, sparsity_std=float(np.sqrt(10 * (targets or 3))))
    elif name == "agnostic":
        updater = AgnosticUpdater(model)
    else:
        updater = (L1Updater if name == "l1" else EnhancedUpdater)(model)
    return MapFilter(MapPredictor(SpeedTransition(model.grid, speed)), updater, reader)
