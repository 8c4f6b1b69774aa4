"""Tunes each rival for each scene, by coordinate descent on GOSPA over the tuning seeds."""

import math
from functools import cache, partial

import numpy as np

from stonesoup_tssg import score_tracks

from .contenders import DETECTOR, FED, build, detect, track

MOST_SWEEPS = 3
#: Costs differ clearly by the first ratio. Settings that trail by the second get no more runs.
CLEAR, HOPELESS = 1.02, 1.15
#: A change of track costs this share of the cutoff. GOSPA alone would accept a new one each scan.
SWITCH = 0.1
#: A rival with no settings yet starts from those that it shares with one tuned before it.
LEADS = {"iekf": "ukf", "particle": "iekf", "gnn": "iekf", "jpda": "iekf", "gm-phd": "gnn"}


def ladders(scene, run):
    """For each rival, the values to try for each setting, in the order of tuning."""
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
        "ukf": motion | tempering | {"alpha": [0.5, 0.01, 0.1, 1]},
        "iekf": motion | tempering,
        "particle": motion | tempering,
        "gnn": linking | lifetime,
        "jpda": linking | lifetime | clutter,
        "gm-phd": linking
        | clutter
        | {
            "birth_weight": [0.1, 0.001, 0.01, 1],
            "merge_threshold": [4, 0.25, 1, 16, 64],
            "extraction_threshold": [0.5, 0.05, 0.1, 0.25, 0.75],
        },
    }
    if scene.step is None:
        del found["paper-told"]
    return found


def descend(cost, ladder, start, patience=2):
    """Improve each setting in turn, from `start` or else the ladder's first value.

    A number steps up, then down, its ladder until a step is clearly worse or `patience` running
    bring no gain. Any other kind of setting tries every value. Sweeps end when one gains little.
    """
    best = {name: start.get(name, values[0]) for name, values in ladder.items()}
    remembered = cache(lambda items: cost(dict(items)))
    least = remembered(tuple(best.items()))
    for _ in range(MOST_SWEEPS):
        before = least
        for name, values in ladder.items():
            walks, numeric = [values], all(isinstance(value, int | float) for value in values)
            if numeric:
                rungs = sorted({*values, best[name]})
                here = rungs.index(best[name])
                walks = [rungs[here + 1 :], rungs[:here][::-1]]
            for walk in walks:
                failures = 0
                for option in (best | {name: value} for value in walk):
                    if (tried := remembered(tuple(option.items()))) < least:
                        best, least, failures = option, tried, 0
                        continue
                    failures += 1
                    if numeric and (failures == patience or tried > CLEAR * least):
                        break
        if before <= CLEAR * least:
            break
    return best


def raced(cost_of_run, seeds):
    """The total cost of some settings over `seeds`, or infinity once it is far behind the best."""
    leader = [math.inf] * len(seeds)

    def cost(settings):
        totals = [0.0]
        for seed, to_beat in zip(seeds, leader, strict=True):
            totals.append(round(totals[-1] + cost_of_run(settings, seed), 6))
            if totals[-1] > HOPELESS * to_beat:
                return math.inf
        if totals[-1] < leader[-1]:
            leader[:] = totals[1:]
        return totals[-1]

    return cost


def tune(scene, stored, again=()):
    """`stored` settings, with those of the rivals that it lacks, or that are in `again`, tuned."""
    runs = {seed: scene.make(seed) for seed in scene.tuning_seeds}
    detections = cache(lambda seed, settings: detect(scene, runs[seed], dict(settings))[0])

    def cost_of_run(rival, fixed, settings, seed):
        np.random.seed(seed)  # noqa: NPY002 - Stone Soup's particle filter draws from it.
        run, tracker = runs[seed], build(rival, scene, runs[seed], fixed | settings)
        if rival in FED:
            tracker.detector = detections(seed, tuple(fixed.items()))
        try:
            tracks, _ = track(tracker)
        except np.linalg.LinAlgError:
            return math.inf
        times = [time for time, _ in run.scans]
        scores = score_tracks(tracks, run.truths, times=times, cutoff=scene.cutoff)
        return scores["gospa"] + SWITCH * scene.cutoff * scores["track_switches"] / len(times)

    tuned = dict(stored)
    for rival, ladder in ladders(scene, runs[scene.tuning_seeds[0]]).items():
        fixed = {name: tuned["paper"][name] for name in DETECTOR if rival in FED}
        if rival in again or rival not in tuned or not fixed.items() <= tuned[rival].items():
            start = tuned.get(LEADS.get(rival), {}) | tuned.get(rival, {})
            cost = raced(partial(cost_of_run, rival, fixed), list(runs))
            tuned[rival] = fixed | descend(cost, ladder, start, patience=1 if rival in FED else 2)
    return tuned
