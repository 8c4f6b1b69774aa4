import numpy as np
import pytest
from map_cases import START, flat, reloaded

from stonesoup_tssg import DiagonalMap, InputError


def test_one_variance_serves_every_cell_and_survives_yaml():
    again = reloaded(DiagonalMap([1.0, 2, 3], 4, START))
    assert flat(again).tolist() == [1, 2, 3]
    assert again.variance.tolist() == [4, 4, 4]
    assert again.timestamp == START


@pytest.mark.parametrize("variance", [[1, 2], -1, np.nan, np.inf, np.eye(3)])
def test_a_bad_variance_is_refused(variance):
    with pytest.raises(InputError, match="one variance"):
        DiagonalMap([1.0, 2, 3], variance)
