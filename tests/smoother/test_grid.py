import numpy as np
import pytest
from emitter_cases import START
from stonesoup.types.state import GaussianState
from stonesoup.types.track import Track
from tag_cases import SPEED, flock, mean_error, tracked, true_site

from stonesoup_tssg import InputError

SMOOTHER = true_site().smoother(speed=SPEED, targets=1)


def test_later_scans_lower_the_error_and_leave_the_last_position():
    places, readings = flock(4, 40)
    tracks = tracked(true_site(), readings)
    smoothed = list(map(SMOOTHER.smooth, tracks))
    assert mean_error(smoothed, places) < 0.9 * mean_error(tracks, places)
    np.testing.assert_allclose(smoothed[0].state_vector[::2], tracks[0].state_vector[::2])


def test_a_track_with_no_scans_is_refused():
    with pytest.raises(InputError, match="Use EmitterSmoother"):
        SMOOTHER.smooth(Track([GaussianState(np.zeros(4), np.eye(4), START)]))
