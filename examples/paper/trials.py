"""One Monte Carlo run: every contender on the same draw of each scene."""

from collections import defaultdict

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from stonesoup_tssg.metrics.wasserstein import wasserstein_distance

from . import scenes
from .contenders import Condition, map_filter, tracker

#: The condition of the figures; each of its three parts changed alone; and all three changed.
CONDITIONS = {
    "As in the figures": (MAIN := Condition(known_start=True, iterations=30, weighted=False)),
    "Unknown start": MAIN._replace(known_start=False),
    "Exact solver": MAIN._replace(iterations=None),
    "Weighted k-means": (WEIGHTED := MAIN._replace(weighted=True)),
    "All three": (OPPOSITE := Condition(known_start=False, iterations=None, weighted=True)),
}
FRACTIONS = (0.03, 0.1, 0.3, 0.6, 0.9)
SIGMAS = (0.5, 1, 2, 4, 16)

AGNOSTIC, L1, IEKF, HMM, OURS = ("agnostic",), ("l1", 0.1), ("iekf", 2), ("hmm",), ("ours",)
PAPER = [AGNOSTIC, L1, IEKF]
COMMAND = [("no-refine",), ("default",)]
UNCOUNTED = [
    (MAIN, L1),
    (MAIN, AGNOSTIC),
    (OPPOSITE, L1),
    *((OPPOSITE, c) for c in [OURS, *COMMAND]),
]
#: The other conditions take one run in the first of these; the slow trackers, one in the second.
CONDITIONS_EVERY, TRACKERS_EVERY = 8, 10
#: Strength further than this from every emitter is stray, in metres.
STRAY = 2 * scenes.CELL


def draw(seed):
    """The three scenes of one run."""
    makers = scenes.one_emitter, scenes.two_emitters, scenes.birth_and_death
    streams = np.random.default_rng(seed).spawn(len(makers))
    return [make(random) for make, random in zip(makers, streams, strict=True)]


def trial(seed):
    """{(scene, condition, contender): {measure: its value at each scan}}."""
    one, two, three = draw(seed)
    results = {}
    for condition in CONDITIONS.values() if seed % CONDITIONS_EVERY == 0 else [MAIN]:
        # Only the start matters to the HMM and to our filter.
        exact = [HMM, OURS] if condition in (MAIN, OPPOSITE) else []
        swept = [("l1", a) for a in FRACTIONS] + [("iekf", sigma) for sigma in SIGMAS]
        alone = {MAIN: [AGNOSTIC, *swept], WEIGHTED: []}.get(condition, PAPER)
        for contender in alone + exact:
            results["one", condition, contender] = _centroid_scores(one, condition, contender)
        for contender in PAPER + exact[1:]:
            results["two", condition, contender] = _track_scores(two, condition, contender, 2)
    if seed % TRACKERS_EVERY == 0:
        for contender in COMMAND:
            results["one", OPPOSITE, contender] = _track_scores(one, OPPOSITE, contender, 1)
            results["two", OPPOSITE, contender] = _track_scores(two, OPPOSITE, contender, 2)
        for condition, contender in UNCOUNTED:
            for name, scene in (("three", three), ("uncounted", two)):
                results[name, condition, contender] = _track_scores(scene, condition, contender)
    return results


def strengths(state):
    return np.asarray(state.state_vector, dtype=float).ravel()


def centroids(scene, maps):
    """(6) at each scan. An empty map points to the middle of the area."""
    weights = np.array(maps) + 1e-12
    return weights @ scene.model.grid.points / weights.sum(axis=1, keepdims=True)


def _centroid_scores(scene, condition, contender):
    steps = map_filter(scene, condition, *contender).step
    maps = np.array([strengths(steps(scan)) for scan in scene.scans])
    errors = np.linalg.norm(centroids(scene, maps) - scene.truth[:, 0], axis=1)
    return {"error": errors, "support": (maps > 0).sum(axis=1)}


def follow(scene, condition, contender, targets):
    """Each scan's map, and each track as scans x 2, with NaN where it is not alive."""
    running = tracker(scene, condition, *contender, targets=targets)
    maps, tracks = [], defaultdict(lambda: np.full((len(scene.scans), 2), np.nan))
    for number, scan in enumerate(scene.scans):
        for track in running.update_tracker(scan.timestamp, {scan})[1]:
            tracks[track.id][number] = np.ravel(track.state_vector)[[0, 2]]
        maps.append(strengths(running.map))
    return maps, np.reshape(list(tracks.values()), (-1, len(scene.scans), 2))


def _track_scores(scene, condition, contender, targets=None):
    maps, tracks = follow(scene, condition, contender, targets)
    scores = defaultdict(list)
    points = scene.model.grid.points
    for number, weights in enumerate(maps):
        truth, found = scene.present(number), tracks[~np.isnan(tracks[:, number, 0]), number]
        places = found if len(found) else points.mean(axis=0, keepdims=True)
        scores["error"].append(wasserstein_distance(cdist(places, truth), 1))
        scores["counted"].append(len(found) == len(truth))
        if contender not in COMMAND:  # Those have a grid of their own.
            stray = cdist(points, truth).min(axis=1) > STRAY
            scores["stray"].append(weights[stray].sum() / (weights.sum() or 1))
    scores["surplus"] = [len(tracks) - scene.truth.shape[1]]
    if targets == 2 and len(tracks) >= 2:
        # A track belongs, for good, to the emitter at which it started.
        starts = np.nan_to_num(cdist(scene.truth[0], tracks[:, 0]), nan=1e9)
        errors = np.linalg.norm(
            tracks[linear_sum_assignment(starts)[1]] - scene.truth.swapaxes(0, 1), axis=2
        )
        scores["first"], scores["second"] = errors
    return {name: np.array(values, dtype=float) for name, values in scores.items()}
