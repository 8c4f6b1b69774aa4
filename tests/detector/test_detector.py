import numpy as np
import pytest
from map_cases import at, field, flat, reloaded, scans
from scipy.spatial.distance import cdist
from stonesoup.types.state import State

from stonesoup_tssg import (
    DecibelSuperposition,
    InputError,
    LinearSuperposition,
    MapDetector,
    PathLoss,
    PointGrid,
    RectangularGrid,
    Scan,
)
from stonesoup_tssg.mapfilter import FILTERS, default_map_filter

PLACES = np.array([[82.5, 82.5], [277.5, 112.5], [172.5, 277.5]])
UNCOUNTED = ["peaks", "silhouette", "aic", "hierarchical", "density"]
KINDS = ["linear", "db", "db-unknown-floor"]


def detector(model=None, **settings):
    return MapDetector(default_map_filter(model or field(), 3), **settings)


def blobs(count):
    """A map with a round blob at each of the first places, of strength 12, 11 and 10."""
    shapes = np.exp(-cdist(PLACES[:count], field().grid.points, "sqeuclidean") / 288)
    shapes *= shapes > 0.01
    return State(np.array([12, 11, 10])[:count] / shapes.sum(axis=1) @ shapes, at(0))


def places(detections):
    return np.reshape([flat(detection) for detection in detections], (-1, 2))


def detected(model, scans, **settings):
    running = detector(model, **settings)
    return [running.detect(running.sensor.step(scan), scan) for scan in scans]


@pytest.mark.parametrize("method", UNCOUNTED)
@pytest.mark.parametrize("count", range(4))
def test_each_method_finds_the_count_from_none_to_three(method, count):
    found = reloaded(detector(method=method)).detect(blobs(count))
    assert places(found) == pytest.approx(PLACES[:count], abs=0.1)
    strengths = [detection.metadata["strength"] for detection in found]
    assert strengths == pytest.approx([12, 11, 10][:count], rel=0.01)


@pytest.mark.parametrize("method", ["peaks", "kmeans"])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_known_count_is_met(method, count):
    assert places(detector(method=method, targets=count).detect(blobs(count))) == pytest.approx(
        PLACES[:count]
    )
    assert len(detector(method=method, targets=count + 1).detect(blobs(count))) == count + 1


@pytest.mark.parametrize("method", [*UNCOUNTED, "kmeans"])
def test_one_cell_is_one_detection_with_the_cells_own_variance(method):
    lone = State(5.0 * (np.arange(576) == 25))
    (found,) = detector(method=method, targets=2 if method == "kmeans" else None).detect(lone)
    assert flat(found).tolist() == [22.5, 22.5]
    assert np.asarray(found.measurement_model.covar()) == pytest.approx(15**2 / 12 * np.eye(2))


def test_a_detection_is_the_weighted_centroid_with_its_spread():
    (found,) = detector().detect(State(np.bincount([0, 1], [1, 3], 576), at(4)))
    assert flat(found) == pytest.approx([18.75, 7.5])
    variance = 15**2 * np.array([3 / 16 + 1 / 12, 1 / 12])
    assert np.asarray(found.measurement_model.covar()) == pytest.approx(np.diag(variance))
    assert (found.timestamp, found.metadata["strength"]) == (at(4), 4)


def test_a_faint_far_cell_misleads_only_plain_k_means():
    strengths = State(np.bincount([0, 4, 575], [10, 9, 1e-4], 576))
    weighted, plain = (
        places(detector(method="kmeans", targets=2, weighted=flag).detect(strengths))
        for flag in (True, False)
    )
    assert weighted == pytest.approx(np.array([[7.5, 7.5], [67.5, 7.5]]), abs=0.01)
    assert plain == pytest.approx(np.array([[7.5 + 60 * 9 / 19, 7.5], [352.5, 352.5]]))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_noise_alone_is_quiet_only_because_of_the_test(kind):
    model = field(kind)
    noise = scans(model, [], 120)
    assert sum(map(len, detected(model, noise, significance=4))) <= 1
    assert sum(map(len, detected(model, noise[:10], significance=None))) > 5


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [1, 3])
def test_emitters_are_counted_placed_and_weighed(kind, count):
    model = field(kind)
    steps = detected(model, scans(model, PLACES[:count], 15))[3:]
    assert np.mean([len(found) == count for found in steps]) > 0.9
    assert np.mean([cdist(PLACES[:count], places(found)).min(axis=1) for found in steps]) < 10
    strength = np.median([each.metadata["strength"] for found in steps for each in found])
    assert strength == pytest.approx(0 if model.decibels else 20, abs=2.5)


