import numpy as np
import pytest
from map_cases import field, flat
from scipy.spatial.distance import cdist

import stonesoup_tssg as tssg
from stonesoup_tssg.detector.cluster import Cluster
from stonesoup_tssg.detector.error import CentroidErrors
from stonesoup_tssg.mapfilter import default_map_filter


@pytest.mark.parametrize("kind", ["linear", "db"])
def test_the_error_is_the_posterior_mean_square_distance_from_the_centroid(kind):
    """Against a sum over a fine lattice of places and strengths."""
    model = field(kind).with_settings(noise_std=0.5)
    power, place = (1 if model.decibels else 20), np.array([[171.0, 166]])
    clean = model.reading_of(power * model.gain_from(place)[:, 0])
    scan = tssg.Scan(np.random.default_rng(1).normal(clean, 0.45))
    cells = np.flatnonzero(cdist(model.grid.points, [[170, 168]]) < 25)
    cluster = Cluster(model.grid, cells, np.ones(len(cells)))
    (found,) = CentroidErrors(model, scan, [cluster], np.array([2.0 * power])).covariances()

    steps = np.linspace(-5, 5, 41)
    places = place + np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)
    offsets, gains = places - cluster.position, model.gain_from(places)
    prior = np.einsum("ia,ab,ib->i", offsets, np.linalg.inv(cluster.covariance), offsets)
    misfits = [
        np.square((model.reading_of(each * gains).T - scan.readings) / 0.5).sum(axis=1)
        for each in power * np.geomspace(0.85, 1.18, 41)
    ]
    weights = np.exp(-(prior + misfits - np.min(misfits)) / 2).sum(axis=0)
    expected = (offsets.T * weights) @ offsets / weights.sum()
    assert np.linalg.eigvals(np.linalg.solve(expected, found)) == pytest.approx([1, 1], abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "noise", "cell_size"),
    [("linear", 0.5, 15), ("linear", 4, 24), ("db", 2, 24), ("db-unknown-floor", 5, 15)],
)
@pytest.mark.filterwarnings("error")
def test_the_normalised_error_is_near_two_where_the_clusters_spread_gives_far_less(
    kind, noise, cell_size
):
    assumed = field(kind, cell_size).with_settings(noise_std=noise)
    actual = assumed.with_settings(noise_floor=-30) if assumed.decibels else assumed
    strength = [0, 3] if assumed.decibels else [15, 25]
    truth = tssg.EmitterSimulator(assumed.grid.bounds, 8, 1, 30, 1, strength, seed=0)
    maps = default_map_filter(
        assumed, 8, reader=tssg.ScanSimulator(truth, tssg.SensorArray(actual, seed=0))
    )
    squares = {"error": [], "spread": []}
    detectors = [tssg.MapDetector(maps, 1, covariance=name) for name in squares]
    for _ in maps:
        for detector in detectors:
            (found,) = detector.detect(maps.map, maps.scan)
            error = flat(found) - flat(truth.groundtruth_paths[0])[[0, 2]]
            covariance = found.measurement_model.covar()
            squares[detector.covariance].append(error @ np.linalg.solve(covariance, error))
    assert 1.2 < np.mean(squares["error"]) < 2.8
    assert np.mean(squares["spread"]) < 0.5
