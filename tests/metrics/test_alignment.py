import numpy as np
import pytest

from stonesoup_tssg.metrics import alignment
from stonesoup_tssg.metrics.alignment import Trail, truth_at


def eastings(truth_instants, scans):
    """Where an emitter that moves east at 1 m/s is found, for each scan at which it is on."""
    instants, scans = np.array(truth_instants, float), np.array(scans, float)
    trail = Trail("a", instants, np.column_stack([instants, 0 * instants]))
    found = zip(scans, truth_at([trail], scans), strict=True)
    return {scan: positions[0, 0] for scan, (_, positions) in found if len(positions)}


def test_truth_at_the_scans_is_on_for_those_scans_alone():
    assert eastings([2, 3, 4], [0, 1, 1.9, 2, 3, 4, 4.1, 5]) == {2: 2, 3: 3, 4: 4}


def test_truth_between_scans_is_interpolated_and_reaches_half_a_step():
    assert eastings([1.3, 2.3, 3.3], range(6)) == pytest.approx({1: 1.3, 2: 2, 3: 3})


def test_sparse_waypoints_are_joined_however_uneven():
    assert eastings([0, 3, 6, 40], range(41)) == {k: k for k in range(41)}


def test_a_long_pause_in_steady_truth_is_a_silence_and_a_short_one_is_not():
    assert list(eastings([0, 1, 2, 4, 5, 11, 12], range(13))) == [0, 1, 2, 3, 4, 5, 11, 12]


def test_a_few_scans_at_a_time_or_only_some_give_the_same_truth(monkeypatch):
    spans = [np.arange(first, end, 1.0) for first, end in ((0, 4), (2, 11), (9, 12))]
    emitters = [Trail("a", times, np.column_stack([times, -times])) for times in spans]
    monkeypatch.setattr(alignment, "_MOST_POSITIONS", 7)
    for wanted in np.arange(12), np.array([1, 3, 8, 9, 11]):
        found = truth_at(emitters, np.arange(12.0), wanted)
        for scan, (present, positions) in zip(wanted, found, strict=True):
            assert present.tolist() == [n for n, times in enumerate(spans) if scan in times]
            assert (positions == [scan, -scan]).all()
