import numpy as np
import pytest
from table_cases import warned
from tag_cases import BOUNDS, NAMES, SENSORS, flock, steps_of

from stonesoup_tssg import Site

GAINS = np.random.default_rng(1).normal(-60, 4, len(SENSORS))


def learnt(readings):
    return Site.from_sensors(NAMES, SENSORS, bounds=BOUNDS, readings=list(steps_of(readings)))


@pytest.mark.slow
def test_gains_and_path_loss_are_recovered_with_no_truth():
    site = learnt(flock(12, 25, gains=GAINS + 8, exponent=3.2)[1])
    propagation = site.measurement_model.propagation
    assert np.std(propagation.gains_db - GAINS) < 0.4 * GAINS.std()
    assert propagation.path_loss.exponent == pytest.approx(3.2, abs=0.2)
    assert site.measurement_model.threshold == pytest.approx(-106, abs=2)


@pytest.mark.slow
def test_a_gentler_path_loss_is_told_from_the_first_guess():
    site = learnt(flock(8, 25, gains=-68, exponent=2.3)[1])
    assert site.measurement_model.propagation.path_loss.exponent == pytest.approx(2.3, abs=0.3)


@pytest.mark.parametrize("cause", ["at least 12", "stay within"])
def test_a_short_or_still_log_keeps_the_assumed_values(cause):
    readings = flock(1, 10)[1]
    if cause == "stay within":
        readings = readings[:1] + np.random.default_rng(0).normal(0, 3, (60, 1, len(SENSORS)))
    with warned(["too short or too still", cause]):
        site = learnt(readings)
    assert site.as_data() == Site.from_sensors(NAMES, SENSORS, bounds=BOUNDS).as_data()
