"""Smooth stand-ins ρ(x) for the number of occupied cells, from section V-A."""

from abc import abstractmethod
from typing import Any

import numpy as np

from .._arrays import Array
from .._base import Component, Property
from ..errors import require_positive


class SparsityMeasure(Component):
    """Subclass this, and define :meth:`value` and :meth:`gradient`, to use your own ρ."""

    @abstractmethod
    def value(self, strengths: Array) -> float:
        """ρ(x), for a non-negative x."""

    @abstractmethod
    def gradient(self, strengths: Array) -> Array:
        """∇ρ(x)."""


class L1Sparsity(SparsityMeasure):
    """ρ = Σ x: the total strength, not a count."""

    def value(self, strengths: Array) -> float:
        return float(strengths.sum())

    def gradient(self, strengths: Array) -> Array:
        return np.ones_like(strengths)


class LogSparsity(SparsityMeasure):
    """ρ = Σ log(x + δ). An empty map of G cells gives G log δ, not zero."""

    offset: float = Property(default=1.0, doc="δ in the paper, in the unit of the map.")

    _assignable = "offset"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_positive("The offset", self.offset)

    def value(self, strengths: Array) -> float:
        return float(np.log(strengths + self.offset).sum())

    def gradient(self, strengths: Array) -> Array:
        return 1 / (strengths + self.offset)


class InverseGaussianSparsity(SparsityMeasure):
    """ρ = Σ 1 − exp(−x² / 2σ²): about the number of cells well above σ."""

    width: float = Property(default=1.0, doc="σ_p in the paper, in the unit of the map.")

    _assignable = "width"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_positive("The width", self.width)

    def value(self, strengths: Array) -> float:
        return float(-np.expm1(-0.5 * (strengths / self.width) ** 2).sum())

    def gradient(self, strengths: Array) -> Array:
        return strengths / self.width**2 * np.exp(-0.5 * (strengths / self.width) ** 2)
