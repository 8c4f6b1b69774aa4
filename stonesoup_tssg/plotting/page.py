"""A gathered run as plain data, inside the page whose script draws it."""

import base64
import html
import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from string import Template
from typing import TYPE_CHECKING, Any

import numpy as np
from plotly.offline import get_plotlyjs
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from .._arrays import Array
from ..metrics.alignment import Trail
from ..metrics.summary import summary
from .diary import Diary
from .frames import DEPTH_DB, MOST_ESTIMATES, Estimate, Frame, thinned
from .health import Residuals, Uptime
from .raster import COLOURS, Raster

if TYPE_CHECKING:
    from ..site import Site

MOST_BYTES = 14_500_000
_MOST_SENSORS, _MOST_NOTES, _MOST_TRACKS = 5000, 100, 5000
#: The most pixels, over all tags, in the pictures of where they spent their time.
_MOST_VISITS = 200_000
_LONGEST_NAME, _LONGEST_NOTE = 60, 1000
_SCRIPTS = "common", "map", "tags", "timeline", "sensors", "page"


@dataclass(kw_only=True)
class Run:
    """What a page shows."""

    title: str
    site: "Site"
    raster: Raster
    frames: list[Frame]
    #: None unless the tracks are tags.
    diary: Diary | None
    uptime: Uptime
    residuals: Residuals
    verdicts: Mapping[int, str]
    notes: list[str]
    smoothed: bool = False
    scores: dict[str, Any] | None = None
    emitters: Sequence[Trail] = ()
    #: By frame number, the indices of the emitters that are on, and their positions.
    truth: dict[int, tuple[Array, Array]] = field(default_factory=dict)


def render(run: Run) -> str:
    """The page, with as many of the frames as fit in it."""
    assets = files(__package__) / "assets"
    template = Template((assets / "page.html").read_text("utf-8"))
    parts = {
        "title": html.escape(_clipped(run.title, 200)),
        "style": (assets / "page.css").read_text("utf-8"),
        "library": get_plotlyjs(),
        "script": "".join((assets / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
    }
    room = MOST_BYTES - len(template.substitute(parts, data="").encode())
    tags = _most_heard(run.diary) if run.diary else []
    frames, fixed = run.frames, _overview(run) | _sensors(run) | _tags(run.diary, tags)
    while len(frames) > 2 and _rows(run, frames) > 2 * MOST_ESTIMATES:
        frames = thinned(frames, bool(run.diary))
    while len(data := _as_json(fixed | _film(run, frames, tags))) > room and len(frames) > 2:
        frames = thinned(frames, bool(run.diary))
    return template.substitute(parts, data=data)


def _rows(run: Run, frames: Sequence[Frame]) -> int:
    truths = sum(len(run.truth[frame.number][0]) for frame in frames) if run.truth else 0
    return truths + sum(min(len(frame.estimates), _MOST_TRACKS) for frame in frames)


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
    """Coordinates to a hundredth of a cell or better, however far they are from zero."""
    decimals = 2 - math.floor(math.log10(run.raster.pixel_size / run.raster.pooling))
    return [round(float(each), decimals) if math.isfinite(each) else None for each in coordinates]


def _geometry(raster: Raster) -> dict[str, Any]:
    size = float(raster.pixel_size)
    return {"corner": raster.corner.tolist(), "pixelSize": size, "shape": raster.shape}


def _bytes(levels: bytes) -> str:
    return base64.b64encode(levels).decode()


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
            **_geometry(raster),
            "pooling": raster.pooling,
            "depth": DEPTH_DB,
            "colours": COLOURS,
        },
        "readingUnit": model.kind,
        "strengthUnit": "dB above survey" if relative else "dB" if model.decibels else "linear",
        "smoothed": run.smoothed,
        "scores": run.scores and summary(run.scores),
        "notes": notes,
    }


