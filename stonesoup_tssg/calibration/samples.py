"""A survey as a flat list of readings, thinned so that a fit of any survey takes bounded memory."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from .._arrays import Array
from ..types import Survey

MOST_READINGS = 200_000
MOST_ANCHORS = 400


@dataclass(frozen=True)
class Samples:
    """One entry for each usable reading."""

    sensor: Array
    reading: Array
    #: From the emitter to the sensor, in metres.
    distance: Array
    #: The index of the anchor nearest to the emitter.
    anchor: Array
    #: Places that cover the survey evenly, a row of x, y for each.
    anchors: Array
    #: For each sensor, whether it moved during the survey.
    moved: Array

    @property
    def sensors(self) -> int:
        return len(self.moved)

    def total(self, values: Array) -> Array:
        """The sum of `values` for each sensor."""
        return np.bincount(self.sensor, values, self.sensors)


def flatten(survey: Survey, sensor_positions: Array) -> Samples:
    """Pair each reading with its distance. A long survey is sampled evenly, sensor by sensor."""
    anchors, anchor_of_row = _cover(survey.positions)
    columns, moved = [], []
    for sensor, usual in enumerate(sensor_positions):
        where = np.broadcast_to(usual, survey.positions.shape)
        if survey.sensor_positions is not None:
            given = survey.sensor_positions[:, sensor]
            where = np.where(np.isnan(given), where, given)
        distance = np.linalg.norm(survey.positions - where, axis=1)
        rows = np.flatnonzero(np.isfinite(survey.readings[:, sensor] + distance))
        kept = min(len(rows), MOST_READINGS // len(sensor_positions))
        rows = rows[np.linspace(0, len(rows) - 1, kept).round().astype(int)]
        moved.append(bool((where[rows] != where[rows[:1]]).any()))
        columns.append(
            (
                np.full(kept, sensor),
                survey.readings[rows, sensor],
                distance[rows],
                anchor_of_row[rows],
            )
        )
    sensors, readings, distances, nearest = map(np.concatenate, zip(*columns, strict=True))
    return Samples(sensors, readings, distances, nearest, anchors, np.array(moved))


def _cover(positions: Array) -> tuple[Array, Array]:
    """Anchors by farthest-point sampling, each moved to the mean of the rows nearest to it."""
    chosen = [0]
    gap = np.linalg.norm(positions - positions[0], axis=1)
    finest = gap.max() / MOST_ANCHORS
    while len(chosen) < MOST_ANCHORS and gap.max() > finest:
        chosen.append(int(gap.argmax()))
        gap = np.minimum(gap, np.linalg.norm(positions - positions[chosen[-1]], axis=1))
    nearest = KDTree(positions[chosen]).query(positions)[1]
    sums = np.column_stack([np.bincount(nearest, axis) for axis in positions.T])
    return sums / np.bincount(nearest)[:, None], nearest
