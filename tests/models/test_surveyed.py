import numpy as np
import pytest
from sklearn.gaussian_process.kernels import Matern

from stonesoup_tssg import InputError, PathLoss, SurveyedPropagation

RNG = np.random.default_rng(0)
SENSORS, ANCHORS, WEIGHTS = (
    RNG.uniform(0, 50, (3, 2)),
    RNG.uniform(0, 50, (20, 2)),
    RNG.normal(size=(3, 20)),
)


# The shorter scale makes too large a table, and is computed exactly.
@pytest.mark.parametrize(("scale", "tolerance_db"), [(8, 0.1), (0.01, 1e-9)])
def test_gain_is_path_loss_times_the_matern_residual(scale, tolerance_db):
    places = np.vstack([RNG.uniform(-100, 150, (5000, 2)), ANCHORS + 0.003])
    model = SurveyedPropagation(PathLoss(2, 3), [-40, -50, -45], ANCHORS, WEIGHTS, scale)
    distance = np.linalg.norm(SENSORS[:, None] - places, axis=-1)
    wanted = np.c_[[-40, -50, -45]] - 10 * np.log10(1 + (distance / 2) ** 3)
    wanted += WEIGHTS @ Matern(scale, nu=1.5)(ANCHORS, places)
    np.testing.assert_allclose(
        10 * np.log10(model.gain(SENSORS, places)), wanted, atol=tolerance_db
    )
    some = np.array([2, 0])
    np.testing.assert_allclose(
        model.select(some).gain(SENSORS[some], places), model.gain(SENSORS, places)[some]
    )


def test_mismatched_shapes_are_refused():
    with pytest.raises(InputError, match=r"\(2, 20\)"):
        SurveyedPropagation(PathLoss(), [0, 0], ANCHORS, WEIGHTS, 1)
    with pytest.raises(InputError, match="fitted for 3 sensors"):
        SurveyedPropagation(PathLoss(), [0, 0, 0], ANCHORS, WEIGHTS, 1).gain(SENSORS[:2], ANCHORS)
