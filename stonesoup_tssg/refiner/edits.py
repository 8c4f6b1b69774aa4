"""Births, deaths, splits and merges: the search for a better account of a scan."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._arrays import LOG_PER_DB, Array
from . import tuning
from .field import Field
from .hypothesis import FLOOR, LOG_POWER, SHARED, Hypothesis
from .likelihood import Likelihood
from .residual import Residual
from .update import Fit, Start, update

_PINNED = 1e-3  # the standard deviation of a log-power that is known
#: An emitter that takes the place of the floor lowers its log by this.
_FLOOR_DROP = 3.0


class Source(NamedTuple):
    """Places where an emitter may be born, of which the best is tried."""

    positions: Array
    #: Places x sensors.
    gains: Array
    #: The width in metres of the area that each place stands for.
    width: float


@dataclass
class Labels:
    """Numbers each newborn."""

    last: int = -1

    def __next__(self) -> int:
        self.last += 1
        return self.last


@dataclass
class Editor:
    """Edits a hypothesis's prior and redoes its update, for one scan."""

    scan: Likelihood
    field: Field
    #: The field's own cells come first.
    sources: list[Source]
    labels: Labels
    #: The standard deviations of a newborn's velocity, or whatever else its motion holds.
    newborn: Array
    targets: int | None
    power: float | None
    birth_cost: float
    floor_is_unknown: bool

    def __post_init__(self) -> None:
        self._regime = tuning.REGIMES[self.scan.model.kind]
        self._unlike_cost = self.birth_cost + self._regime.unlike

    def completed(self, fit: Fit) -> list[Fit]:
        """Fits with every emitter that `fit` is known to lack; or `fit` itself."""
        found, wanted = [fit], self.targets or len(fit.prior) + fit.prior.lost
        while len(fit.prior) < wanted:
            prior = replace(fit.prior, lost=0).charged(tuning.RETURN - self.birth_cost)
            found = self._growths(Residual(replace(fit, prior=prior), self.scan), -np.inf)
            fit = max(found, key=_weight)
        return found

    def explore(self, fit: Fit) -> list[Fit]:
        """Every fit tried on a greedy walk from `fit`, and `fit` itself if its count is allowed."""
        found = self.completed(fit)
        fit = max(found, key=_weight)
        for _ in self.scan.readings:
            tried = self._neighbours(fit)
            found += tried
            best = max(tried, key=_weight, default=fit)
            if best.log_weight <= fit.log_weight + (len(best.prior) == len(fit.prior)):
                break
            fit = best
        return found

    def _neighbours(self, fit: Fit) -> list[Fit]:
        residual = Residual(fit, self.scan)
        grown = self._growths(residual, self._regime.promising)
        tried: list[Fit] = []
        if self.targets is None:
            tried += grown + self._deaths(residual, -tuning.DEATH)
            tried += self._merges(fit)
            if not grown or max(map(_weight, tried)) > fit.log_weight:
                return tried
        # A birth that does not pay for itself may still beat an emitter in the wrong place.
        # Where the count is given, one of several may well have been put there for want of better.
        refund = self.birth_cost + tuning.DEATH - tuning.MOVE if (self.targets or 0) > 1 else 0.0
        for larger in sorted(grown, key=_weight)[-2:]:
            larger = replace(larger, prior=larger.prior.charged(-refund))
            tried += self._deaths(Residual(larger, self.scan), -np.inf, spare_last=True)
        return tried

    def _growths(self, residual: Residual, least: float) -> list[Fit]:
        fits: list[Fit] = []
        places: list[Array] = []
        for positions, gains, width in self.sources:
            scores, log_powers = residual.births(gains, self.power)
            best = scores.argmax()
            gaps = [np.hypot(*(positions[best] - place)) for place in places]
            if scores[best] > least and min(gaps, default=np.inf) > 2 * width:
                places.append(positions[best])
                fits += self._births(residual.fit, positions[best], log_powers[best], width)
        if self.floor_is_unknown:
            fits += self._births_from_floor(residual, least)
        if len(residual.fit.prior):
            scores, offsets = residual.splits(self.field.spacing / 2)
            best = scores.argmax()
            if scores[best] > least:
                fits.append(self._split(residual.fit, int(best), offsets[best]))
        return fits

    def _births_from_floor(self, residual: Residual, least: float) -> list[Fit]:
        """What was taken for the noise floor may be an emitter that every sensor hears."""
        fit, (positions, gains, width) = residual.fit, self.sources[0]
        floor = self.scan.floor * np.exp(fit.mean[FLOOR])
        scores, log_powers = residual.births(gains, self.power, -np.expm1(-_FLOOR_DROP) * floor)
        best = scores.argmax()
        if scores[best] <= least:
            return []
        mean = fit.mean.copy()
        mean[FLOOR] -= _FLOOR_DROP
        prior = fit.prior.reset(FLOOR, mean[FLOOR], _FLOOR_DROP / 2)
        lowered = replace(fit, prior=prior, mean=mean)
        return self._births(lowered, positions[best], log_powers[best], width)

    def _births(self, fit: Fit, position: Array, log_power: float, width: float) -> list[Fit]:
        """A newborn of any likely strength, and one like the others or, if alone, the survey's."""

        def born(centre: float, spread: float, cost: float, *, alike: bool = False) -> Fit:
            mean, std = self._newborn(position, self.field.spacing, centre, spread)
            prior = fit.prior.with_emitter(next(self.labels), mean, std, cost, alike=alike)
            first = (
                fit.emitters[:, LOG_POWER].mean()
                if alike
                else log_power
                if spread > tuning.ALIKE
                else centre
            )
            return self._update(prior, _extended(_start(fit), position, first, width))

        propagation, others = self.scan.model.propagation, len(fit.prior) > 0
        if self.power is not None:
            return [born(log_power, tuning.FREE, self.birth_cost)]
        if propagation.relative:
            fits = [born(0.0, LOG_PER_DB * propagation.strength_spread, self._unlike_cost)]
        else:
            fits = [born(log_power, tuning.FREE, self._unlike_cost)]
        if others or propagation.relative:
            fits.append(born(0.0, tuning.ALIKE, self.birth_cost, alike=others))
        return fits

    def _split(self, fit: Fit, emitter: int, offset: Array) -> Fit:
        """Two halves in place of one emitter. Each takes a new label; tracks are matched later."""
        position, log_power = fit.emitters[emitter, :2], fit.emitters[emitter, LOG_POWER]
        log_power -= np.log(2) if self.power is None else 0
        prior = fit.prior.without([emitter], self._unlike_cost)
        start = _start(fit, [emitter])
        for place in self.field.inside(position + np.array([offset, -offset])):
            mean, std = self._newborn(place, self.field.spacing / 2, log_power, tuning.ALIKE)
            prior = prior.with_emitter(next(self.labels), mean, std, 0.0)
            start = _extended(start, place, log_power, self.field.cell_size)
        return self._update(prior, start)

    def _merges(self, fit: Fit) -> list[Fit]:
        """One emitter in place of the two weakest, if together they are more like the rest."""
        if self.power is not None or len(fit.prior) < 3:
            return []
        pair = [int(m) for m in np.argsort(fit.emitters[:, LOG_POWER])[:2]]
        halves, rest = fit.emitters[pair], np.delete(fit.emitters[:, LOG_POWER], pair).mean()
        powers = np.exp(halves[:, LOG_POWER])
        position, log_power = powers @ halves[:, :2] / powers.sum(), np.log(powers.sum())
        near = np.hypot(*(halves[0, :2] - halves[1, :2])) < 2 * self.field.spacing
        if not near or abs(log_power - rest) > abs(halves[:, LOG_POWER].mean() - rest):
            return []
        mean, std = self._newborn(position, self.field.spacing / 2, 0.0, tuning.ALIKE)
        prior = fit.prior.without(pair).with_emitter(next(self.labels), mean, std, 0.0, alike=True)
        start = _extended(_start(fit, pair), position, log_power, self.field.cell_size)
        return [self._update(prior, start)]

    def _deaths(self, residual: Residual, least: float, *, spare_last: bool = False) -> list[Fit]:
        fit = residual.fit
        if len(fit.prior) <= spare_last:
            return []
        scores = residual.deaths()[: len(fit.prior) - spare_last]
        emitter = int(scores.argmax())
        if scores[emitter] < least:
            return []
        prior = fit.prior.without([emitter], tuning.DEATH)
        return [self._update(prior, _start(fit, [emitter]))]

    def _newborn(
        self, position: Array, reach: float, log_power: float, spread: float
    ) -> tuple[Array, Array]:
        """The mean and the standard deviations of its prior."""
        std = np.array([reach, reach, spread if self.power is None else _PINNED, *self.newborn])
        return np.array([*position, log_power, *0 * self.newborn]), std

    def _update(self, prior: Hypothesis, start: Start) -> Fit:
        return update(prior, self.scan, self.field, start)


def _weight(fit: Fit) -> float:
    return fit.log_weight


def _start(fit: Fit, without: Collection[int] = ()) -> Start:
    """An edited update first linearises at the fit's own means and marginals."""
    kept = [m for m in range(len(fit.prior)) if m not in without]
    return Start(np.append(fit.mean[:SHARED], fit.emitters[kept]), fit.marginals[kept])


def _extended(start: Start, position: Array, log_power: float, width: float) -> Start:
    """`start` with a newborn, which is first linearised over one cell of this width."""
    marginal = np.diag([width**2 / 4, width**2 / 4, 0.01])
    mean = np.array([*start.mean, *position, log_power])
    return Start(mean, np.array([*start.marginals, marginal]))
