import numpy as np
import pytest
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantAcceleration,
)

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
