import sys

import numpy as np
import pandas as pd
import pytest
from log_cases import at
from stonesoup.types.track import Track

from stonesoup_tssg import CSVTrackWriter, EmitterState, InputError, tracks_to_frame

TRACKS = [
    Track([EmitterState([k, 1, y, 0], np.eye(4), at(k), strength=-3) for k in range(2)], id=name)
    for name, y in (("=1+1", 5), ("007", 6))
]
STEPS = [(at(k), {Track(track[: k + 1].states, id=track.id) for track in TRACKS}) for k in range(2)]


@pytest.mark.parametrize("tracks", [STEPS, set(TRACKS)], ids=["a tracker's steps", "whole tracks"])
def test_the_frame_holds_what_the_file_does(tmp_path, tracks):
    frame = tracks_to_frame(iter(tracks), origin=[45, 7])
    assert frame[["time", "track", "x", "y"]].to_numpy().tolist() == [
        [at(k), name, k, y] for k in range(2) for name, y in (("007", 6), ("=1+1", 5))
    ]
    CSVTrackWriter(STEPS, tmp_path / "t.csv", origin=[45, 7]).write()
    numbers = pd.read_csv(tmp_path / "t.csv").iloc[:, 2:].astype(float)
    pd.testing.assert_frame_equal(frame.iloc[:, 2:], numbers, rtol=1e-10)


def test_no_tracks_give_the_columns_and_no_pandas_names_the_extra(monkeypatch):
    assert tracks_to_frame([]).shape == tracks_to_frame([(at(0), set())]).shape == (0, 10)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match=r"\[pandas\]"):
        tracks_to_frame(STEPS)