def test_a_faint_emitter_is_kept_only_where_one_was_just_seen():
    model = field()
    gains = model.gain_from(PLACES[:1])[:, 0]
    loud, faint = (Scan(sigmas * gains / np.linalg.norm(gains)) for sigmas in (9, 3))
    first, second = blobs(1), State(flat(blobs(1)), at(1))
    running = detector()
    assert len(running.detect(first, faint)) == 0
    assert len(running.detect(first, loud)) == 1
    assert len(running.detect(second, faint)) == 1
    assert len(running.detect(first, faint)) == 0  # An earlier time starts afresh.


def test_a_scan_with_no_reading_gives_no_evidence_for_a_new_detection():
    silent, running = Scan(np.full(64, np.nan)), detector()
    assert len(running.detect(blobs(2), silent)) == 0
    assert len(detector(targets=2).detect(blobs(2), silent)) == 2


def test_it_is_a_detection_reader():
    model = field()
    readings = scans(model, PLACES[:2], 3)
    steps = [*((scan.timestamp, {scan}) for scan in readings), (at(3), set())]
    found = list(MapDetector(default_map_filter(model, 3, reader=steps)))
    assert [(time, len(each)) for time, each in found[2:]] == [(at(2), 2), (at(3), 0)]
    assert (places(found[2][1]) == places(detected(model, readings)[2])).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sensor": None}, "give a MapFilter"),
        ({"method": "best"}, "choose one of"),
        ({"method": "kmeans"}, "needs targets"),
        ({"method": "aic", "targets": 2}, "use kmeans"),
        ({"targets": 0}, "1 or more"),
        ({"targets": 65}, "64 sensors cannot"),
        ({"resolution": 0}, "resolution"),
        ({"significance": -1}, "significance"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        detector().with_settings(**settings)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_odd_sites_and_wild_readings_give_finite_detections(seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    grid = pick(
        RectangularGrid([0, 0, 100, pick(1, 100)], pick(8, 500)),
        PointGrid(random.uniform(0, 100, (pick(2, 60), 2))),
    )
    sensors = random.uniform(-20, 120, (pick(1, 2, 12), 2))
    propagation = PathLoss(pick(0.01, 5, 1e3), pick(1, 6))
    model = pick(
        LinearSuperposition(grid, sensors, propagation, pick(1e-9, 1, 1e6)),
        DecibelSuperposition(grid, sensors, propagation, pick(0.01, 6), pick(None, -100, 0)),
    )
    targets = pick(None, 1, len(sensors))
    maps = default_map_filter(model, pick(0, 1, 1e3), pick(*FILTERS), targets=targets)
    running = MapDetector(maps, targets, "peaks" if targets else pick(*UNCOUNTED))
    for second in np.cumsum([pick(0, 1e-3, 1, 1e5) for _ in range(5)]):
        readings = random.normal(pick(-80, 0, 50), pick(0, 1, 100), len(sensors))
        readings[random.random(len(sensors)) < pick(0, 0.5)] = np.nan
        scan = Scan(readings, timestamp=at(float(second)))
        found = running.detect(maps.step(scan), scan)
        assert 0 <= flat(maps.map).min() <= flat(maps.map).max() < np.inf
        assert np.isfinite([[*flat(each), each.metadata["strength"]] for each in found]).all()
        for each in found:
            assert np.linalg.eigvalsh(each.measurement_model.covar()).min() > 0
        assert len(found) <= (targets or len(found))


def test_a_detection_suits_the_tracker_that_is_fed_and_passes_on_the_scans_metadata():
    model = field()
    (scan,) = scans(model, PLACES[:1], 1)
    scan.metadata["mast"] = "a"
    running = detector(model, ndim_state=6, mapping=(0, 3))
    (found,) = running.detect(running.sensor.step(scan), scan)
    assert flat(State(found.measurement_model.function(State(np.arange(6))))).tolist() == [0, 3]
    assert found.metadata["mast"] == "a"
    assert (running.detections, running.sensor.sensor_data) == ({found}, {running.sensor.map})
