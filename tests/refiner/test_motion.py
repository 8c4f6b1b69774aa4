import numpy as np
import pytest
from emitter_cases import errors, linear_site, position, readings_of, run, walk
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantAcceleration,
)
from stonesoup.types.track import Track

from stonesoup_tssg import InputError
from stonesoup_tssg.refiner.motion import Motion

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
    assert motions[0].correlation_time > 50
    assert motions[0].wander < 0.1
    assert motions[1].wander > 4


def test_smoothing_cuts_the_error_on_a_path_that_starts_straight_and_then_bends():
    site, headings = linear_site(noise_std=2), np.arange(-10, 25).clip(0) / 12
    truth = np.cumsum(3 * np.column_stack([np.cos(headings), np.sin(headings)]), axis=0) + 20
    steps = run(site.tracker(speed=3, targets=1), readings_of(site, [truth], [20]))
    smoothed = site.smoother(speed=3).smooth(Track([step["1"] for step in steps]))
    misses = np.linalg.norm([position(state) for state in smoothed] - truth, axis=1)
    assert misses.mean() < 0.8 * errors(steps, truth).mean()
