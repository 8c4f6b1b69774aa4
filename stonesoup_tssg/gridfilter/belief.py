"""The recursion (7), over cell and strength, and the backward pass that smooths it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from .._arrays import Array
from ..errors import InputError
from ..models.lattice import Lattice, Window, lattice_of
from ..models.misfit import Misfit
from ..models.quiet import Quiet
from ..models.superposition import Superposition
from ..types import Scan
from .walk import Walk, jump_chance, walk_over

#: A lattice with no more cells than this is always worked whole.
_SMALL = 1000
#: A row or a column of cells is dropped when its chance is below this share of the likeliest's.
_NEGLIGIBLE = 1e-5
#: The prior is taken to give no more than this to the cells that could explain a scan.
_LARGEST_MODE = 0.1
#: The smoother holds this many beliefs, and a checkpoint for each such stretch.
_STRETCH = 250


@dataclass(frozen=True)
class Belief:
    """All that is known of one emitter after a scan. It holds no tables, so it is cheap to send."""

    time: datetime
    window: Window
    #: Rows x columns x strengths over the window. They sum to 1, and are taken as 0 elsewhere.
    chances: Array
    #: Whether the scan had any reading.
    heard: bool = True
    #: The logarithm of the scan's likelihood, given the earlier ones, up to a constant.
    evidence: float = 0.0
    misfit: Misfit = field(default_factory=Misfit)
    #: Chances are relative to this level, which stays 0 dB where the floor is known.
    quiet: Quiet = field(default_factory=Quiet)


@dataclass(frozen=True)
class Recursion:
    """The filter and the smoother for one model. It keeps no state of its own."""

    model: Superposition
    speed: float
    strength: float | None = None

    def lattice(self, belief: Belief) -> Lattice:
        return lattice_of(self.model, self.strength, belief.quiet.packets)

    def faded(self, belief: Belief, time: datetime) -> bool:
        """Whether by `time` the belief has become the prior."""
        seconds = (time - belief.time).total_seconds()
        return jump_chance(self.lattice(belief), self.speed, seconds) == 1

    def step(self, before: Belief | None, scan: Scan) -> Belief | None:
        """The belief after `scan`. It is None if nothing has been heard since one last faded."""
        time, heard = scan.timestamp, self.model.heard(scan)
        if time is None:
            raise InputError("The grid filter needs times; give every scan a timestamp.")
        if before is not None and time < before.time:
            raise InputError(f"A scan at {time} follows one at {before.time}; sort them by time.")
        if before is not None and self.faded(before, time):
            before = None
        if before is None and not len(heard):
            return None
        misfit, quiet = (before.misfit, before.quiet) if before else (Misfit(), Quiet())
        readings = scan.readings[heard]
        if self.model.floor_is_unknown and len(heard):
            quiet = quiet.after(readings, self.model.ndim_meas)
            readings = readings - quiet.level
        lattice = lattice_of(self.model, self.strength, quiet.packets)
        walk = (
            None
            if before is None
            else walk_over(lattice, self.speed, (time - before.time).total_seconds())
        )

        def updated(window: Window) -> tuple[Array, float, float]:
            chances = _predicted(lattice, before, walk, window)
            if not len(heard):
                return chances, 0.0, 0.0
            logs, most = lattice.log_likelihood(scan, heard, readings, window)
            if self.strength is not None and self.model.floor_is_unknown:
                logs -= 2 * np.square(
                    (lattice.strengths + quiet.level - self.strength) / lattice.step
                )
            top = logs.max()
            logs -= top
            logs *= 1 / misfit.inflation
            chances *= np.exp(logs.clip(min=-50, out=logs), out=logs)
            return chances, top / misfit.inflation, (most - len(heard) / 2) / misfit.inflation

        window = lattice.whole
        if lattice.cells > _SMALL:
            window = walk.grown(before.window) if before and walk else lattice.around(scan, heard)
        chances, top, most = updated(window)
        total = float(chances.sum())
        # If a jump to somewhere else could explain the scan better, look there too. Even the
        # best place leaves each reading about a deviation from its peak.
        if (
            walk
            and len(heard)
            and total < _LARGEST_MODE * walk.jump * math.exp(min(most - top, 80))
        ):
            wider = window.joined(lattice.around(scan, heard))
            if wider != window:
                window, (chances, top, _) = wider, updated(wider)
                total = float(chances.sum())
        chances /= total
        if lattice.cells > _SMALL:
            window, chances = _cropped(window, chances)
        if len(heard):
            misfit = misfit.after(_errors(lattice, scan, heard, readings, window, chances))
        return Belief(time, window, chances, len(heard) > 0, top + np.log(total), misfit, quiet)

    def smoothed(self, scans: Sequence[Scan]) -> Iterator[Belief | None]:
        """The belief at each scan given all of them, from the last to the first."""
        checkpoints: list[Belief | None] = []
        stretch: list[Belief | None] = [None]
        for start in range(0, len(scans), _STRETCH):
            checkpoints.append(stretch[-1])
            stretch = self._filtered(stretch[-1], scans[start : start + _STRETCH])
        later = None
        for start in reversed(range(0, len(scans), _STRETCH)):
            checkpoint = checkpoints.pop()
            stretch = stretch or self._filtered(checkpoint, scans[start : start + _STRETCH])
            while stretch:
                later = self._revised(stretch.pop(), later)
                yield later

    def _filtered(self, belief: Belief | None, scans: Sequence[Scan]) -> list[Belief | None]:
        return [belief := self.step(belief, scan) for scan in scans]

    def _revised(self, belief: Belief | None, later: Belief | None) -> Belief | None:
        """p(x | all) = p(x | so far) · Σ p(x' | x) p(x' | all) / p(x' | so far)."""
        if belief is None or later is None or self.faded(belief, later.time):
            return belief
        lattice = self.lattice(belief)
        walk = walk_over(lattice, self.speed, (later.time - belief.time).total_seconds())
        ratio = later.chances / _predicted(lattice, belief, walk, later.window)
        jumped = walk.jump * np.sum(ratio * _prior(lattice, later.window))
        stepped = walk.back(ratio, later.window, belief.window)
        chances = belief.chances * (stepped + jumped)
        return Belief(**vars(belief) | {"chances": chances / chances.sum()})


def _prior(lattice: Lattice, window: Window, scale: float = 1.0) -> Array:
    return lattice.cell_prior[window][..., None] * (scale * lattice.strength_prior)


def _predicted(lattice: Lattice, before: Belief | None, walk: Walk | None, window: Window) -> Array:
    if before is None or walk is None:
        return _prior(lattice, window)
    chances = walk.step(before.chances, before.window, window)
    chances += _prior(lattice, window, walk.jump)
    return chances


def _cropped(window: Window, chances: Array) -> tuple[Window, Array]:
    cells, kept = chances @ np.ones(chances.shape[2], np.float32), []
    for margin in cells.sum(axis=1), cells.sum(axis=0):
        likely = (margin > _NEGLIGIBLE * margin.max()).nonzero()[0]
        kept.append(slice(int(likely[0]), int(likely[-1]) + 1))
    moved = (slice(a.start + b.start, a.start + b.stop) for a, b in zip(window, kept, strict=True))
    return Window(*moved), chances[*kept].copy()


def _errors(
    lattice: Lattice, scan: Scan, heard: Array, readings: Array, window: Window, chances: Array
) -> dict[int, float]:
    """By sensor, the readings' errors at the likeliest state, in standard deviations."""
    cell, rung = divmod(int(chances.argmax()), chances.shape[2])
    row, column = divmod(cell, chances.shape[1])
    row, column = row + window.rows.start, column + window.columns.start
    at = lattice.entries(scan, heard, Window(slice(row, row + 1), slice(column, column + 1)))
    mean, std, audible = (table[heard, at.ravel() + rung] for table in lattice.moments)
    return Misfit.errors(heard, (readings - mean) / std, audible)
