"""What is timed. Each function returns another that takes in one scan."""

import io
import tempfile
from pathlib import Path

import numpy as np
from scene import SPEED, site_of
from scipy import sparse
from scipy.optimize import nnls
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import LinearGaussianTimeInvariantTransitionModel
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState
from stonesoup.updater.kalman import KalmanUpdater

import stonesoup_tssg as tssg
from stonesoup_tssg.writer import write_readings


def default_filter(model):
    return site_of(model).tracker(speed=SPEED, refine=False).detector.sensor.step


def unrefined(model):
    tracker = site_of(model).tracker(speed=SPEED, refine=False, history=1)
    return lambda scan: tracker.update_tracker(scan.timestamp, {scan})


def pipeline(model, scans):
    """What ``track`` does for a scan: read a row, track, refine, and write the tracks' rows."""
    site, folder = site_of(model), tempfile.TemporaryDirectory()
    path = Path(folder.name) / "readings.csv"
    write_readings(path, site.sensor_names, ((scan.timestamp, [scan]) for scan in scans))
    tracker = site.tracker(tssg.open_readings(path, site)[1], speed=SPEED, history=1)
    writer = tssg.CSVTrackWriter(tracker, path.with_name("tracks.csv"))

    def step(scan, folder=folder):  # The folder lasts as long as this function.
        writer.write_steps([next(tracker)], io.StringIO())

    return step


def product(model):
    """H times a vector, in float64."""
    matrix, vector = np.ascontiguousarray(model.gains()), np.ones(model.ndim_state)
    return lambda scan: matrix @ vector


def _paper_model(model):
    """F, and the first map."""
    transition = tssg.StencilTransition(model.grid, noise_variance=1.0)
    return transition, GaussianState(np.zeros(model.ndim_state), np.eye(model.ndim_state))


def stone_soup(model):
    """Stone Soup's Kalman filter with a sparse F. It has no constraint and no penalty."""
    transition, state = _paper_model(model)

    class Readings(LinearGaussian):
        def matrix(self, **kwargs):
            return model.gains()

    predictor = KalmanPredictor(
        LinearGaussianTimeInvariantTransitionModel(
            sparse.csr_array(transition.matrix()), covariance_matrix=transition.covar()
        )
    )
    updater = KalmanUpdater(Readings(model.ndim_state, range(model.ndim_meas), model.covar()))

    def step(scan):
        nonlocal state
        prediction = predictor.predict(state, timestamp=scan.timestamp)
        update = updater.update(SingleHypothesis(prediction, Detection.from_state(scan)))
        # Stone Soup would otherwise keep every covariance, in its caches and in a chain of states.
        KalmanPredictor.predict.__wrapped__.cache_clear()
        KalmanUpdater.predict_measurement.cache_clear()
        state = GaussianState(update.state_vector, update.covar, update.timestamp)

    return step


def full_covariance(model, maps):
    """Our ℓ1 filter as the paper has it. It appends each map to `maps`."""
    transition, prior = _paper_model(model)
    updater = tssg.L1Updater(model, weights="equal")
    step = tssg.MapFilter(tssg.MapPredictor(transition), updater, prior=prior).step
    return lambda scan: maps.append(np.ravel(step(scan).state_vector))


def literal(model, maps):
    """(8), (13), (11) and (10) as written, with dense matrices. It appends each map to `maps`."""
    transition, prior = _paper_model(model)
    F, Q, H, R = map(
        np.asarray, (transition.matrix(), transition.covar(), model.gains(), model.covar())
    )
    x, P = np.ravel(prior.state_vector), np.asarray(prior.covar)
    inv = np.linalg.inv

    def step(scan):
        nonlocal x, P
        if maps:  # The prior holds at the first scan.
            x, P = F @ x, F @ P @ F.T + Q
        precision = inv(P)
        pull = precision @ x + H.T @ inv(R) @ scan.readings
        root = np.linalg.cholesky(precision + H.T @ inv(R) @ H)
        x = nnls(root.T, np.linalg.solve(root, pull - 0.1 * np.abs(pull).max()))[0]
        P = P - P @ H.T @ inv(H @ P @ H.T + R) @ H @ P
        maps.append(x)

    return step
