import gc
import weakref

import numpy as np
from tag_cases import SPEED, flock, steps_of, tracked, true_site

READINGS = flock(3, 60)[1]
READINGS[4:55, 0] = np.nan


def test_a_tag_that_has_faded_is_forgotten_and_returns_under_its_name_as_if_new():
    tracker = true_site().tracker(speed=SPEED, per_tag=True, history=1)
    steps = list(steps_of(READINGS))
    first = weakref.ref(tracker.update_tracker(*steps[0])[1][0])
    for step in steps[1:55]:
        tracker.update_tracker(*step)
    gc.collect()
    assert first() is None
    returned = tracker.update_tracker(*steps[55])[1][0]
    fresh = true_site().tracker(speed=SPEED, per_tag=True).update_tracker(*steps[55])[1][0]
    assert returned.id == "0"
    np.testing.assert_array_equal(returned.state_vector, fresh.state_vector)


def test_with_all_history_kept_a_returning_tag_continues_its_track():
    assert [len(track) for track in tracked(true_site(), READINGS)] == [9, 60, 60]
