"""A site's grid and measurement model, from its sensors, the user's settings and the defaults."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from tqdm import tqdm

from .._arrays import Array
from .._faults import warn
from ..calibration import learning
from ..calibration.background import fit_background
from ..calibration.parameters import STEADIEST, Values, law_of
from ..calibration.stretches import sample_stretches
from ..calibration.survey import Calibration, fit_survey, stated_path_loss
from ..errors import InputError, require_flag, require_positive, require_reader
from ..feeder.screen import plausible
from ..grid import Grid, RectangularGrid, checked_bounds, sensor_spacing
from ..models.measurement import CountSuperposition, DecibelSuperposition, LinearSuperposition
from ..models.propagation import PathLoss
from ..models.scans import as_scan
from ..models.superposition import Superposition
from ..types import Scan, Survey

#: The default grid has this many cells for each sensor, and no fewer than the second in all.
_CELLS_PER_SENSOR, _FEWEST_CELLS = 16, 900
#: Assumed of a site that nothing is fitted to: the half-power distance in sensor spacings, the
#: exponent in free space and for radio, and radio's noise in dB.
_NEAR_FIELD, _FREE_SPACE, _RADIO, _SHADOWING_DB = 0.1, 2.0, 2.5, 5.0
#: A progress bar shows on a terminal alone.
_BAR: dict[str, Any] = {"disable": None, "leave": False, "delay": 1}


@dataclass(frozen=True)
class Settings:
    """What the user said of the physics. None leaves a value to the survey or the defaults."""

    half_power_distance: float | None
    exponent: float | None
    noise_std: float | None
    shadowing_db: float | None
    counts: bool = False

    def __post_init__(self) -> None:
        require_flag("counts", self.counts)
        if (self.noise_std is not None) + (self.shadowing_db is not None) + self.counts > 1:
            raise InputError(
                "Readings are of one kind; give --noise-std for linear ones, --shadowing-db for "
                "dB or --counts for counts, and not both."
            )
        names = ("The half-power distance", "The path-loss exponent", "The noise", "The shadowing")
        for name, value in zip(names, vars(self).values(), strict=False):
            if value is not None:
                require_positive(name, value)

    @property
    def kind(self) -> str:
        return "counts" if self.counts else "dB" if self.noise_std is None else "linear"

    def stated(self) -> Values:
        """The same as values for a fit to hold."""
        noises = {"noise": self.noise_std, "shadowing": self.shadowing_db}
        logs = {name: np.log(value) for name, value in noises.items() if value is not None}
        return {**stated_path_loss(self.half_power_distance, self.exponent), **logs}


def rounded(value: float) -> float:
    """To two significant figures, so that a chosen value reads well."""
    return float(f"{value:.2g}")


def choose_grid(
    sensors: Array, survey: Survey | None, bounds: Sequence[float] | None, cell_size: float | None
) -> RectangularGrid:
    bounds = _default_bounds(sensors, survey) if bounds is None else checked_bounds(bounds)
    if cell_size is None:
        cells = max(_CELLS_PER_SENSOR * len(sensors), _FEWEST_CELLS)
        cell_size = rounded(sensor_spacing(bounds, cells))
    return RectangularGrid(bounds, cell_size)


def _default_bounds(sensors: Array, survey: Survey | None) -> list[float]:
    """The extent of the sensors and the survey, with half the gap between neighbours to spare."""
    places = sensors[np.isfinite(sensors).all(axis=1)]
    if survey is not None:
        places = np.vstack([places, survey.positions])
    places = np.unique(places, axis=0)
    if len(places) < 2:
        raise InputError(
            "The sensors have fewer than two distinct positions, so they mark out no area. Check "
            "their positions, or give --bounds X0 Y0 X1 Y1."
        )
    low, high = places.min(axis=0), places.max(axis=0)
    gap = np.median(KDTree(places).query(places, k=2)[0][:, 1])
    margin = rounded(max(gap / 2, (high - low).max() / 20))
    return np.round([low - margin, high + margin], 6).ravel().tolist()


def default_speed(model: Superposition) -> float:
    return rounded(np.sqrt(sensor_spacing(model.grid.bounds, model.ndim_meas)) / 4)


def fitted_model(
    grid: Grid,
    sensors: Array,
    settings: Settings,
    survey: Survey | None,
    readings: Any,
    background: Any,
) -> tuple[Superposition, Calibration | None]:
    """The model from whatever there is to fit, and the survey's calibration if there is one."""
    known, fit = settings.stated(), None
    model = _assumed_model(grid, sensors, settings, {})
    if background is not None:
        quiet = fit_background(_scans("background", background, model), settings.kind)
        known = {**known, **quiet}
        model = _assumed_model(grid, sensors, settings, quiet)
    if survey is not None:
        fit = fit_survey(survey, sensors, settings.kind, known)
        model = fit.model(grid, sensors)
    if readings is not None:
        model = _learnt_model(model, _scans("readings", readings, model), known, fit)
    return model, fit


def _scans(name: str, reader: Any, model: Superposition) -> Iterable[Scan]:
    """The reader's scans that have a reading, without those that no sensor could have made."""
    require_reader(name, reader)
    steps = ((time, [as_scan(each, model) for each in found]) for time, found in reader)
    scans = plausible(steps, model)
    counted = tqdm(scans, desc=f"Reading the {name}", unit=" scans", **_BAR)
    return (scan for scan in counted if len(model.heard(scan)))


def _assumed_model(grid: Grid, sensors: Array, settings: Settings, quiet: Values) -> Superposition:
    """Path loss alone, with what a background showed, which is `quiet`."""
    loss = PathLoss(
        settings.half_power_distance
        or rounded(_NEAR_FIELD * sensor_spacing(grid.bounds, len(sensors))),
        settings.exponent or (_RADIO if settings.kind == "dB" else _FREE_SPACE),
    )
    shown: dict[str, Any] = {}
    if settings.kind == "counts":
        if quiet:  # A detector that counts less of the background counts less of a source.
            rates = law_of(quiet).floor
            shown = {"background": rates.tolist(), "exposure": quiet["exposure"]}
            shown["efficiency"] = (rates / np.median(rates)).tolist()
        return CountSuperposition(grid, sensors, loss, **shown)
    if settings.kind == "linear":
        noise = np.exp(quiet["noise"]).tolist() if quiet else settings.noise_std
        return LinearSuperposition(
            grid, sensors, loss, noise, quiet["offset"].tolist() if quiet else None
        )
    if quiet:
        shown = {"noise_floor": quiet["floor"].tolist()}
        shown["floor_noise"] = np.maximum(np.exp(quiet["floor_noise"]), STEADIEST).tolist()
    return DecibelSuperposition(
        grid, sensors, loss, settings.shadowing_db or _SHADOWING_DB, **shown
    )


def _learnt_model(
    model: Superposition, scans: Iterable[Scan], known: Values, fit: Calibration | None
) -> Superposition:
    kept = "the assumed values" if fit is None else "the survey's values"
    if not isinstance(model, DecibelSuperposition):
        warn(
            f"Only a site with readings in dB is learnt from them, so {kept} are kept. Give "
            "--background or --survey to fit this one."
        )
        return model
    stretches = sample_stretches(scans, model.ndim_meas)
    try:
        with tqdm(desc="Learning the site", total=learning.ROUNDS, **_BAR) as bar:
            return learning.learn(stretches, model, default_speed(model), known, fit, bar.update)
    except learning.TooLittle as cause:
        warn(
            f"The log is too short or too still to learn from: {cause}. So {kept} are kept. Give "
            "a longer log, in which an emitter moves about the site."
        )
        return model