def _sensors(run: Run) -> dict[str, Any]:
    model, verdicts = run.site.measurement_model, run.verdicts
    (means, spreads), missing = run.residuals.moments(), run.uptime.missing
    faulty_first = sorted(range(model.ndim_meas), key=lambda index: not verdicts.get(index))
    listed = sorted(faulty_first[:_MOST_SENSORS])
    rows = [
        {
            "index": index,
            "name": _clipped(run.site.sensor_names[index], _LONGEST_NAME),
            "place": _place(run, *model.sensor_positions[index]),
            "mean": _short(means[index]),
            "spread": _short(spreads[index]),
            "noise": _short(model.noise[index]),
            "missing": _short(missing[index]),
            "verdict": _clipped(verdicts.get(index) or "", _LONGEST_NAME),
        }
        for index in listed
    ]
    seconds, shares = run.uptime.shares()
    # A byte for each sensor and period: per cent, rounded up, or 255 if there was no scan.
    levels = np.nan_to_num(np.ceil(100 * shares.T[listed] - 1e-9), nan=255).astype(np.uint8)
    return {
        "sensors": rows,
        "sensorCount": model.ndim_meas,
        "uptime": {"seconds": seconds, "periods": len(shares), "levels": _bytes(levels.tobytes())},
    }


def _most_heard(diary: Diary) -> list[str]:
    names = [name for name in sorted(diary.entries, key=_in_order) if diary.entries[name].fixes]
    return sorted(names, key=lambda name: -diary.entries[name].fixes)[:_MOST_TRACKS]


def _in_order(name: str) -> tuple[int, str]:
    return len(name), name


def _tags(diary: Diary | None, names: list[str]) -> dict[str, Any]:
    """The tags that have these names. Visits are a pixel, its fixes, a pixel, its fixes..."""
    if diary is None:
        return {"tags": None}
    entries = [diary.entries[name] for name in names]
    sizes = np.array([len(entry.visits) for entry in entries])
    most = math.prod(diary.raster.shape)
    while np.minimum(sizes, most).sum() > _MOST_VISITS:
        most = 9 * most // 10
    together: Counter[int] = Counter()
    for entry in diary.entries.values():
        together.update(entry.visits)

    def flat(visits: Counter[int], most: int | None = None) -> list[int]:
        return [number for pair in visits.most_common(most) for number in pair]

    return {
        "tags": {
            "count": len(diary.entries),
            "fixes": together.total(),
            "raster": _geometry(diary.raster),
            "visits": flat(together),
            "listed": [[e.fixes, e.first, e.last, flat(e.visits, most)] for e in entries],
        }
    }


def _film(run: Run, frames: Sequence[Frame], tags: list[str]) -> dict[str, Any]:
    """The frames, in which tracks and emitters are indices into two lists of names."""
    tracks = {name: index for index, name in enumerate(tags)}
    emitters: dict[str, int] = {}
    namesakes = {trail.name: trail for trail in run.emitters} if run.diary else {}
    drawn = []
    for frame in frames:
        present, places = run.truth.get(frame.number, (np.empty(0, int), np.empty((0, 2))))
        names = [run.emitters[index].name for index in present[:_MOST_TRACKS].tolist()]
        shown = frame.estimates.keys() & tracks if run.diary else frame.estimates
        estimates = [frame.estimates[name] for name in sorted(shown, key=_in_order)[:_MOST_TRACKS]]
        errors = _errors(estimates, frame.time, places, namesakes)
        drawn.append(
            {
                "number": frame.number,
                "time": frame.time,
                "pixels": _bytes(frame.pixels),
                "peak": _short(frame.peak),
                "counts": [len(frame.estimates), len(present)],
                # Index, x, y, var_x, cov_xy, var_y, strength, error.
                "tracks": [
                    [
                        tracks.setdefault(each.name, len(tracks)),
                        *_place(run, each.x, each.y),
                        *map(_short, (*each[4:], error)),
                    ]
                    for each, error in zip(estimates, errors, strict=True)
                ],
                "truth": [
                    [emitters.setdefault(name, len(emitters)), *_place(run, *place)]
                    for name, place in zip(names, places.tolist(), strict=False)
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


def _errors(
    estimates: Sequence[Estimate], time: float, true: Array, namesakes: Mapping[str, Trail]
) -> list[float]:
    """Each track's distance to the emitter of its name or, if none has one, to that paired with it.

    `true` is where the emitters are at `time`. A track that is left over has NaN.
    """
    errors = np.full(len(estimates), np.nan)
    if named := [index for index, each in enumerate(estimates) if each.name in namesakes]:
        for index in named:
            each = estimates[index]
            errors[index] = math.dist(namesakes[each.name].position(each.time), (each.x, each.y))
    elif fresh := [index for index, each in enumerate(estimates) if each.time == time]:
        distances = cdist([(estimates[index].x, estimates[index].y) for index in fresh], true)
        rows, columns = linear_sum_assignment(np.nan_to_num(distances, nan=1e30))
        errors[np.array(fresh)[rows]] = distances[rows, columns]
    return errors.tolist()
