"""Births, deaths and splits: the search for a set of emitters that explains a scan better."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Array
from . import tuning
from .field import Field
from .hypothesis import LOG_POWER, Hypothesis, diagonal_blocks
from .likelihood import Likelihood
from .residual import Residual
from .update import Fit, update

_PINNED = 1e-3  # the standard deviation of a log-power that is known


@dataclass
class Editor:
    """Edits a hypothesis's prior and redoes its update, for one scan."""

    scan: Likelihood
    field: Field
    #: Where emitters may be born, in groups that each offer their best: positions and their gains.
    sources: list[tuple[Array, Array]]
    labels: Iterator[int]
    speed: float
    targets: int | None
    power: float | None

    def explore(self, fit: Fit) -> list[Fit]:
        """Every fit tried on a greedy walk from `fit`, and `fit` itself if its count is allowed."""
        while self.targets is not None and len(fit.prior) < self.targets:
            fit = max(self._growths(Residual(fit, self.scan), -np.inf), key=_weight)
        found = [fit]
        for _ in range(len(self.scan.readings)):
            tried = self._neighbours(fit)
            found += tried
            best = max(tried, key=_weight, default=fit)
            if best.log_weight <= fit.log_weight + (len(best.prior) == len(fit.prior)):
                break
            fit = best
        return found

    def _neighbours(self, fit: Fit) -> list[Fit]:
        residual = Residual(fit, self.scan)
        grown = self._growths(residual, tuning.TRY)
        if self.targets is None:
            tried = grown + self._deaths(residual, -tuning.TRY)
            if not grown or max(map(_weight, tried)) > fit.log_weight:
                return tried
        else:
            tried = []
        # A birth that does not pay for itself may still be better than an emitter in the wrong place.
        for larger in sorted(grown, key=_weight)[-2:]:
            tried += self._deaths(Residual(larger, self.scan), -np.inf, spare_last=True)
        return tried

    def _growths(self, residual: Residual, least: float) -> list[Fit]:
        fits: list[Fit] = []
        places: list[Array] = []
        for positions, gains in self.sources:
            scores, log_powers = residual.births(gains, self.power)
            best = scores.argmax()
            repeated = any(
                np.hypot(*(positions[best] - p)) < self.field.spacing / 2 for p in places
            )
            if scores[best] > least and not repeated:
                places.append(positions[best])
                fits += self._births(residual.fit, positions[best], log_powers[best])
        if len(residual.fit.prior) and (tuning.SPLIT or not self.scan.decibels):
            scores, offsets = residual.splits(self.field.spacing / 2)
            best = scores.argmax()
            if scores[best] > least:
                fits.append(self._split(residual.fit, int(best), offsets[best]))
        return fits

    def _births(self, fit: Fit, position: Array, log_power: float) -> list[Fit]:
        """A newborn of any strength, and one as strong as the others or as the survey's emitter."""
        prior, db = fit.prior, self.scan.decibels
        unlike = tuning.UNLIKE_DB if db else tuning.UNLIKE
        options = []  # start, centre, spread, cost, alike
        if self.power is None and len(prior) and (tuning.ALIKE_DB or not db):
            options.append((fit.emitters[:, LOG_POWER].mean(), 0.0, tuning.ALIKE_DB if db else tuning.ALIKE, 0.0, True))
        elif self.power is None and self.scan.propagation.relative and tuning.SURVEY_PRIOR:
            options.append((0.0, 0.0, tuning.SURVEY_PRIOR, 0.0, False))
        options.append((log_power, log_power, tuning.FREE, unlike * len(options), False))
        return [
            update(
                self._born(prior, position, self.field.spacing, centre, spread, tuning.BIRTH + cost, alike),
                self.scan, self.field,
                _extended(_start(fit), np.r_[position, first], self.field.cell_size), tuning.NEW_STEPS)
            for first, centre, spread, cost, alike in options
        ]

    def _born(
        self,
        prior: Hypothesis,
        position: Array,
        reach: float,
        log_power: float,
        spread: float,
        cost: float,
        alike: bool = False,
        label: int | None = None,
        velocity: Array | None = None,
    ) -> Hypothesis:
        pace = self.speed / np.sqrt(2)
        std = np.array([reach, reach, spread if self.power is None else _PINNED, pace, pace])
        mean = np.r_[position, log_power, (0, 0) if velocity is None else velocity]
        label = next(self.labels) if label is None else label
        return prior.with_emitter(label, mean, std, cost, alike=alike)

    def _split(self, fit: Fit, emitter: int, offset: Array) -> Fit:
        """Two halves in place of one emitter. Each takes a new label; tracks are matched later."""
        position, log_power = fit.emitters[emitter, :2], fit.emitters[emitter, LOG_POWER]
        log_power -= np.log(2) if self.power is None else 0
        prior, start = (
            fit.prior.without(emitter, tuning.BIRTH + tuning.UNLIKE),
            _start(fit, without=emitter),
        )
        for place in self.field.inside(position + np.array([offset, -offset])):
            prior = self._born(prior, place, self.field.spacing / 2, log_power, tuning.ALIKE, 0.0)
            start = _extended(start, np.r_[place, log_power], self.field.cell_size)
        return update(prior, self.scan, self.field, start, tuning.NEW_STEPS)

    def _deaths(self, residual: Residual, least: float, *, spare_last: bool = False) -> list[Fit]:
        fit = residual.fit
        if len(fit.prior) <= spare_last:
            return []
        scores = residual.deaths()[: len(fit.prior) - spare_last]
        emitter = int(scores.argmax())
        if scores[emitter] < least:
            return []
        prior = fit.prior.without(emitter, tuning.DEATH)
        return [
            update(prior, self.scan, self.field, _start(fit, without=emitter), tuning.NEW_STEPS)
        ]


def _weight(fit: Fit) -> float:
    return fit.log_weight


def _start(fit: Fit, without: int | None = None) -> tuple[Array, Array]:
    """Where an edited update first linearises: at the fit's own means and marginals."""
    kept = [m for m in range(len(fit.prior)) if m != without]
    return np.r_[fit.mean[0], fit.emitters[kept].ravel()], diagonal_blocks(fit.covar, 3)[kept]


def _extended(start: tuple[Array, Array], emitter: Array, width: float) -> tuple[Array, Array]:
    marginal = np.diag([width**2 / 4, width**2 / 4, 0.01])
    return np.r_[start[0], emitter], np.concatenate([start[1], marginal[None]])
