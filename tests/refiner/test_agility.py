import numpy as np
import pytest
from emitter_cases import errors, linear_site, readings_of, run, walk

from stonesoup_tssg.refiner.agility import Agility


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
    kinds = (1, 1000, 0, 0.99), (1, 1, 0, 0.01)
    assert Agility(speed=1, spacing=10, kinds=kinds).over(1).correlation_time > 900
