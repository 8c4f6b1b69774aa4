import numpy as np
from table_cases import warned
from tag_cases import NAMES, flock, steps_of, true_site

from stonesoup_tssg import ScanScreen


def screened(readings):
    screen = ScanScreen(list(steps_of(readings)), true_site().measurement_model, NAMES)
    return list(screen)[-1][1], screen.verdicts


def test_receivers_that_are_out_of_range_and_tags_of_any_strength_are_not_faults():
    readings = flock(8, 30, gains=-60 + np.linspace(-10, 10, 8)[:, None])[1]
    with warned():
        scans, verdicts = screened(readings)
    assert not verdicts
    assert not any(scan.ignored for scan in scans)


def test_a_receiver_that_misses_some_tags_and_hears_others_is_alive():
    scans, _ = screened(flock(200, 1)[1])
    assert not any(scan.ignored for scan in scans)


def test_a_dead_and_a_loud_receiver_are_named_and_the_dead_ones_silence_is_ignored():
    readings = flock(12, 30)[1]
    readings[5:, :, 5] = np.nan
    readings[:, :, 10] += 18
    with warned("'rx5' has fallen silent", ["'rx10' reads about", "higher"]):
        scans, verdicts = screened(readings)
    assert verdicts == {5: "fallen silent", 10: "reads high"}
    assert {tuple(scan.ignored) for scan in scans} == {(5,)}
