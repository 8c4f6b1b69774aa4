"""A gathered run as plain data, inside the page whose script draws it."""

import base64
import html
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from string import Template
from typing import TYPE_CHECKING, Any

import numpy as np
from plotly.offline import get_plotlyjs
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ..metrics.summary import summary
from .frames import DEPTH_DB, Frame
from .health import SensorHealth
from .raster import COLOURS, Raster

if TYPE_CHECKING:
    from ..site import Site

MOST_BYTES = 14_500_000
_MOST_SENSORS, _MOST_NOTES, _MOST_IN_FRAME = 5000, 100, 1000
_LONGEST_NAME, _LONGEST_NOTE = 60, 1000


@dataclass
class Run:
    """What a page shows."""

    title: str
    site: "Site"
    raster: Raster
    frames: list[Frame]
    health: SensorHealth
    notes: list[str]
    smoothed: bool = False
    scores: dict[str, Any] | None = None
    #: The name, x and y of each emitter, by frame number.
    truth: dict[int, list[tuple[Any, ...]]] | None = None


def render(run: Run) -> str:
    """The page, with as many of the frames as fit in it."""
    assets = files(__package__) / "assets"
    template = Template((assets / "page.html").read_text("utf-8"))
    parts = {
        "title": html.escape(_clipped(run.title, 200)),
        "style": (assets / "page.css").read_text("utf-8"),
        "library": get_plotlyjs(),
        "script": "".join(
            (assets / f"{name}.js").read_text("utf-8")
            for name in ("common", "map", "timeline", "sensors", "page")
        ),
    }
    room = MOST_BYTES - len(template.substitute(parts, data="").encode())
    frames, fixed = run.frames, _overview(run) | _sensors(run)
    while len(data := _as_json(fixed | _film(run, frames))) > room and len(frames) > 2:
        frames = [*frames[:-1:2], frames[-1]]
    return template.substitute(parts, data=data)


def _as_json(data: dict[str, Any]) -> str:
    """ASCII, with no < that could end the script element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _clipped(text: str, longest: int) -> str:
    text = str(text).encode(errors="replace").decode()  # A file's name may not be valid Unicode.
    half = longest // 2
    return text if len(text) <= longest else f"{text[: half - 1]}…{text[-half:]}"


def _short(value: float, digits: int = 4) -> float | None:
    return float(f"{value:.{digits}g}") if math.isfinite(value) else None


def _place(run: Run, *coordinates: float) -> list[float | None]:
    """Coordinates to a thousandth of a cell or better, however far they are from zero."""
    decimals = 3 - math.floor(math.log10(run.site.measurement_model.grid.cell_size))
    return [round(float(each), decimals) if math.isfinite(each) else None for each in coordinates]


def _overview(run: Run) -> dict[str, Any]:
    model, raster = run.site.measurement_model, run.raster
    notes = [_clipped(note, _LONGEST_NOTE) for note in dict.fromkeys(run.notes)]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"And {len(notes) - _MOST_NOTES:,} more."]
    relative = model.propagation.relative
    return {
        "scans": run.frames[-1].number + 1,
        "bounds": [float(edge) for edge in model.grid.bounds],
        "origin": None if run.site.origin is None else [float(each) for each in run.site.origin],
        "cells": model.grid.size,
        "cellSize": float(model.grid.cell_size),
        "raster": {
            "corner": raster.corner.tolist(),
            "pixelSize": float(raster.pixel_size),
            "shape": raster.shape,
            "pooling": raster.pooling,
            "depth": DEPTH_DB,
            "colours": COLOURS,
        },
        "readingUnit": "dB" if model.decibels else "linear",
        "strengthUnit": "dB above survey" if relative else "dB" if model.decibels else "linear",
        "smoothed": run.smoothed,
        "scores": run.scores and summary(run.scores),
        "notes": notes,
    }


def _sensors(run: Run) -> dict[str, Any]:
    model, verdicts = run.site.measurement_model, run.health.verdicts()
    (means, spreads), missing = run.health.residuals(), run.health.missing
    faulty_first = sorted(range(len(verdicts)), key=lambda index: not verdicts[index])
    rows = [
        {
            "index": index,
            "name": _clipped(run.site.sensor_names[index], _LONGEST_NAME),
            "place": _place(run, *model.sensor_positions[index]),
            "mean": _short(means[index]),
            "spread": _short(spreads[index]),
            "noise": _short(model.noise[index]),
            "missing": _short(missing[index]),
            "verdict": verdicts[index],
        }
        for index in sorted(faulty_first[:_MOST_SENSORS])
    ]
    return {"sensors": rows, "sensorCount": len(verdicts)}


def _film(run: Run, frames: Sequence[Frame]) -> dict[str, Any]:
    """The frames, in which tracks and emitters are indices into two lists of names."""
    tracks: dict[str, int] = {}
    emitters: dict[str, int] = {}
    drawn = []
    for frame in frames:
        truth = run.truth[frame.number] if run.truth else []
        estimates = frame.estimates[:_MOST_IN_FRAME]
        errors = _errors([(each.x, each.y) for each in estimates], [each[1:] for each in truth])
        drawn.append(
            {
                "number": frame.number,
                "time": frame.time,
                "pixels": base64.b64encode(frame.pixels).decode(),
                "peak": _short(frame.peak),
                "counts": [len(frame.estimates), len(truth)],
                # Index, x, y, var_x, cov_xy, var_y, strength, error.
                "tracks": [
                    [
                        tracks.setdefault(each.name, len(tracks)),
                        *_place(run, each.x, each.y),
                        *map(_short, (*each[3:], error)),
                    ]
                    for each, error in zip(estimates, errors, strict=True)
                ],
                "truth": [
                    [emitters.setdefault(name, len(emitters)), *_place(run, x, y)]
                    for name, x, y in truth[:_MOST_IN_FRAME]
                ],
                "moved": [
                    [index, *_place(run, *place)]
                    for index, place in list(frame.moved.items())[:_MOST_SENSORS]
                ],
            }
        )
    return {
        "frames": drawn,
        "trackNames": [_clipped(name, _LONGEST_NAME) for name in tracks],
        "emitterNames": [_clipped(name, _LONGEST_NAME) for name in emitters],
    }


def _errors(estimated: Sequence[Any], true: Sequence[Any]) -> list[float]:
    """Each track's distance to the emitter paired with it; NaN for a track left over."""
    errors = np.full(len(estimated), np.nan)
    if estimated and true:
        distances = cdist(estimated, true)
        rows, columns = linear_sum_assignment(np.nan_to_num(distances, nan=1e30))
        errors[rows] = distances[rows, columns]
    return errors.tolist()
