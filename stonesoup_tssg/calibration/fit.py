"""The most probable parameters given some samples: one fit for surveys and for learning."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from .._arrays import Array
from .parameters import Values, at, log_likelihoods
from .samples import Samples

#: The step of the finite differences, and the gain in log probability at which a fit has settled.
_NUDGE, _SETTLED = 1e-4, 0.05
#: How far sensors differ is itself estimated at these steps, against two sensors' worth of prior.
_POOLING, _PRIOR_SENSORS = range(3, 10), 2


@dataclass(frozen=True)
class Prior:
    """Each value is its centre, plus a common step, plus each sensor's own. Steps are Gaussian."""

    centres: Values
    #: The standard deviations of those steps. A value with no entry takes none.
    common: Mapping[str, float]
    own: Mapping[str, float]
    #: The least and the most that a centre and its common step may come to.
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def fixing(self, values: Values) -> "Prior":
        """This prior with these values held."""
        return replace(
            self,
            centres={**self.centres, **values},
            common={name: std for name, std in self.common.items() if name not in values},
            own={name: std for name, std in self.own.items() if name not in values},
        )


@dataclass(frozen=True)
class Fitted:
    values: Values
    log_likelihood: float
    #: The steps that were found, from which another fit can start.
    common: Mapping[str, float] = field(default_factory=dict)
    own: Mapping[str, Array] = field(default_factory=dict)


def fit(
    samples: Samples,
    prior: Prior,
    start: Fitted | None = None,
    *,
    steps: int = 40,
    pooling: bool = True,
) -> Fitted:
    """Newton's method with the scores' outer product for a Hessian, and a line search.

    With `pooling`, the spread of the sensors' own steps is estimated too.
    """
    layout = _Layout(prior, samples)
    point, own = layout.packed(start), dict(prior.own)
    terms = log_likelihoods(at(layout.values(point), samples.sensor), samples)
    for step in range(steps):
        precision = np.r_[[*prior.common.values()], np.repeat([*own.values()], samples.sensors)]
        precision **= -2.0
        scores = layout.scores(point, terms)
        slope = scores.T @ samples.weight - precision * point
        curvature = scores.T @ (scores * samples.weight[:, None]) + sparse.diags_array(precision)
        free = np.flatnonzero(np.where(slope < 0, point > layout.low, point < layout.high))
        move = np.zeros(len(point))
        move[free] = spsolve(sparse.csc_array(curvature)[free][:, free], slope[free])
        before = samples.weight @ terms - precision @ point**2 / 2
        for length in (4, 1, 0.3, 0.1, 0.01):
            tried = np.clip(point + length * move, layout.low, layout.high)
            with np.errstate(all="ignore"):
                found = log_likelihoods(at(layout.values(tried), samples.sensor), samples)
            gained = samples.weight @ found - precision @ tried**2 / 2 - before
            if gained > length / 4 * (slope @ move):
                break
        if gained > 0:
            point, terms = tried, found
        if pooling and step in _POOLING:
            squares = layout.own(point**2 + 1 / curvature.diagonal())
            for name, usual in prior.own.items():
                total = squares[name].sum() + _PRIOR_SENSORS * usual**2
                own[name] = np.sqrt(total / (samples.sensors + _PRIOR_SENSORS))
        elif not gained > _SETTLED and step > pooling * _POOLING.start:
            break
    common = dict(zip(prior.common, point, strict=False))
    return Fitted(layout.values(point), float(samples.weight @ terms), common, layout.own(point))


class _Layout:
    """The steps as one vector: the common ones, then each sensor's own for each name."""

    def __init__(self, prior: Prior, samples: Samples) -> None:
        self._prior, self._samples = prior, samples
        self.low, self.high = np.inf * np.outer([-1, 1], np.ones(len(self.packed(None, False))))
        for index, name in enumerate(prior.common):
            if name in prior.bounds:
                centre = np.mean(prior.centres[name])
                self.low[index], self.high[index] = np.subtract(prior.bounds[name], centre)

    def packed(self, start: Fitted | None, bounded: bool = True) -> Array:
        common, own = (start.common, start.own) if start else ({}, {})
        point = np.r_[
            [common.get(name, 0.0) for name in self._prior.common],
            *(own.get(name, np.zeros(self._samples.sensors)) for name in self._prior.own),
        ]
        return np.clip(point, self.low, self.high) if bounded else point

    def own(self, point: Array) -> dict[str, Array]:
        rows = point[len(self._prior.common) :].reshape(-1, self._samples.sensors)
        return dict(zip(self._prior.own, rows, strict=True))

    def values(self, point: Array) -> Values:
        values = dict(self._prior.centres)
        for name, step in (*zip(self._prior.common, point, strict=False), *self.own(point).items()):
            values[name] = values[name] + step
        return values

    def scores(self, point: Array, terms: Array) -> sparse.csr_array:
        """Samples x steps: the derivatives of their log-likelihoods, which are `terms`."""
        prior, samples = self._prior, self._samples
        values = at(self.values(point), samples.sensor)
        slopes = {
            name: (log_likelihoods({**values, name: values[name] + _NUDGE}, samples) - terms)
            / _NUDGE
            for name in {*prior.common, *prior.own}
        }
        entries, shape = (np.arange(len(terms)), samples.sensor), (len(terms), samples.sensors)
        blocks = [sparse.csr_array(slopes[name][:, None]) for name in prior.common]
        blocks += [sparse.csr_array((slopes[name], entries), shape) for name in prior.own]
        return sparse.hstack(blocks, format="csr")
