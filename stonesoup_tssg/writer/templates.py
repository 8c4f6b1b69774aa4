"""Simulated inputs as clean CSV, for users to copy."""

import csv
import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from stonesoup.types.groundtruth import GroundTruthPath

from .._arrays import Array
from ..tables.times import as_text
from ..tables.values import inert
from ..types import Scan
from .files import whole_file


def write_sensors(path: str | Path, names: Sequence[str], positions: Array) -> None:
    rows = ([name, *map(_cell, place)] for name, place in zip(names, positions, strict=True))
    _write(path, ["sensor", "x", "y"], rows)


def write_readings(
    path: str | Path, names: Sequence[str], steps: Iterable[tuple[datetime, Iterable[Scan]]]
) -> None:
    rows = ([as_text(time), *map(_cell, scan.readings)] for time, scans in steps for scan in scans)
    _write(path, ["time", *names], rows)


def write_truth(
    path: str | Path, steps: Iterable[tuple[datetime, Iterable[GroundTruthPath]]]
) -> None:
    """Paths whose states are x, vx, y, vy. A time with no emitter has a row of its own."""
    rows: list[list[str]] = []
    for time, paths in steps:
        present = sorted(
            [inert(str(path.id)), _cell(path.state_vector[0, 0]), _cell(path.state_vector[2, 0])]
            for path in paths
        )
        rows += [[as_text(time), *row] for row in present or [["", "", ""]]]
    _write(path, ["time", "target", "x", "y"], rows)


def _cell(value: float) -> str:
    return format(value, ".10g") if math.isfinite(value) else ""


def _write(path: str | Path, header: list[str], rows: Iterable[Any]) -> None:
    with whole_file(path) as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
