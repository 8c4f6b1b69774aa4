"""Scans at known or guessed places as one flat list, thinned so that a fit takes bounded memory."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from .._arrays import Array
from ..types import Survey

MOST_SAMPLES = 200_000
MOST_ANCHORS = 400
#: Far beyond the range of hearing, silence says little. At least this share of it is kept.
_FAR_SILENCE = 0.02


@dataclass(frozen=True)
class Samples:
    """One entry for each sensor in each scan that is kept. Readings come first, then silences."""

    sensor: Array
    #: The index of its scan.
    row: Array
    #: NaN for silence.
    reading: Array
    #: From the emitter to the sensor, in metres.
    distance: Array
    #: How many readings each stands for.
    weight: Array
    #: For each sensor, whether it moved.
    moved: Array
    #: Known dB to add to the signal that path loss gives.
    shift: Array

    @property
    def sensors(self) -> int:
        return len(self.moved)

    @property
    def heard(self) -> int:
        """How many entries are readings."""
        return int(np.isfinite(self.reading).sum())

    def total(self, values: Array) -> Array:
        """For each sensor, the sum of `values`, which belong to the first entries."""
        return np.bincount(self.sensor[: len(values)], values, self.sensors)


def flatten(survey: Survey, sensor_positions: Array, weights: Array, silences: bool) -> Samples:
    """Pair each reading with its distance. `weights` has one for each scan.

    With `silences`, the blanks of each fixed sensor that reported at all are entries too.
    """
    random, budget = np.random.default_rng(0), MOST_SAMPLES // len(sensor_positions)
    columns, moved = [], []
    for sensor, usual in enumerate(sensor_positions):
        where = np.broadcast_to(usual, survey.positions.shape)
        if survey.sensor_positions is not None:
            given = survey.sensor_positions[:, sensor]
            where = np.where(np.isnan(given), where, given)
        distance = np.linalg.norm(survey.positions - where, axis=1)
        readings = survey.readings[:, sensor]
        heard = np.isfinite(readings + distance)
        moved.append(bool((where[heard] != where[heard][:1]).any()))
        kept = heard.astype(float)
        if silences and heard.any() and np.isfinite(usual).all() and not moved[-1]:
            near = np.quantile(distance[heard], 0.9) / np.maximum(distance, 1e-9)
            kept = np.where(heard, 1, np.clip(near, _FAR_SILENCE ** (1 / 3), 1) ** 3)
        kept *= min(budget / max(kept.sum(), 1), 1)
        rows = np.flatnonzero(random.random(len(kept)) < kept)
        reading = np.where(heard, readings, np.nan)[rows]
        columns.append(
            (np.full(len(rows), sensor), rows, reading, distance[rows], weights[rows] / kept[rows])
        )
    flat = [np.concatenate(column) for column in zip(*columns, strict=True)]
    order = np.argsort(np.isnan(flat[2]), kind="stable")
    sensors, rows, readings, distances, weights = (column[order] for column in flat)
    return Samples(sensors, rows, readings, distances, weights, np.array(moved), 0 * distances)


def cover(positions: Array) -> tuple[Array, Array]:
    """Anchors that cover `positions` evenly, and the index of the nearest to each position.

    They come from farthest-point sampling, and each is moved to the mean of its positions.
    """
    chosen = [0]
    gap = np.linalg.norm(positions - positions[0], axis=1)
    finest = gap.max() / MOST_ANCHORS
    while len(chosen) < MOST_ANCHORS and gap.max() > finest:
        chosen.append(int(gap.argmax()))
        gap = np.minimum(gap, np.linalg.norm(positions - positions[chosen[-1]], axis=1))
    nearest = KDTree(positions[chosen]).query(positions)[1]
    sums = np.column_stack([np.bincount(nearest, axis) for axis in positions.T])
    return sums / np.bincount(nearest)[:, None], nearest
