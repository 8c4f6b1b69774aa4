"""Tunes each rival for each scene, by coordinate descent on GOSPA over the tuning seeds."""

import math
from functools import cache

import numpy as np

from stonesoup_tssg import run_study, score_tracks

from .contenders import build, track

MOST_SWEEPS = 3
DETECTOR = ("method", "resolution", "significance", "map_speed", "penalty")


def ladders(scene, run):
    """For each rival, the values to try for each setting. The search starts at the first."""
    west, south, east, north = run.model.grid.bounds
    area = (east - west) * (north - south)
    spacing = math.sqrt(area / run.model.ndim_meas)

    def times(unit, *factors):
        return [float(f"{unit * factor:.2g}") for factor in factors]

    motion = {
        "process_noise": times(
            scene.speed**2, 0.3, 1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.1, 1, 3, 10, 30, 100
        ),
        "damping": [0.03, 0.001, 0.01, 0.1, 0.3, 1, 3],
    }
    linking = motion | {"gate": [4, 1.5, 2, 3, 6, 10]}
    lifetime = {"confirmations": [1, 2, 3, 5], "misses": [2, 1, 3, 5, 10]}
    clutter = {
        "detection_probability": [0.9, 0.3, 0.5, 0.7, 0.99],
        "clutter_density": times(1 / area, 0.1, 0.0001, 0.001, 0.01, 1, 10),
    }
    tempering = {"noise_scale": [1.5, 1, 1.2, 2, 3, 5, 8]}
    assignment = {"gate": [25, 5, 10, 100, None], "misses": [1, 0, 2, 4]}
    counted = len({len(each) for each in run.strengths()}) == 1
    found = {
        "paper": {
            "penalty": [1.5, 0.1, 0.3, 0.7, 3, 6, 12],
            "map_speed": times(scene.speed, 1, 0.25, 0.5, 2, 4, 8),
            "significance": [4.0, 2.0, 3.0, 6.0, 9.0, 14.0],
            "method": ["peaks", "silhouette", "hierarchical", "density"],
            "resolution": [None, *times(spacing, 0.3, 1, 2, 4)],
            **assignment,
        },
        "paper-told": {
            "penalty": [0.1, 0.001, 0.003, 0.01, 0.03, 0.2, 0.4, 0.7],
            "map_noise": [1, 0.1, 10, 100, None],
            "weights": ["equal", "column-norm"],
            "method": ["kmeans", "peaks"] if counted else ["silhouette", "peaks", "density"],
            "significance": [None, 2.0, 4.0, 9.0],
            **assignment,
        },
        "gm-phd": linking
        | clutter
        | {
            "birth_weight": [0.1, 0.001, 0.01, 1],
            "merge_threshold": [4, 0.25, 1, 16, 64],
            "extraction_threshold": [0.5, 0.05, 0.1, 0.25, 0.75],
        },
        "jpda": linking | lifetime | clutter,
        "gnn": linking | lifetime,
        "particle": motion | tempering,
        "ukf": motion | tempering | {"alpha": [0.5, 0.01, 0.1, 1]},
    }
    if scene.step is None:
        del found["paper-told"]
    return found


def descend(cost, ladder):
    """Improve each setting in turn, until a sweep over them all changes nothing.

    A number steps up, then down, its ladder until two steps running bring no gain. Any other kind
    of setting tries every value.
    """
    remembered = cache(lambda items: cost(dict(items)))
    best = {name: values[0] for name, values in ladder.items()}
    for _ in range(MOST_SWEEPS):
        before = best
        for name, values in ladder.items():
            walks, patience = [values], math.inf
            if all(isinstance(value, int | float) for value in values):
                rungs = sorted(values)
                here = rungs.index(best[name])
                walks, patience = [rungs[here + 1 :], rungs[:here][::-1]], 2
            for walk in walks:
                failures = 0
                for option in (best | {name: value} for value in walk):
                    if remembered(tuple(option.items())) < remembered(tuple(best.items())):
                        best, failures = option, 0
                    elif (failures := failures + 1) >= patience:
                        break
        if best == before:
            break
    return best


def tune(scene):
    """Each rival's settings. The paper's pipeline goes first, and passes its detector on."""
    runs = {seed: scene.make(seed) for seed in scene.tuning_seeds}

    @cache
    def detections(seed, settings):
        unused = {"gate": None, "misses": 0}
        return list(build("paper", scene, runs[seed], dict(settings) | unused).detector)

    def gospa(rival, settings, seed):
        run, tracker = runs[seed], build(rival, scene, runs[seed], settings)
        if rival in ("gm-phd", "jpda", "gnn"):
            tracker.detector = detections(seed, tuple((name, settings[name]) for name in DETECTOR))
        try:
            tracks, _ = track(tracker)
        except np.linalg.LinAlgError:
            return math.inf
        times = [time for time, _ in run.scans]
        return score_tracks(tracks, run.truths, times=times, cutoff=scene.cutoff)["gospa"]

    def best_for(rival, ladder, fixed):
        def cost(settings):
            scores = run_study(
                lambda seed: gospa(rival, fixed | settings, seed), runs, jobs=1, progress=False
            )
            return round(float(np.mean(scores)), 6)

        return fixed | descend(cost, ladder)

    tuned = {}
    for rival, ladder in ladders(scene, runs[scene.tuning_seeds[0]]).items():
        shared = DETECTOR if rival in ("gm-phd", "jpda", "gnn") else ()
        tuned[rival] = best_for(rival, ladder, {name: tuned["paper"][name] for name in shared})
    return tuned
