"""The refiner: a joint filter over all emitters that reads the scans themselves."""

import itertools
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from ordered_set import OrderedSet
from scipy.optimize import linear_sum_assignment
from stonesoup.types.detection import Detection

from .._arrays import LOG_PER_DB, Array
from .._base import Component, Property
from ..errors import InputError, require_count, require_positive
from ..models.measurement import Superposition
from ..models.motion import EmitterMotion
from ..types import EmitterState, Scan
from . import tuning
from .agility import Agility
from .edits import Editor
from .field import Field
from .hypothesis import KINEMATIC, LOG_POWER, WIDTH, Hypothesis
from .health import Health
from .identity import TrackBook
from .likelihood import Likelihood
from .reweight import reweight
from .update import Fit, update


def motion_for(model: Superposition, speed: float) -> EmitterMotion:
    """The motion that the refiner assumes on a site."""
    return EmitterMotion(speed, wander=(tuning.WALK * speed) ** 2 * model.decibels)


class Refiner(Component):
    """Tracks emitters off the grid, with one joint covariance for each of a few hypotheses."""

    measurement_model: Superposition = Property(doc="The sensors, propagation, noise and bounds.")
    speed: float = Property(doc="The emitters' typical speed in m/s, not a maximum.")
    targets: int | None = Property(default=None, doc="The number of emitters, where it is known.")
    strength: float | None = Property(
        default=None, doc="The emitters' strength in the tracks' unit, where it is known."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        model = self.measurement_model
        require_positive("The speed", self.speed)
        if self.targets is not None:
            require_count("The number of targets", self.targets)
        self._power = None if self.strength is None else model.power_of(self.strength)
        self._field = Field(model.grid.bounds, model.ndim_meas)
        self._book = TrackBook(self._field.spacing, self.speed)
        self._health = Health(model.ndim_meas)
        self._motion = None
        self._agility = Agility(self.speed, self._field.spacing, model.decibels)
        self._labels = itertools.count()
        self._time: datetime | None = None
        self._floor = (
            None
            if model.decibels and model.noise_floor is None
            else getattr(model, "floor", np.zeros(model.ndim_meas))
        )
        self._hypotheses = [
            Hypothesis.empty(tuning.FLOOR_UNKNOWN if self._floor is None else tuning.FLOOR_KNOWN)
        ]
        self._cell_gains = np.ascontiguousarray(model.gain_from(self._field.cells).T)

    def refine(
        self, scan: Scan, detections: Iterable[Detection], new_id: Callable[[], str]
    ) -> OrderedSet:
        model = self.measurement_model
        if self._time is not None:
            self._predict(scan.timestamp - self._time)
        self._time = scan.timestamp
        heard = model.heard(scan)
        if len(heard):
            self._update(self._likelihood(scan, heard), detections, scan)
        best = self._hypotheses[0]
        means, covars = best.emitters, best.marginals
        if tuning.AVERAGE and len(best):
            ws, ms, cs = [], [], []
            for h in self._hypotheses:
                if len(h) == len(best):
                    order = linear_sum_assignment(np.sum((best.emitters[:, None, :2] - h.emitters[None, :, :2]) ** 2, axis=-1))[1]
                    ws.append(np.exp(tuning.AVERAGE * (h.log_weight - best.log_weight))); ms.append(h.emitters[order]); cs.append(h.marginals[order])
            ws = np.array(ws) / sum(ws); ms = np.array(ms)
            means = np.tensordot(ws, ms, 1); d = ms - means
            covars = np.tensordot(ws, np.array(cs) + d[..., None] * d[..., None, :], 1)
        covars = covars * max(1, self._health.needed / self._health.inflation)
        states = {
            label: EmitterState(
                mean[KINEMATIC],
                covar[np.ix_(KINEMATIC, KINEMATIC)],
                timestamp=scan.timestamp,
                transition_model=self._motion,
                strength=model.strength_of(np.exp(mean[LOG_POWER])),
            )
            for label, mean, covar in zip(best.labels, means, covars, strict=True)
        }
        tracks = self._book.advance(states, new_id)
        if len(heard):
            self._agility.learn(self._fit, [self._book.id_of(label) for label in best.labels])
        return tracks

    def _predict(self, interval: timedelta) -> None:
        decibels = self.measurement_model.decibels
        seconds = interval.total_seconds()
        self._motion = motion = self._agility.predict(seconds)
        transition, noise = np.eye(WIDTH), np.zeros((WIDTH, WIDTH))
        block = np.ix_(KINEMATIC, KINEMATIC)
        transition[block], noise[block] = motion.matrix(interval), motion.covar(interval)
        if self._power is None:
            noise[LOG_POWER, LOG_POWER] = (
                tuning.DRIFT_DB if decibels else tuning.DRIFT
            ) ** 2 * seconds
        drift = tuning.FLOOR_DRIFT**2 * seconds * decibels
        self._hypotheses = [h.predicted(transition, noise, drift) for h in self._hypotheses]

    def _likelihood(self, scan: Scan, heard: Array) -> Likelihood:
        model = self.measurement_model
        unit = LOG_PER_DB if model.decibels else 1.0
        readings = unit * scan.readings[heard] - self._health.offset[heard]
        if self._floor is None:
            self._floor = np.full(model.ndim_meas, np.exp(readings.min()))
        inflate = self._health.inflation * self._health.scale[heard] if model.decibels else 1.0
        quiet = getattr(model, "floor_noise", model.noise)
        return Likelihood(
            readings,
            np.nan_to_num(model.positions_in(scan)),
            model.propagation,
            model.decibels,
            self._floor[heard],
            inflate * (unit * model.noise[heard]) ** 2,
            heard,
            inflate
            * unit**2
            * np.minimum(quiet[heard] ** 2 + tuning.QUIET**2, model.noise[heard] ** 2),
        )

    def _update(self, scan: Likelihood, detections: Iterable[Detection], raw: Scan) -> None:
        field = self._field
        gains = (
            self._cell_gains[:, scan.sensors]
            if raw.sensor_positions is None
            else scan.gain(field.cells)
        )
        sources = [(field.cells, gains)]
        places = np.array([np.ravel(d.state_vector) for d in detections], dtype=float)
        if len(places):
            sources.append((places, scan.gain(places)))
        editor = Editor(
            scan, field, sources, self._labels, self.speed * (tuning.VEL_DB if self.measurement_model.decibels else tuning.VEL), self.targets, self._power
        )
        fits = [update(prior, scan, field) for prior in self._hypotheses]
        fits = editor.explore(fits[0]) + fits[1:]
        fits = _select(fits)
        if scan.decibels:
            fits = _select(
                [reweight(f, scan, field) if len(f.prior) <= tuning.RW else f for f in fits]
            )
        if scan.decibels:
            self._health.learn(fits[0], scan)
        self._fit = fits[0]
        self._hypotheses = [f.posterior for f in fits]


def _select(fits: list[Fit]) -> list[Fit]:
    fits = sorted(fits, key=lambda fit: -fit.log_weight)
    kept: list[Fit] = []
    for fit in fits:
        if (
            len(kept) == tuning.HYPOTHESES
            or fit.log_weight < fits[0].log_weight - tuning.WEIGHT_RANGE
        ):
            break
        if not any(_same(better, fit) for better in kept):
            kept.append(fit)
    return kept


def _same(better: Fit, other: Fit) -> bool:
    if len(better.prior) != len(other.prior):
        return False
    from .hypothesis import diagonal_blocks

    offsets = other.emitters[None, :, :2] - better.emitters[:, None, :2]
    precision = np.linalg.inv(diagonal_blocks(better.covar, 3)[:, :2, :2])
    far = np.sum(offsets @ precision * offsets, axis=-1) > 4
    if tuning.SAME3:
        far |= (other.emitters[None, :, 2] - better.emitters[:, None, 2]) ** 2 > tuning.SAME3 * (diagonal_blocks(better.covar, 3)[:, 2, 2, None]+1e-3)
    return not far[linear_sum_assignment(far)].any()
