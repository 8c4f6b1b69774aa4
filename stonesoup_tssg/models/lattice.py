"""How likely a scan is for an emitter in each cell at each strength, by looking it up.

A reading depends on the emitter only through the signal at its sensor. So a scan needs one short
table for each sensor that heard it, over the levels that a signal can have, and every cell and
strength is an index into it. The likelihood of total silence is one table for all scans.
"""

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .._arrays import LOG_PER_DB, Array, require_memory
from ..grid import RectangularGrid, sensor_spacing
from ..solvers.rows import chunks
from ..types import Scan
from .quiet import Quiet
from .readings import SILENCE
from .superposition import Superposition

#: Cells to a sensor spacing, and the step between strengths in dB, where the noise is this or more.
_CELLS_PER_SPACING, _STRENGTH_STEP, _USUAL_NOISE = 4, 3.0, 4.0
#: A model's cells are divided as far as that needs, but not beyond so many.
_MOST_DIVIDED = 40_000
#: Strengths reach this many standard deviations from the usual one.
_STRENGTH_REACH = 2.4
#: With no survey: how far above the floor an emitter may be heard, half a spacing away, in dB.
_UNSURVEYED = (-6.0, 51.0)
#: Levels to a step between strengths, and the range of gains that is told apart, in dB.
_LEVELS, _GAIN_RANGE = 6, 150.0
#: Most receivers report whole or half dB. The tables of such readings are kept, in so many bytes.
_KEPT_BYTES = 16e6


class Window(NamedTuple):
    """Slices of the cells' rows and columns; or arrays of both, for single cells."""

    rows: Any
    columns: Any

    def joined(self, other: "Window") -> "Window":
        pairs = zip(self, other, strict=True)
        return Window(*(slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in pairs))


