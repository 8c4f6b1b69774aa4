from datetime import timedelta

import numpy as np
import pytest
from emitter_cases import errors, linear_site, readings_of, run, walk
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantAcceleration,
)

from stonesoup_tssg import InputError
from stonesoup_tssg.refiner.motion import Agility, Motion

ACCELERATING = CombinedLinearGaussianTransitionModel([ConstantAcceleration(0.1)] * 2)


def test_a_newborns_velocity_or_acceleration_alone_would_cross_a_spacing_in_the_usual_time():
    # 20 m at 4 m/s takes 5 s, and so does 20 m from rest at 1.6 m/s².
    motion = Motion(ACCELERATING, (0, 3), speed=4, spacing=20)
    assert np.sqrt(2) * motion.newborn == pytest.approx([4, 1.6, 4, 1.6])


def test_a_mapping_that_takes_an_acceleration_for_y_is_refused():
    with pytest.raises(InputError, match="rate of the other"):
        Motion(ACCELERATING, (0, 2), speed=4, spacing=20)


@pytest.mark.slow
def test_straight_paths_and_jumps_each_get_their_own_process_noise():
    site, straight = linear_site(), walk((15, 60), (3, 0), 30)
    jumps = straight + np.cumsum(np.random.default_rng(0).choice([-3, 3], (30, 2)), axis=0)
    motions = []
    for truth in straight, jumps:
        steps = run(site.tracker(speed=3), readings_of(site, [truth], [20]))
        assert all(list(step) == ["1"] for step in steps)
        assert errors(steps, truth).mean() < 0.6
        motions.append(steps[-1]["1"].transition_model)
    assert motions[0].correlation_time > 100
    assert motions[0].wander < 0.1
    assert motions[1].wander > 4


def test_an_unlikely_agile_kind_leaves_the_motion_smooth():
    motion = Agility(speed=1, spacing=10, kinds=[(1, 100, 0, 0.99), (1, 0.1, 0, 0.01)])
    assert motion.reported(timedelta(seconds=1), motion.shares, 1).correlation_time > 900
