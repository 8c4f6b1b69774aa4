"""Whitened linear measurements of a map, held so that H is never copied to rescale it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._arrays import Array

#: Entries of H that are worked on at once: few enough to stay in the processor's cache.
_CHUNK_ENTRIES = 2**17


def chunks(cells: int, sensors: int) -> Iterator[slice]:
    """Runs of cells whose gains fit in the cache."""
    step = max(_CHUNK_ENTRIES // sensors, 1)
    return (slice(start, start + step) for start in range(0, cells, step))


class Rows(NamedTuple):
    """values = H x + unit noise, with H = diag(scale) gainsᵀ.

    The units are all in `scale`, so `gains` lies within ±1 and may be float32 at any power level.
    """

    #: Cells x rows.
    gains: Array
    #: One number for each row. Zero leaves the row out.
    scale: Array
    #: One number for each row, zero where the scale is.
    values: Array

    def matrix(self) -> Array:
        """H in float64: rows x cells."""
        return (self.gains * self.scale).T

    def residuals(self, strengths: Array) -> Array:
        """y − H x."""
        return self.values - self.scale * summed_gains(self.gains, strengths)

    def back_project(self, residuals: Array) -> Array:
        """Hᵀ r."""
        scaled = self.scale * residuals
        size = np.abs(scaled).max() or 1.0
        return size * (self.gains @ (scaled / size).astype(self.gains.dtype)).astype(float)

    def column_norms(self) -> Array:
        """w: one scan measures cell i with variance 1 / w[i]²."""
        size = self.scale.max() or 1.0
        precision = np.square(self.scale / size).astype(self.gains.dtype)
        squares = np.empty(len(self.gains))
        for chunk in chunks(*self.gains.shape):
            squares[chunk] = np.square(self.gains[chunk]) @ precision
        return size * np.sqrt(squares)

    def only(self, kept: Array) -> "Rows":
        """These rows, leaving out those where the mask `kept` is false."""
        return Rows(self.gains, self.scale * kept, self.values * kept)

    def extended(self, row: Array, value: float) -> "Rows":
        """These rows and one more whitened measurement: value = rowᵀx + unit noise."""
        size = np.abs(row).max() or 1.0
        gains = np.column_stack([self.gains, (row / size).astype(self.gains.dtype)])
        return Rows(gains, np.append(self.scale, size), np.append(self.values, value))


def summed_gains(gains: Array, strengths: Array) -> Array:
    """gainsᵀ x in float64, reading only the cells where x is not zero."""
    cells = np.flatnonzero(strengths != 0)
    total = np.zeros(gains.shape[1])
    for chunk in chunks(len(cells), gains.shape[1]):
        total += strengths[cells[chunk]] @ gains[cells[chunk]]
    return total
