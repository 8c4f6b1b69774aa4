"""The refiner: a joint filter over all emitters that reads the scans themselves."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from numbers import Real
from typing import Any

import numpy as np
from ordered_set import OrderedSet
from stonesoup.types.detection import Detection
from stonesoup.types.track import Track

from .._arrays import LOG_PER_DB, WIDEST_DB, Array, as_points
from .._base import Component, Property
from ..errors import InputError, require_count, require_positive
from ..models.measurement import Superposition, require_superposition
from ..models.motion import EmitterMotion
from ..types import EmitterState, Scan
from . import tuning
from .agility import Agility
from .edits import Editor, Source
from .field import Field
from .hypothesis import KINEMATIC, LOG_POWER, WIDTH, Hypothesis
from .identity import TrackBook
from .likelihood import Likelihood
from .reweight import reweight
from .selection import blend, select
from .trust import Offsets, Persistence
from .update import Fit, update

_BLOCK = np.ix_(KINEMATIC, KINEMATIC)
#: Emitters are sought afresh after a gap in which they may have moved this many sensor spacings.
_LOST = 3.0


class Refiner(Component):
    """Tracks emitters off the grid, with one joint covariance for each of a few hypotheses.

    It starts emitters from detections and from what it cannot explain of a scan. It follows one
    stream of scans, so make a new one for each recording.
    """

    measurement_model: Superposition = Property(doc="The sensors, propagation, noise and bounds.")
    speed: float = Property(doc="The emitters' typical speed in m/s, not a maximum.")
    targets: int | None = Property(default=None, doc="The number of emitters, where it is known.")
    strength: float | None = Property(
        default=None, doc="The emitters' strength in the tracks' unit, where it is known."
    )
    sensor_names: Sequence[str] | None = Property(
        default=None, doc="For warnings about a sensor. Default: its number, from 1."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        model = self.measurement_model
        require_superposition(model)
        EmitterMotion(self.speed)  # Refuses a bad speed.
        if self.targets is not None:
            require_count("The number of targets", self.targets)
            if self.targets > model.ndim_meas:
                raise InputError(
                    f"{model.ndim_meas} sensors cannot tell {self.targets:,} emitters apart; give "
                    "fewer targets, or leave the number to be estimated."
                )
        names = [repr(name) for name in self.sensor_names or range(1, model.ndim_meas + 1)]
        if len(names) != model.ndim_meas:
            raise InputError(f"Give one of sensor_names for each of {model.ndim_meas} sensors.")
        self._power = self._known_power()
        self._regime = tuning.regime(model.decibels)
        self._field = field = Field(model.grid.bounds, model.ndim_meas)
        self._cell_gains = np.ascontiguousarray(model.gain_from(field.cells).T)
        self._book = TrackBook(field.spacing, self.speed)
        self._agility = Agility(self.speed, field.spacing, model.decibels)
        most = tuning.SURVEYED_INFLATION if model.propagation.relative else tuning.STATED_INFLATION
        self._persistence = Persistence(model.ndim_meas, most if model.decibels else 1.0)
        self._offsets = Offsets(names)
        self._labels = itertools.count()
        self._time: datetime | None = None
        self._floor = None if model.floor_is_unknown else model.floor
        floor_std = tuning.FLOOR_UNKNOWN if model.floor_is_unknown else tuning.FLOOR_KNOWN
        self._hypotheses = [Hypothesis.empty(floor_std)]

    def _known_power(self) -> float | None:
        model, strength = self.measurement_model, self.strength
        if strength is None:
            return None
        if not (model.decibels or model.propagation.relative):
            require_positive("The strength", strength)
        elif not (isinstance(strength, Real) and abs(strength) < WIDEST_DB):
            raise InputError(f"The strength is {strength!r}; on this site, give a level in dB.")
        return model.power_of(strength)

    def refine(
        self, scan: Scan, detections: Iterable[Detection], new_id: Callable[[], str]
    ) -> OrderedSet[Track]:
        """Take in one scan and the detections made from it, and return the live tracks.

        Each detection's state is x, y. `new_id` names a new track.
        """
        heard = self.measurement_model.heard(scan)
        motion = self._predict(scan.timestamp)
        fit = self._update(scan, heard, detections) if len(heard) else None
        labels, widening = self._hypotheses[0].labels, self._persistence.widening
        if motion is not None and widening > 1:  # A smoother needs the two noises in proportion.
            motion = motion.with_settings(
                speed=motion.speed * math.sqrt(widening), wander=motion.wander * widening
            )
        states = {
            label: EmitterState(
                mean[KINEMATIC],
                covar[_BLOCK] * widening,
                scan.timestamp,
                strength=self._strength_of(mean[LOG_POWER]),
                transition_model=motion,
            )
            for label, mean, covar in zip(labels, *blend(self._hypotheses), strict=True)
        }
        tracks = self._book.advance(states, new_id, scan if len(heard) else None)
        if fit is not None:
            self._agility.learn(fit, [self._book.id_of(label) for label in labels])
        return tracks

    def _strength_of(self, log_power: float) -> float:
        known = self.strength
        return self.measurement_model.strength_of(math.exp(log_power)) if known is None else known

    def _predict(self, time: datetime | None) -> EmitterMotion | None:
        if time is None:
            raise InputError("The refiner needs times; give every scan a timestamp.")
        if self._time is not None and time < self._time:
            raise InputError(f"A scan at {time} follows one at {self._time}; sort them by time.")
        before, self._time = self._time, time
        if before is None:
            return None
        interval: timedelta = time - before
        seconds = interval.total_seconds()
        motion = self._agility.predict(seconds)
        transition, noise = np.eye(WIDTH), np.zeros((WIDTH, WIDTH))
        transition[_BLOCK], noise[_BLOCK] = motion.matrix(interval), motion.covar(interval)
        if self._power is None:
            noise[LOG_POWER, LOG_POWER] = min(self._regime.drift**2 * seconds, tuning.FREE**2)
        if noise[0, 0] > (_LOST * self._field.spacing) ** 2:
            best = self._hypotheses[0]
            self._hypotheses = [best.without(list(range(len(best))))]
        drift = min(tuning.FLOOR_DRIFT**2 * seconds, 1.0) * self.measurement_model.decibels
        self._hypotheses = [each.predicted(transition, noise, drift) for each in self._hypotheses]
        return motion

    def _likelihood(self, scan: Scan, heard: Array) -> Likelihood:
        model = self.measurement_model
        readings, noise = scan.readings[heard], model.noise[heard]
        if model.decibels:
            readings = np.log(model.power_in(readings)) - self._offsets.values[heard]
            noise = LOG_PER_DB * noise
        if self._floor is None:
            self._floor = np.full(model.ndim_meas, np.exp(readings.min()))
        return Likelihood(
            decibels=model.decibels,
            propagation=model.propagation,
            positions=np.nan_to_num(model.positions_in(scan)),
            sensors=heard,
            readings=readings,
            floor=self._floor[heard],
            noise=noise,
            inflation=self._persistence.inflation,
        )

    def _editor(self, scan: Likelihood, moved: bool, detections: Iterable[Detection]) -> Editor:
        field, gains = self._field, self._cell_gains
        if moved:
            gains = scan.gain(field.cells)
        elif len(scan.sensors) < gains.shape[1]:
            gains = gains[:, scan.sensors]
        sources = [Source(field.cells, gains, field.cell_size)]
        if places := [np.ravel(detection.state_vector) for detection in detections]:
            positions = field.inside(as_points("The detections", places))
            width = min(field.cell_size, self.measurement_model.grid.cell_size)
            sources.append(Source(positions, scan.gain(positions), width))
        speed = self._agility.speed
        return Editor(
            scan,
            field,
            sources,
            self._labels,
            speed,
            self.targets,
            self._power,
            self.measurement_model.floor_is_unknown,
        )

    def _update(self, raw: Scan, heard: Array, detections: Iterable[Detection]) -> Fit:
        """Update, edit and select the hypotheses, and return the best fit."""
        scan, field, most = self._likelihood(raw, heard), self._field, self._regime.hypotheses
        # Where all sensors have large and lasting errors, one sensor's are weaker proof of a fault.
        surcharge = tuning.MISFIT_UPKEEP * max(self._persistence.widening - tuning.USUAL_MISFIT, 0)
        priors = [each.charged(surcharge * (each.suspect is not None)) for each in self._hypotheses]
        fits = [update(prior, scan, field) for prior in priors]
        # The last scan's best is edited before ranking, or a birth that it needs would sink it.
        editor = self._editor(scan, raw.sensor_positions is not None, detections)
        fits = select(editor.explore(fits[0]) + fits[1:], most)
        if scan.decibels:
            if max(len(fit.prior) for fit in fits) <= tuning.MOST_SAMPLED:
                fits = select([reweight(fit, scan, field) for fit in fits], most)
            self._persistence.learn(fits[0], scan)
        top = fits[0].log_weight
        self._hypotheses = self._offsets.review(
            [replace(fit.posterior, log_weight=fit.log_weight - top) for fit in fits]
        )
        return fits[0]
