"""Rules that choose λ, the weight of the ℓ1 penalty in (11): section IV-A."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from .._base import Component, Property
from ..errors import InputError, require_count, require_positive
from ..solvers import DiagonalPrior, Prior, Rows


class Correction(NamedTuple):
    """One scan's problem (11), as a penalty rule sees it."""

    prior: Prior
    rows: Rows
    #: What each cell's strength is multiplied by in the penalty.
    weights: Array

    def bound(self) -> float:
        """The smallest penalty at which the map is empty: the tight form of (13)."""
        weighted = self.weights > 0
        return float(
            np.max(self.prior.pull(self.rows)[weighted] / self.weights[weighted], initial=0)
        )

    def sampled(self, norms: Array) -> "Correction | None":
        """Nearly the same problem on far fewer cells, or None where that would save nothing."""
        drawn = isinstance(self.prior, DiagonalPrior) and self.prior.sampled(self.rows, norms)
        if not drawn:
            return None
        cells, prior = drawn
        rows = self.rows._replace(gains=self.rows.gains[cells].astype(float))
        return Correction(prior, rows, self.weights[cells])

    def continuing(self, sample: "Correction", norms: Array) -> "Correction":
        """This problem, with the linearisation and the start that a sample of it arrived at."""
        if isinstance(self.prior, DiagonalPrior) and isinstance(sample.prior, DiagonalPrior):
            self.prior.start_from(sample.prior, norms)
        return self._replace(rows=sample.rows._replace(gains=self.rows.gains))

    def heard(self) -> Array:
        """The indices of the sensors that have a reading."""
        return np.flatnonzero(self.rows.scale)

    def residuals(self, penalty: float, held_out: Array | None = None) -> Array:
        """Every sensor's whitened residual, from the map fitted without those `held_out`."""
        kept = np.ones(len(self.rows.scale), dtype=bool)
        if held_out is not None:
            kept[held_out] = False
        return self.rows.residuals(self.prior.solve(self.rows.only(kept), penalty * self.weights))


class PenaltyRule(Component):
    """Subclass this, and define :meth:`choose`, to set λ your own way."""

    @abstractmethod
    def choose(self, correction: Correction) -> float:
        """λ for one scan."""


class FixedPenalty(PenaltyRule):
    """The same penalty at every scan."""

    value: float = Property(
        doc="λ. With column-norm weights it has no unit: an empty cell fills when the readings "
        "point to it by this many standard deviations."
    )

    _assignable = "value"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_positive("The penalty", self.value, or_zero=True)

    def choose(self, correction: Correction) -> float:
        return self.value


class FractionOfBound(PenaltyRule):
    """A fixed share of the penalty that would empty the map."""

    fraction: float = Property(default=0.1, doc="α in the paper, below 1. Zero is no penalty.")

    _assignable = "fraction"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_positive("The fraction", self.fraction, or_zero=True)
        if self.fraction >= 1:
            raise InputError(f"A fraction of {self.fraction} empties every map; give one below 1.")

    def choose(self, correction: Correction) -> float:
        return self.fraction * correction.bound()


class _Search(PenaltyRule):
    """Tries penalties from the bound down to a thousandth of it, and keeps the best."""

    candidates: int = Property(default=10, doc="How many penalties to try, evenly spaced in log λ.")

    _assignable = "candidates"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_count("candidates", self.candidates, least=2)

    def choose(self, correction: Correction) -> float:
        penalties = correction.bound() * np.geomspace(1, 1e-3, self.candidates)
        return float(min(penalties, key=lambda penalty: self._loss(correction, penalty)))

    @abstractmethod
    def _loss(self, correction: Correction, penalty: float) -> float: ...


class CrossValidation(_Search):
    """The penalty whose maps best predict the readings of sensors left out of the fit."""

    folds: int = Property(default=5, doc="Every this-many-th sensor is left out together.")

    _assignable = "folds"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_count("folds", self.folds, least=2)

    def _loss(self, correction: Correction, penalty: float) -> float:
        heard = correction.heard()
        folds = [heard[first :: self.folds] for first in range(min(self.folds, len(heard)))]
        return sum(np.square(correction.residuals(penalty, fold)[fold]).sum() for fold in folds)


class VarianceDeviation(_Search):
    """The penalty whose residual variance best matches the noise."""

    def _loss(self, correction: Correction, penalty: float) -> float:
        return abs(np.square(correction.residuals(penalty)[correction.heard()]).mean() - 1)