class Lattice:
    """Cells x strengths for one model. Get it from `lattice_of`, so that trackers share it.

    Where the model's floor is unknown, readings and strengths are both relative to the quiet level
    of the scans: see `Quiet`.
    """

    def __init__(self, model: Superposition, strength: float | None, packets: bool) -> None:
        self.model = model
        self.law = (
            Quiet(packets=packets).settled(model.law) if model.floor_is_unknown else model.law
        )
        self.spacing = sensor_spacing(model.grid.bounds, model.ndim_meas)
        fineness = np.clip(np.median(model.noise) / _USUAL_NOISE, 1 / 3, 1)
        self.grid = _divided(model, self.spacing / _CELLS_PER_SPACING * fineness)
        self.whole = Window(*(slice(0, count) for count in self.grid.shape))
        self.cells, self.cell_size = self.grid.size, self.grid.cell_size
        #: Rows x columns: each cell's centre as x + iy.
        self.places = (self.grid.points @ [1, 1j]).reshape(self.grid.shape)
        #: The strengths in dB, and the prior on them and on the cells.
        self.strengths, self.strength_prior = self._ladder(strength, _STRENGTH_STEP * fineness)
        self.cell_prior = model.expected_share(self.grid.points).reshape(self.grid.shape)
        self.cell_prior = self.cell_prior.astype(np.float32)
        self.step = float(np.diff(self.strengths)[0]) if len(self.strengths) > 1 else _STRENGTH_STEP
        self._tabulate()
        self._kept = lru_cache(int(_KEPT_BYTES / 4 / len(self._powers)))(self._table)

    def _ladder(self, strength: float | None, step: float) -> tuple[Array, Array]:
        model, propagation = self.model, self.model.propagation
        if strength is not None:
            return np.array([np.log(model.power_of(strength)) / LOG_PER_DB]), np.ones(1, np.float32)
        if propagation.relative:
            spread = propagation.strength_spread
            count = math.ceil(_STRENGTH_REACH * max(_USUAL_NOISE * 1.5 / step, 2))
            strengths = np.linspace(-1, 1, 2 * count + 1) * _STRENGTH_REACH * spread
            prior = np.exp(-0.5 * (strengths / spread) ** 2)
            return strengths, (prior / prior.sum()).astype(np.float32)
        probes = self.grid.points[:: 1 + self.grid.size // 200]
        sensors = np.nan_to_num(model.sensor_positions)
        beside = Scan(np.zeros(model.ndim_meas), sensor_positions=sensors)
        usual = np.median(model.gain_from(probes, beside).max(axis=0))
        quiet = 1.0 if model.floor_is_unknown else np.median(model.floor)
        strengths = np.log(quiet / usual) / LOG_PER_DB + np.arange(*_UNSURVEYED, step)
        return strengths, np.full(len(strengths), 1 / len(strengths), np.float32)

    def _tabulate(self) -> None:
        model, grid, count = self.model, self.grid, self.model.ndim_meas
        require_memory(
            (8 * count + 30 * len(self.strengths)) * grid.size,
            f"A grid filter of {grid.size:,} cells with {count:,} sensors",
            "Give a larger cell size, in metres, or smaller bounds.",
        )
        gains = np.empty((count, grid.size), np.float32)
        for chunk in chunks(grid.size, count):
            gains[:, chunk] = _in_db(model.gain_from(grid.points[chunk]))
        on_top = Scan(np.zeros(count), sensor_positions=np.tile(grid.points[0], (count, 1)))
        self._highest = float(
            max(gains.max(), _in_db(model.gain_from(grid.points[:1], on_top)).max())
        )
        # A moving sensor may be anywhere, and its row of gains here is empty.
        self._lowest = max(float(gains.min()), self._highest - _GAIN_RANGE)
        doubts, kind = np.unique(model.propagation.doubt(grid.points).round(), return_inverse=True)
        # A table has a row for each doubt and each of the levels within a step. Along a row, levels
        # are a step apart, so a cell's strengths lie side by side.
        self._length = math.ceil((self._highest - self._lowest) / self.step) + len(self.strengths)
        self._length += 1
        self._starts = (kind * _LEVELS * self._length).reshape(grid.shape)
        self._index = np.empty((count, *grid.shape), np.int32)
        for sensor, row in enumerate(gains):
            self._index[sensor] = self._indices(row.reshape(grid.shape), self.whole)
        within = np.arange(_LEVELS)[:, None] / _LEVELS + np.arange(self._length)
        levels = self._lowest + self.strengths[0] + self.step * within.ravel()
        #: The signal's power, and its doubt, at each entry of a table.
        self._powers = np.exp(LOG_PER_DB * np.tile(levels, len(doubts)))
        self._doubts = np.repeat(doubts, len(levels))
        every = np.arange(count)[:, None]
        #: Sensors x entries.
        self.outcome = self.law.of(every).given(self._powers + 0.0 * every, self._doubts)
        self._silence = SILENCE * self.outcome.log_silence() * model.fixed[:, None]
        self._silence = np.broadcast_to(self._silence, (count, len(self._powers))).astype(
            np.float32
        )
        self._all_silent = np.zeros((*grid.shape, len(self.strengths)), np.float32)
        for sensor in range(count if self.outcome.hearing else 0):
            self._all_silent += self.spread(self._silence[[sensor]], self._index[[sensor]])[0]

    def _indices(self, gains_db: Array, window: Window) -> Array:
        above = np.clip(gains_db, self._lowest, self._highest) - self._lowest
        steps, within = np.divmod(np.rint(above * (_LEVELS / self.step)).astype(int), _LEVELS)
        return self._starts[window] + within * self._length + steps

    def entries(self, scan: Scan, sensors: Array, window: Window) -> Array:
        """Sensors x rows x columns: the entry of each sensor's table for the lowest strength."""
        entries = self._index[:, *window][sensors]
        if scan.sensor_positions is not None and (moved := self._moved(scan)[sensors]).any():
            places = self.places[window]
            points = np.column_stack([places.real.ravel(), places.imag.ravel()])
            gains = _in_db(self.model.gain_from(points, scan)[sensors[moved]])
            entries[moved] = self._indices(gains.reshape(-1, *places.shape), window)
        return entries

    def _moved(self, scan: Scan) -> Array:
        gaps = np.abs(self.model.positions_in(scan) - self.model.sensor_positions).max(axis=1)
        return ~(gaps < self.grid.cell_size / 4)

    def spread(self, tables: Array, entries: Array) -> Array:
        """Each sensor's table at its `entries`, with a last axis for the strengths."""
        flat, rungs = np.ascontiguousarray(tables, np.float32), len(self.strengths)
        # Each item of this view is a run of neighbouring entries, so one lookup serves a cell.
        runs = np.ndarray(flat.size - rungs + 1, f"V{4 * rungs}", flat.data, strides=4)
        starts = np.arange(0, flat.size, flat.shape[1])[:, None, None]
        return runs[entries + starts].view(np.float32).reshape(*entries.shape, rungs)

    def log_likelihood(
        self, scan: Scan, heard: Array, readings: Array, window: Window
    ) -> tuple[Array, float]:
        """Of `scan` over `window`, with the most that it could be anywhere; both up to a constant.

        `readings` are those of the sensors that were `heard`.
        """
        pairs = list(zip(heard.tolist(), readings.tolist(), strict=True))
        if all((2 * reading).is_integer() for _, reading in pairs):
            tables = np.array([self._kept(*pair) for pair in pairs])
        else:
            tables = self._table(heard, readings[:, None])
        for row, (sensor, reading) in enumerate(pairs if scan.doubted else ()):
            if scan.doubted and sensor in scan.doubted:
                offset, odds = scan.doubted[sensor]
                other = self._table(sensor, reading - offset) + odds
                tables[row] = np.logaddexp(tables[row], other)
        most, total = float(tables.max(axis=1).sum()), self._all_silent[window].copy()
        if self.outcome.hearing is not None:
            silences = self._silence[heard]
            if excused := self._excused(scan):
                unheard = self.spread(self._silence[excused], self._index[:, *window][excused])
                total -= unheard.sum(axis=0)
                silences[[sensor in excused for sensor, _ in pairs]] = 0
            tables -= silences
        entries = self.entries(scan, heard, window)
        for chunk in chunks(len(heard), total.size):
            total += self.spread(tables[chunk], entries[chunk]).sum(axis=0)
        return total, most

    def _table(self, sensor: Any, reading: Any) -> Array:
        return self.outcome.of(sensor).log_density(reading).astype(np.float32)

    def _excused(self, scan: Scan) -> list[int]:
        """The sensors that are no part of the total silence: ignored, or away from their places."""
        moved = () if scan.sensor_positions is None else np.flatnonzero(self._moved(scan)).tolist()
        return sorted({*scan.ignored, *moved})

    def around(self, scan: Scan, heard: Array) -> Window:
        """The cells within two spacings of the sensors that were heard."""
        places, size = self.model.positions_in(scan)[heard], self.grid.cell_size
        low = (places.min(axis=0) - 2 * self.spacing - self.grid.points[0]) // size
        high = (places.max(axis=0) + 2 * self.spacing - self.grid.points[0]) // size + 2
        last = np.array(self.grid.shape[::-1])
        low, high = np.clip(low, 0, last - 1).astype(int), np.clip(high, 1, last).astype(int)
        return Window(slice(int(low[1]), int(high[1])), slice(int(low[0]), int(high[0])))

    @cached_property
    def moments(self) -> tuple[Array, Array, Array]:
        """Sensors x entries: a level's mean and deviation, and the chance that it is audible."""
        mean, variance = self.outcome.moments()
        return mean, np.sqrt(variance), np.broadcast_to(self.outcome.audible(), mean.shape)

    @cached_property
    def model_cells(self) -> Array:
        """For each cell, the index of the model's own cell that holds it."""
        return KDTree(self.model.grid.points).query(self.grid.points)[1].reshape(self.grid.shape)


def suits(model: Superposition) -> bool:
    """Whether `model` can have a lattice."""
    return model.decibels and isinstance(model.grid, RectangularGrid)


def lattice_of(model: Superposition, strength: float | None, packets: bool = False) -> Lattice:
    """The model's lattice for emitters of this `strength`, or of any."""
    key = Lattice, None if model.floor_is_unknown else strength, packets and model.floor_is_unknown
    if key not in model.tables:
        model.tables[key] = Lattice(model, *key[1:])
    return model.tables[key]


def _divided(model: Superposition, wanted: float) -> RectangularGrid:
    """The model's cells, each cut into as many as makes them about `wanted` metres wide."""
    grid, places = model.grid, np.unique(model.sensor_positions[model.fixed], axis=0)
    if len(places) > 2:  # Sensors may crowd into a part of the bounds.
        wanted = min(wanted, np.median(KDTree(places).query(places, k=2)[0][:, 1]) / 2)
    if grid.size > _MOST_DIVIDED:  # A map this fine tells places apart no better.
        return RectangularGrid(grid.bounds, max(grid.cell_size, wanted / 2))
    parts = min(round(grid.cell_size / wanted), math.isqrt(_MOST_DIVIDED // grid.size))
    return RectangularGrid(grid.bounds, grid.cell_size / max(parts, 1))


def _in_db(gains: Array) -> Array:
    return np.log(gains + 1e-300) / LOG_PER_DB
