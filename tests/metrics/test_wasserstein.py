from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import wasserstein_distance_nd
from stonesoup.metricgenerator.manager import MultiManager
from stonesoup.serialise import YAML
from stonesoup.types.state import State
from stonesoup.types.track import Track

from stonesoup_tssg import EmitterState, InputError, WassersteinMetric
from stonesoup_tssg.metrics.wasserstein import wasserstein_distance


@pytest.mark.parametrize("sizes", [(1, 1), (1, 4), (3, 3), (4, 6), (17, 19)])
def test_first_order_agrees_with_scipy(sizes):
    one, other = (np.random.default_rng(size).normal(size=(size, 2)) for size in sizes)
    expected = wasserstein_distance_nd(one, other + 1)
    assert wasserstein_distance(cdist(one, other + 1)) == pytest.approx(expected)


def test_second_order_on_a_line_matches_sorted_quantiles():
    one, other = np.array([0.0, 4.0]), np.array([9.0, 1.0, 2.0])
    expected = np.sqrt(np.mean((one.repeat(3) - np.sort(other).repeat(2)) ** 2))
    assert wasserstein_distance(abs(one[:, None] - other), p=2) == pytest.approx(expected)


def test_a_manager_gets_a_value_for_each_time_and_nan_for_an_empty_set():
    def path(*eastings):
        start = datetime(2025, 1, 1)
        return Track([State([x, 9, 0, x], start + timedelta(k)) for k, x in enumerate(eastings)])

    manager = MultiManager([YAML().load(YAML().dumps(WassersteinMetric()))])
    manager.add_data({"tracks": {path(1, 2), path(5)}, "groundtruth_paths": {path(0, 0, 0)}})
    metric = manager.generate_metrics()["wasserstein_generator"]["Wasserstein distances"]
    assert [each.value for each in metric.value] == pytest.approx([3, 2, np.nan], nan_ok=True)


def test_an_order_below_one_is_refused():
    with pytest.raises(InputError, match="1 or more"):
        WassersteinMetric(p=0.5)


def test_the_metric_finds_a_states_position_by_its_own_mapping():
    now = datetime(2025, 1, 1)
    track = Track([EmitterState([3, 9, 9, 4, 9, 9], np.eye(6), now, mapping=(0, 3))])
    manager = MultiManager([WassersteinMetric()])
    manager.add_data({"tracks": {track}, "groundtruth_paths": {Track([State([0, 0, 0, 0], now)])}})
    assert manager.generate_metrics()["wasserstein_generator"]["Wasserstein distance"].value == 5
