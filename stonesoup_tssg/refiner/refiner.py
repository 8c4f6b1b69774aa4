"""The refiner: a joint filter over all emitters that reads the scans themselves."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from ordered_set import OrderedSet
from stonesoup.models.transition.base import TransitionModel
from stonesoup.reader.base import DetectionReader
from stonesoup.types.detection import Detection
from stonesoup.types.track import Track

from .._arrays import Array, as_points
from .._base import Property
from .._tracker import EmitterTracker
from ..errors import InputError, require_count, require_positive, require_type
from ..gridfilter.belief import Recursion
from ..gridfilter.filter import Trace, advanced, fields_of
from ..models.lattice import suits
from ..models.misfit import Misfit
from ..models.quiet import Quiet
from ..models.readings import Law
from ..models.scans import as_scan
from ..types import EmitterState, Scan
from . import tuning
from .census import census
from .edits import Editor, Labels, Source
from .field import field_of
from .hypothesis import LOG_POWER, SEEN, Hypothesis
from .identity import TrackBook
from .likelihood import Likelihood
from .motion import Agility, Motion
from .reweight import reweight
from .selection import blend, select
from .update import Fit, update

#: How many counts of emitters get a census at a first scan.
_COUNTS_SAMPLED = 3


class Refiner(EmitterTracker):
    """Tracks any number of emitters off the grid, with a joint covariance in a few hypotheses.

    Iterate over it, push scans to it, or give it to a :class:`TSSGTracker`, whose detections are
    then tried as emitters too. It follows one stream of scans, so make one for each recording.
    """

    sensor_names: Sequence[str] | None = Property(
        default=None, doc="Checked and otherwise unused: a ScanScreen names faulty sensors."
    )
    reader: DetectionReader | None = Property(
        default=None, doc="The source of scans. Not needed if they are pushed."
    )
    history: int | None = Property(
        default=None, doc="How many of its latest states each track keeps. Default: all."
    )
    transition_model: TransitionModel | None = Property(
        default=None,
        doc="Any linear Gaussian motion. Default: EmitterMotion, with a smoothness that is learnt.",
    )
    mapping: Sequence[int] = Property(
        default=(0, 2), doc="The indices of x and y in the state of the transition_model."
    )
    birth_cost: float = Property(
        default=4.0,
        doc="The log evidence that a new emitter must bring. More gives fewer false tracks, and "
        "finds weak emitters later.",
    )
    upkeep: float | None = Property(
        default=None,
        doc="The log evidence that an emitter must bring at each scan, or fade. Default: 0.4, or "
        "0.1 with counts.",
    )
    hypotheses: int | None = Property(
        default=None, doc="How many hypotheses are kept. Default: 3 with linear readings, else 6."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        model = self.measurement_model
        require_type("sensor_names", self.sensor_names, Sequence | None, "a list of text")
        if self.sensor_names is not None and len(self.sensor_names) != model.ndim_meas:
            raise InputError(f"Give one of sensor_names for each of {model.ndim_meas} sensors.")
        require_positive("birth_cost", self.birth_cost, or_zero=True)
        if self.upkeep is not None:
            require_positive("upkeep", self.upkeep, or_zero=True)
        if self.hypotheses is not None:
            require_count("hypotheses", self.hypotheses)
        self._power = None if self.strength is None else model.power_of(self.strength)
        self._regime, self._field = tuning.REGIMES[model.kind], field_of(model)
        self._motion = self._chosen_motion()
        fitted = suits(model) and model.propagation.relative and self.transition_model is None
        self._exact = Recursion(model, self.speed, self.strength) if fitted else None
        self._trace: Trace | None = None
        self._book = TrackBook(self._field.spacing, self.speed)
        self._labels, self._misfit, self._quiet = Labels(), Misfit(), Quiet()
        self._time: datetime | None = None
        #: Whether the next scan is the first, or the first since the emitters were lost.
        self._afresh = True
        self._floored: Law | None = None if model.floor_is_unknown else model.law
        floor_std = tuning.FLOOR_UNKNOWN if model.floor_is_unknown else tuning.FLOOR_KNOWN
        upkeep = self._regime.upkeep if self.upkeep is None else self.upkeep
        width = SEEN + len(self._motion.newborn)
        self._hypotheses = [Hypothesis.empty(floor_std, width, upkeep, self._motion.shares)]

    def _chosen_motion(self) -> Motion:
        if self.transition_model is not None:
            return Motion(self.transition_model, self.mapping, self.speed, self._field.spacing)
        if not isinstance(self.mapping, Iterable) or tuple(self.mapping) != (0, 2):
            raise InputError("mapping describes a transition_model; give that too.")
        return Agility(self.speed, self._field.spacing, self._regime.motions)

    def refine(
        self, scan: Scan, detections: Iterable[Detection], new_id: Callable[[], str]
    ) -> OrderedSet[Track]:
        """Take in one scan and any detections made from it, and return the live tracks.

        Each detection's state is x, y. `new_id` names a new track.
        """
        model = self.measurement_model
        scan = as_scan(scan, model)
        heard, interval = model.heard(scan), self._predict(scan.timestamp)
        afresh = self._afresh
        if len(heard):
            self._update(self._likelihood(scan, heard), detections)
        states = self._lone_state(scan) or self._states(scan, interval, afresh)
        labelled = dict(zip(self._hypotheses[0].labels, states, strict=True))
        return self._book.advance(scan.timestamp, labelled, new_id, scan if len(heard) else None)

    def _states(self, scan: Scan, interval: timedelta | None, afresh: bool) -> list[EmitterState]:
        widening = self._misfit.widening if self.measurement_model.decibels else 1.0
        if not afresh:  # Where there is a past to go by, the emitters share the lasting errors.
            widening = 1 + (widening - 1) / max(len(self._hypotheses[0]), 1)
        slots, shares = self._motion.slots, self._hypotheses[0].kinds.shares
        motion = None if interval is None else self._motion.reported(interval, shares, widening)
        return [
            EmitterState(
                mean[slots],
                covar[np.ix_(slots, slots)],
                scan.timestamp,
                strength=self._strength_of(mean[LOG_POWER]),
                transition_model=motion,
                mapping=tuple(self.mapping),
            )
            for mean, covar in zip(
                *blend(self._hypotheses, self._regime.blend, widening), strict=True
            )
        ]

    def _lone_state(self, scan: Scan) -> list[EmitterState]:
        """The grid filter's estimate, which is exact, for as long as there is just one emitter."""
        before, self._trace = self._trace, None
        if self._exact is not None and len(self._hypotheses[0]) == 1:
            self._trace = advanced(self._exact, before, scan)
        if self._exact is None or self._trace is None:
            return []
        return [EmitterState(**fields_of(self._exact, self._trace.fix))]

    def _strength_of(self, log_power: float) -> float:
        known = self.strength
        return self.measurement_model.strength_of(math.exp(log_power)) if known is None else known

    def _predict(self, time: datetime | None) -> timedelta | None:
        """Move the hypotheses on, and return the time since the last scan."""
        if time is None:
            raise InputError("The refiner needs times; give every scan a timestamp.")
        if self._time is not None and time < self._time:
            raise InputError(f"A scan at {time} follows one at {self._time}; sort them by time.")
        before, self._time = self._time, time
        if before is None:
            return None
        interval = time - before
        seconds, best = interval.total_seconds(), self._hypotheses[0]
        slots, shares = self._motion.slots, self._motion.shares
        steps, noises = np.zeros((2, len(shares), best.width, best.width))
        block = ..., slots[:, None], slots
        steps[block], noises[block] = self._motion.over(interval)
        steps[:, LOG_POWER, LOG_POWER] = 1
        if self._power is None:
            noises[:, LOG_POWER, LOG_POWER] = min(self._regime.drift**2 * seconds, tuning.FREE**2)
        if best.kinds.shares @ noises[:, 0, 0] > (tuning.LOST * self._field.spacing) ** 2:
            self._lose_all()
        drift = min(tuning.FLOOR_DRIFT**2 * seconds, tuning.FLOOR_KNOWN**2)
        self._hypotheses = [
            each.predicted(tuning.SWITCH * shares, steps, noises, drift)
            for each in self._hypotheses
        ]
        return interval

    def _lose_all(self) -> None:
        """Forget where the emitters are, and keep the evidence for each count of them."""
        by_count = {len(each) + each.lost: each for each in reversed(self._hypotheses)}
        self._hypotheses = [
            replace(each.without(list(range(len(each)))), lost=count)
            for count, each in sorted(by_count.items(), key=lambda pair: -pair[1].log_weight)
        ]
        self._afresh, self._misfit = True, self._misfit._replace(last=None)

    def _likelihood(self, scan: Scan, heard: Array) -> Likelihood:
        model, law = self.measurement_model, self._floored
        if model.floor_is_unknown and model.decibels:
            self._quiet = self._quiet.after(scan.readings[heard], model.ndim_meas)
        if self._quiet.packets:
            law = self._quiet.settled(model.law)
        elif law is None:  # The state holds the floor as a multiple of this first guess.
            lowest = max(
                model.power_in(scan.readings[heard]).min(), model.noise[0] * (not model.decibels)
            )
            law = self._floored = replace(model.law, floor=np.full(model.ndim_meas, lowest))
        places = self._hypotheses[0].emitters[:, :2]
        doubt = model.propagation.doubt(places).mean() if len(places) else self._field.doubt
        return Likelihood(
            model, scan, law, doubt, self._misfit.inflation if model.decibels else 1.0
        )

    def _editor(self, scan: Likelihood, detections: Iterable[Detection]) -> Editor:
        field, model = self._field, self.measurement_model
        if scan.scan.sensor_positions is not None:
            gains = scan.gain(field.cells)
        else:
            gains = (
                field.gains if len(scan.heard) == model.ndim_meas else field.gains[:, scan.sensors]
            )
        sources = [Source(field.cells, gains, field.cell_size)]
        if places := [np.ravel(detection.state_vector) for detection in detections]:
            positions = field.inside(as_points("The detections", places))
            width = min(field.cell_size, model.grid.cell_size)
            sources.append(Source(positions, scan.gain(positions), width))
        return Editor(
            scan,
            field,
            sources,
            self._labels,
            self._motion.newborn,
            self.targets,
            self._power,
            self.birth_cost,
            model.floor_is_unknown and not self._quiet.packets,
        )

    def _update(self, scan: Likelihood, detections: Iterable[Detection]) -> None:
        """Update, edit and select the hypotheses."""
        field, most = self._field, self.hypotheses or self._regime.hypotheses
        fits = [update(prior, scan, field) for prior in self._hypotheses]
        # The last scan's best is edited before ranking, or a birth that it needs would sink it.
        editor = self._editor(scan, detections)
        others = [each for fit in fits[1:] for each in editor.completed(fit)]
        fits = editor.explore(fits[0]) + others
        fits = select(fits, len(fits) if self._afresh else most)
        if not scan.linear and len(fits[0].prior) <= tuning.MOST_SAMPLED:
            fits = self._sampled(fits, most, editor)
        fits, self._afresh = select(fits, most), False
        if self.measurement_model.decibels:
            self._misfit = self._misfit.after(_errors(fits[0], scan))
        self._hypotheses = [
            replace(fit.posterior, log_weight=fit.log_weight - fits[0].log_weight) for fit in fits
        ]

    def _sampled(self, fits: list[Fit], most: int, editor: Editor) -> list[Fit]:
        """The best of `fits`, corrected by the exact likelihood."""
        scan, field = editor.scan, self._field
        by_count = list({len(fit.prior): fit for fit in reversed(fits)}.values())
        vague = (
            fit.marginals[:, :2, :2].max() > field.cell_size**2 / 4
            for fit in fits
            if len(fit.prior)
        )
        if not (self._afresh and next(vague, False)):
            return [reweight(fit, scan, field) for fit in fits[:most]]
        gains = editor.sources[0].gains
        return [
            census(fit, scan, field, gains) if len(fit.prior) else reweight(fit, scan, field)
            for fit in select(by_count, _COUNTS_SAMPLED)
        ]


def _errors(fit: Fit, scan: Likelihood) -> dict[int, float]:
    count = len(scan.heard)
    errors = (scan.readings - fit.line.at(fit.mean))[:count]
    outcome = scan.law.of(scan.heard).given(fit.line.powers.sum(axis=0)[:count])
    return Misfit.errors(scan.heard, errors, np.broadcast_to(outcome.audible(), count))
