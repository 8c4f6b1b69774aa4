import itertools
from datetime import timedelta

import numpy as np
from emitter_cases import START

from stonesoup_tssg import EmitterState
from stonesoup_tssg.refiner.identity import TrackBook


def names(scans, period=1):
    """For each scan's x by label, the x of each track."""
    book, new_id, found = TrackBook(10, 1), map(str, itertools.count(1)).__next__, []
    for second, places in enumerate(scans):
        time = START + timedelta(seconds=period * second)
        states = {k: EmitterState([x, 0, 0, 0], np.eye(4), time) for k, x in places.items()}
        tracks = book.advance(time, states, new_id)
        found.append({track.id: track.state_vector[0, 0] for track in tracks})
    return found


def test_new_labels_take_up_the_nearest_tracks():
    assert names([{0: 0, 1: 8}, {5: 7, 6: 1}])[1] == {"1": 1, "2": 7}


def test_a_label_keeps_its_track_even_when_another_is_nearer():
    assert names([{0: 0, 1: 2}, {0: 2, 1: 0}])[1] == {"1": 2, "2": 0}


def test_a_lost_track_is_taken_up_soon_and_nearby_only():
    assert names([{0: 0}, {}, {}, {1: 2}])[-1] == {"1": 2}
    assert names([{0: 0}, {}, {}, {1: 90}])[-1] == {"2": 90}
    assert names([{0: 0}, *[{}] * 20, {1: 2}])[-1] == {"2": 2}
    assert names([{0: 0}, {}, {1: 2}], period=3600)[-1] == {"2": 2}
