"""The two methods that field users run today, each tuned on the very scans that it is scored on."""

from itertools import product

import numpy as np
from scipy.spatial.distance import cdist

#: Fixes are averaged over so many of the usual intervals between scans, as a tracker would.
MEMORIES = 0, 0.5, 1, 2, 4, 8


def centroid(recording) -> float:
    """The least mean error of the loudest sensors' mean position, weighted by 10^(reading / g)."""
    readings = np.vstack([run.readings for run in recording.runs])
    heard = np.isfinite(readings)
    quiet = np.nanquantile(np.where(heard.any(axis=0), readings, 0), 0.05, axis=0)

    def fixes(offsets, loudest, scale):
        levels = np.where(heard, readings - offsets, -1e4)
        ranked = -np.sort(-levels, axis=1)
        weights = 10 ** ((levels - ranked[:, :1]) / scale) * (levels >= ranked[:, [loudest - 1]])
        return weights @ recording.sensors / weights.sum(axis=1, keepdims=True)

    settings = product((0, quiet), (3, 5, len(recording.sensors)), (5, 10, 20, 40, 80))
    return _least_error(recording, (fixes(*each) for each in settings))


def fingerprints(recording) -> float:
    """The least mean error of the nearest survey points in dB, weighted by their closeness."""
    readings, survey = np.vstack([run.readings for run in recording.runs]), recording.survey

    def candidates():
        for below, centred, norm in product((0, 10), (False, True), ("cityblock", "euclidean")):
            blank = np.nanmin(survey.readings) - below
            pair = [np.nan_to_num(each, nan=blank) for each in (readings, survey.readings)]
            gaps = cdist(*(each - centred * each.mean(axis=1)[:, None] for each in pair), norm)
            for count in 1, 3, 5, 10, 20:
                nearest = np.argsort(gaps, axis=1, kind="stable")[:, :count]
                weights = 1 / (np.take_along_axis(gaps, nearest, axis=1)[..., None] + 1e-6)
                yield (weights * survey.positions[nearest]).sum(axis=1) / weights.sum(axis=1)

    return _least_error(recording, candidates())


def _least_error(recording, candidates) -> float:
    """`candidates` each give a position for every scan of every run."""
    fixes = np.stack(list(candidates), axis=1)
    truth = np.vstack([run.truth for run in recording.runs])
    gaps = np.concatenate([np.diff(run.seconds, prepend=-np.inf) for run in recording.runs])
    usual, errors = np.median(gaps[np.isfinite(gaps)]), []
    for memory in MEMORIES:
        kept = np.exp(-gaps / (memory * usual)) if memory else np.zeros(len(gaps))
        total, weight, averaged = 0, 0, []
        for share, fix in zip(kept, fixes, strict=True):
            total, weight = share * total + fix, share * weight + 1
            averaged.append(total / weight)
        errors.append(np.linalg.norm(averaged - truth, axis=2).mean(axis=0))
    return float(np.min(errors))
