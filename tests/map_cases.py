"""Small problems for the tests of the map filter, and independent answers to them."""

from datetime import datetime, timedelta
from io import StringIO
from types import SimpleNamespace

import numpy as np
from scipy.optimize import lsq_linear
from stonesoup.serialise import YAML
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState

from stonesoup_tssg import (
    DecibelSuperposition,
    DiagonalMap,
    LinearSuperposition,
    PathLoss,
    RectangularGrid,
    Scan,
)

START = datetime(2025, 1, 1)


def at(seconds):
    return START + timedelta(seconds=seconds)


def flat(state):
    return np.asarray(state.state_vector, dtype=float).ravel()


def reloaded(component):
    """`component` after a trip through Stone Soup's YAML."""
    text = StringIO()
    YAML().dump(component, text)
    return YAML().load(text.getvalue())


def problem(seed, *, diagonal=False):
    """A prediction m, P on 12 cells and a scan y = H x + noise R from 5 unequal sensors."""
    random = np.random.default_rng(seed)
    grid = RectangularGrid([0, 0, 120, 90], 30)
    sensors, noise = random.uniform(0, 100, (5, 2)), random.uniform(0.5, 2, 5)
    H = 3600 / (3600 + np.square(sensors[:, None] - grid.points).sum(axis=2))
    truth = 10 * (random.random(12) < 0.25)
    m = random.exponential(2, 12) * (random.random(12) < 0.6)
    root = random.normal(size=(12, 12))
    P = np.diag(random.uniform(0.2, 9, 12)) + (0 if diagonal else root @ root.T / 6)
    y = H @ truth + random.normal(0, noise)
    prediction = DiagonalMap(m, P.diagonal(), START) if diagonal else GaussianState(m, P, START)
    return SimpleNamespace(
        model=LinearSuperposition(grid, sensors, noise_std=noise.tolist()),
        hypothesis=SingleHypothesis(prediction, Scan(y, timestamp=START)),
        m=m,
        P=P,
        H=H,
        R=np.diag(noise**2),
        y=y,
        hessian=np.linalg.inv(P) + H.T / noise**2 @ H,
        pull=np.linalg.solve(P, m) + H.T @ (y / noise**2),
        norms=np.linalg.norm(H / noise[:, None], axis=0),
    )


def constrained_minimum(hessian, pull):
    """argmin ½xᵀAx − bᵀx over x ≥ 0, by SciPy's general solver for bounded least squares."""
    root = np.linalg.cholesky(hessian)
    return lsq_linear(root.T, np.linalg.solve(root, pull), (0, np.inf), "bvls", tol=1e-14).x


def field(kind="linear", cell_size=15, **settings):
    """64 sensors over 360 m. In dB an emitter of strength 0 is 30 dB above the floor."""
    grid = RectangularGrid([0, 0, 360, 360], cell_size)
    sensors = RectangularGrid(grid.bounds, 45).points
    sensors = sensors + np.random.default_rng(0).uniform(-12, 12, sensors.shape)
    if kind == "linear":
        return LinearSuperposition(grid, sensors, **settings)
    floor = -30.0 if kind == "db" else None
    return DecibelSuperposition(grid, sensors, PathLoss(10, 3), 3.0, floor, **settings)


def scans(model, emitters, count, strength=None, seed=0):
    """Scans, a second apart, of emitters that stand still."""
    random = np.random.default_rng(seed)
    gains = model.gain_from(np.reshape(emitters, (-1, 2)).astype(float))
    if model.decibels:
        clean = 10 * np.log10(1e-3 + (gains * (strength or 1)).sum(axis=1))
    else:
        clean = (gains * (strength or 20)).sum(axis=1)
    return [Scan(random.normal(clean, model.noise), timestamp=at(k)) for k in range(count)]
