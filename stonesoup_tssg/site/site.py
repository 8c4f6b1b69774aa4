"""A deployment, described once, and the default pipeline for it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from numpy.typing import ArrayLike
from stonesoup.reader.base import DetectionReader

from .._arrays import as_points
from .._base import Component, Property
from .._tracker import EmitterTracker
from ..detector import MapDetector
from ..errors import InputError, require_type
from ..gridfilter import GridFilter
from ..mapfilter import default_map_filter
from ..models.lattice import suits
from ..models.motion import EmitterMotion
from ..models.superposition import Superposition, require_superposition
from ..refiner import Refiner
from ..smoother import EmitterSmoother, GridSmoother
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
        readings: DetectionReader | None = None,
        background: DetectionReader | None = None,
        counts: bool = False,
    ) -> Self:
        """The site that the ``site`` command makes. The arguments are its options.

        `positions` has a row of x, y for each sensor, NaN for one that moves. Readings are in dB
        unless `noise_std` or `counts` is given. `readings` and `background` are sources of scans:
        ordinary ones to learn the site from, and ones with no emitter present.
        """
        sensors = as_points("The sensors' positions", positions, allow_unknown=True)
        _checked_names(names, len(sensors))
        grid = build.choose_grid(sensors, survey, bounds, cell_size)
        settings = build.Settings(
            half_power_distance, path_loss_exponent, noise_std, shadowing_db, counts
        )
        model, fit = build.fitted_model(grid, sensors, settings, survey, readings, background)
        if fit is None:
            return cls(names, model, origin)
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
        model = self.measurement_model.with_sensors(len(names))
        return type(self)([*self.sensor_names, *names], model, self.origin, error, explained)

    @property
    def default_speed(self) -> float:
        """The speed assumed when none is given: a stroll in a room, town traffic on a campus."""
        return build.default_speed(self.measurement_model)

    def tracker(
        self,
        reader: DetectionReader | None = None,
        *,
        speed: float | None = None,
        targets: int | None = None,
        strength: float | None = None,
        filter: str | None = None,
        refine: bool = True,
        per_tag: bool = False,
        history: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> TSSGTracker | PerTagTracker:
        """The tracker that the ``track`` command runs. Most arguments are its options.

        With `per_tag`, each tag is one emitter, tracked on its own readings. `history` is how many
        states each track keeps. A map is solved at every scan only if a `filter` is named.
        """
        if per_tag:
            if targets not in (None, 1):
                raise InputError("Each tag is one emitter; leave out the number of targets.")
            each = self.tracker(
                speed=speed, targets=1, strength=strength, filter=filter, refine=refine
            )
            assert isinstance(each, TSSGTracker)
            return PerTagTracker(each, reader, history, workers, scheduler)
        if workers not in (None, 1) or scheduler is not None:
            raise InputError(
                "Workers share out tags, and these readings have none; leave out --workers and "
                "--scheduler."
            )
        if strength is not None and not refine:
            raise InputError(
                "Only the refiner uses a known strength; drop it, or drop --no-refine."
            )
        model, speed = self.measurement_model, self.default_speed if speed is None else speed
        map_filter = default_map_filter(model, speed, filter or "l1", reader, targets)
        refiner: EmitterTracker | None = None
        if refine and targets == 1 and suits(model):
            refiner = GridFilter(model, speed, targets, strength)
        elif refine:
            refiner = Refiner(model, speed, targets, strength)
        solve_map = filter is not None or not refine
        return TSSGTracker(MapDetector(map_filter, targets), None, refiner, history, solve_map)

    def smoother(
        self,
        *,
        speed: float | None = None,
        refine: bool = True,
        targets: int | None = None,
        strength: float | None = None,
    ) -> EmitterSmoother | GridSmoother:
        """The smoother behind ``--smooth``, for the tracker with the same arguments.

        For tags, give `targets` as 1.
        """
        speed = self.default_speed if speed is None else speed
        if refine and targets == 1 and suits(self.measurement_model):
            return GridSmoother(self.measurement_model, speed, strength)
        return EmitterSmoother(EmitterMotion(speed), filter_first=not refine)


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
