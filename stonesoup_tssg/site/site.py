"""A deployment, described once, and the default pipeline for it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from numpy.typing import ArrayLike
from stonesoup.reader.base import DetectionReader

from .._arrays import as_points
from .._base import Component, Property
from ..detector import MapDetector
from ..errors import InputError, require_type
from ..grid import sensor_spacing
from ..mapfilter import default_map_filter
from ..models.measurement import Superposition, require_superposition
from ..models.motion import EmitterMotion
from ..refiner import Refiner
from ..smoother import EmitterSmoother
from ..tracker import PerTagTracker, TSSGTracker
from ..types import Survey
from . import build, data, summary


class Site(Component):
    """Named sensors and what they hear. Make one with :meth:`from_sensors` or ``load_site``."""

    sensor_names: Sequence[str] = Property(doc="In the order of the model's sensors.")
    measurement_model: Superposition = Property(doc="The grid, sensors, propagation and noise.")
    origin: Sequence[float] | None = Property(
        default=None, doc="On a geographic site, the latitude and longitude of x = y = 0."
    )
    survey_error: Sequence[float] | None = Property(
        default=None,
        doc="Each sensor's cross-validated RMS error in the survey; NaN where it was not heard.",
    )
    survey_explained: Sequence[float] | None = Property(
        default=None, doc="The share of each sensor's variance in the survey that the fit explains."
    )

    _assignable = "sensor_names measurement_model origin survey_error survey_explained"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("survey_error", "survey_explained"):
            require_type(name, getattr(self, name), Iterable | None, "a number for each sensor")
        require_superposition(self.measurement_model)
        self.sensor_names = _checked_names(self.sensor_names, self.measurement_model.ndim_meas)
        if self.origin is not None:
            ((latitude, longitude),) = as_points("The origin", [self.origin]).tolist()
            if abs(latitude) > 90 or abs(longitude) > 180:
                raise InputError(f"The origin is {self.origin}; give a latitude, then a longitude.")
            self.origin = [latitude, longitude]

    @classmethod
    def from_sensors(
        cls,
        names: Sequence[str],
        positions: ArrayLike,
        *,
        survey: Survey | None = None,
        bounds: Sequence[float] | None = None,
        cell_size: float | None = None,
        half_power_distance: float | None = None,
        path_loss_exponent: float | None = None,
        noise_std: float | None = None,
        shadowing_db: float | None = None,
        origin: Sequence[float] | None = None,
    ) -> Self:
        """The site that the ``site`` command makes. The arguments are its options.

        `positions` has a row of x, y for each sensor, NaN for one that moves. Readings are in dB
        unless `noise_std` is given.
        """
        sensors = as_points("The sensors' positions", positions, allow_unknown=True)
        _checked_names(names, len(sensors))
        grid = build.choose_grid(sensors, survey, bounds, cell_size)
        settings = build.Settings(half_power_distance, path_loss_exponent, noise_std, shadowing_db)
        if survey is None:
            return cls(names, build.assumed_model(grid, sensors, settings), origin)
        model, fit = build.surveyed_model(grid, sensors, survey, settings)
        return cls(names, model, origin, fit.error.tolist(), fit.explained.tolist())

    @classmethod
    def from_data(cls, plain: Mapping[str, Any]) -> Self:
        """The inverse of :meth:`as_data`."""
        return cls(**data.site_settings(plain))

    def as_data(self) -> dict[str, Any]:
        """The site as the plain lists, mappings, text and numbers of a site file."""
        return data.site_data(self)

    def describe(self) -> str:
        """What was chosen or fitted, and the fit of each sensor, as the ``site`` command prints."""
        return summary.describe(self)

    def with_moving_sensors(self, names: Sequence[str]) -> Self:
        """This site with more sensors, whose positions come with each scan.

        They get the model that is common to the others.
        """
        if not names:
            return self
        error, explained = (
            None if values is None else [*values, *[math.nan] * len(names)]
            for values in (self.survey_error, self.survey_explained)
        )
        model = build.with_moving_sensors(self.measurement_model, len(names))
        return type(self)([*self.sensor_names, *names], model, self.origin, error, explained)

    @property
    def default_speed(self) -> float:
        """The speed assumed when none is given: a stroll in a room, town traffic on a campus."""
        model = self.measurement_model
        return build.rounded(math.sqrt(sensor_spacing(model.grid.bounds, model.ndim_meas)) / 4)

    def tracker(
        self,
        reader: DetectionReader | None = None,
        *,
        speed: float | None = None,
        targets: int | None = None,
        strength: float | None = None,
        filter: str = "l1",
        refine: bool = True,
        per_tag: bool = False,
        history: int | None = None,
    ) -> TSSGTracker | PerTagTracker:
        """The tracker that the ``track`` command runs. Most arguments are its options.

        With `per_tag`, each tag is one emitter, tracked on its own readings. `history` is how many
        states each track keeps.
        """
        if per_tag:
            if targets not in (None, 1):
                raise InputError("Each tag is one emitter; leave out the number of targets.")
            each = self.tracker(
                speed=speed, targets=1, strength=strength, filter=filter, refine=refine
            )
            assert isinstance(each, TSSGTracker)
            return PerTagTracker(each, reader, history)
        if strength is not None and not refine:
            raise InputError(
                "Only the refiner uses a known strength; drop it, or drop --no-refine."
            )
        model, speed = self.measurement_model, self.default_speed if speed is None else speed
        detector = MapDetector(default_map_filter(model, speed, filter, reader, targets), targets)
        refiner = Refiner(model, speed, targets, strength, self.sensor_names) if refine else None
        return TSSGTracker(detector, refiner=refiner, history=history)

    def smoother(self, *, speed: float | None = None, refine: bool = True) -> EmitterSmoother:
        """The smoother behind ``--smooth``, for the tracker with the same arguments."""
        motion = EmitterMotion(self.default_speed if speed is None else speed)
        return EmitterSmoother(motion, filter_first=not refine)


def _checked_names(names: Sequence[str], sensors: int) -> list[str]:
    if isinstance(names, str) or not all(isinstance(name, str) and name for name in names):
        raise InputError("Give the sensors' names as a list of text; in YAML, put them in quotes.")
    if len(names) != sensors:
        raise InputError(f"There are {len(names)} names for {sensors} sensors; give one for each.")
    seen = set()
    for name in names:
        if name.casefold() in seen:
            raise InputError(
                f"Two sensors are named {name!r}; make names differ by more than case."
            )
        seen.add(name.casefold())
    return [str(name) for name in names]
