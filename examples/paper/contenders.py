"""The paper's filters and ours, built from the public components."""

from typing import NamedTuple

import numpy as np
from stonesoup.types.state import GaussianState

import stonesoup_tssg as tssg

from .scenes import STRENGTH


class Condition(NamedTuple):
    """What section VII leaves unsaid."""

    #: Whether the first map is the true one, or empty. Its covariance is the identity.
    known_start: bool
    #: Steps of gradient projection (15) for each scan; None solves exactly.
    iterations: int | None
    #: Whether k-means weighs cells by their strength, or counts every positive cell alike.
    weighted: bool


def map_filter(scene, condition, kind, setting=None):
    """`kind` is agnostic, l1 (`setting` is α), iekf (it is σ), hmm or ours."""
    model, grid = scene.model, scene.model.grid
    start = scene.first_map() * condition.known_start
    if kind in ("hmm", "ours"):
        updater = tssg.HMMUpdater(model, STRENGTH) if kind == "hmm" else tssg.L1Updater(model)
        prior = tssg.DiagonalMap(start, 0.0) if condition.known_start else None
        return tssg.MapFilter(tssg.MapPredictor(tssg.StencilTransition(grid)), updater, prior=prior)
    solver = (
        {"solver": "jacobi", "iterations": condition.iterations} if condition.iterations else {}
    )
    if kind == "agnostic":
        updater = tssg.AgnosticUpdater(model, **solver)
    elif kind == "l1":
        rule = tssg.FractionOfBound(setting)
        updater = tssg.L1Updater(model, weights="equal", penalty=rule, **solver)
    else:
        count = len(scene.present(0))
        updater = tssg.SparsityIEKFUpdater(
            model, weights="equal", expected=count, sparsity_std=setting, **solver
        )
    predictor = tssg.MapPredictor(tssg.StencilTransition(grid, noise_variance=1.0))
    return tssg.MapFilter(predictor, updater, prior=GaussianState(start, np.eye(grid.size)))


def tracker(scene, condition, kind, setting=None, *, targets=None):
    """A map filter with section VI's clustering and association, or with our default detector.

    The kinds no-refine and default are what the ``track`` command runs: they are told the speed,
    but not the start, the direction of travel or the paper's grid.
    """
    if kind in ("no-refine", "default"):
        model = scene.model
        site = tssg.Site.from_sensors(
            [str(number) for number in range(model.ndim_meas)],
            model.sensor_positions,
            bounds=model.grid.bounds,
            half_power_distance=60,
            path_loss_exponent=2,
            noise_std=1,
        )
        return site.tracker(speed=np.hypot(15, 15), targets=targets, refine=kind == "default")
    maps = map_filter(scene, condition, kind, setting)
    if kind == "ours":
        return tssg.TSSGTracker(tssg.MapDetector(maps, targets))
    method = "kmeans" if targets else "silhouette"
    gate = {"gate": None} if targets else {}
    return tssg.TSSGTracker(
        tssg.MapDetector(
            maps,
            targets,
            method,
            significance=None,
            weighted=condition.weighted,
            covariance="spread",
        ),
        tssg.MapAssociator(maps.predictor.transition_model, max_misses=0, **gate),
    )
