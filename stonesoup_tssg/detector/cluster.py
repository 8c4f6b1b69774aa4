"""A group of cells taken to be one emitter."""

from functools import cached_property

import numpy as np

from .._arrays import Array
from ..grid import Grid
from ..models.transition import moments


class Cluster:
    """Some cells of a grid with their strengths, all above zero."""

    def __init__(self, grid: Grid, cells: Array, strengths: Array) -> None:
        self.grid, self.cells, self.strengths = grid, cells, strengths
        #: The summed strength (5).
        self.power = float(strengths.sum())

    @cached_property
    def points(self) -> Array:
        return self.grid.points[self.cells]

    @cached_property
    def position(self) -> Array:
        """The centroid (6)."""
        return self.strengths @ self.points / self.power

    @cached_property
    def covariance(self) -> Array:
        return moments(self.grid, self.cells, self.strengths)[1]

    @cached_property
    def inertia(self) -> float:
        """The strength times its variance along the longest axis: what halving could remove."""
        return self.power * float(np.linalg.eigvalsh(self.covariance)[-1])

    def joined(self, other: "Cluster") -> "Cluster":
        cells = np.concatenate([self.cells, other.cells])
        return Cluster(self.grid, cells, np.concatenate([self.strengths, other.strengths]))

    def divided(self, labels: Array) -> list["Cluster"]:
        """A cluster for each label. Cells with a negative label are left out."""
        order = np.argsort(labels, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
        return [
            Cluster(self.grid, self.cells[group], self.strengths[group])
            for group in groups
            if labels[group[0]] >= 0
        ]

    def halved(self) -> list["Cluster"]:
        """The two sides of the centroid, along the longest axis. It needs two cells or more."""
        offsets = self.points - self.points[np.argmax(self.strengths)]
        shares = self.strengths / self.power
        along = offsets @ np.linalg.eigh(self.covariance)[1][:, -1]
        beyond = along > shares @ along
        if beyond.all() or not beyond.any():  # One cell outweighs the rest beyond rounding.
            beyond = offsets.any(axis=1)
        return self.divided(beyond.astype(int))

    def drawn(self, count: int) -> Array:
        """Indices of `count` of these cells, evenly spaced in cumulative strength."""
        marks = (np.arange(count) + 0.5) / count * self.power
        return np.searchsorted(np.cumsum(self.strengths), marks)

    def thinned(self, most: int) -> "Cluster":
        """Nearly the same distribution of strength, on at most `most` cells."""
        if len(self.cells) <= most:
            return self
        kept, copies = np.unique(self.drawn(most), return_counts=True)
        return Cluster(self.grid, self.cells[kept], copies * self.power / most)
