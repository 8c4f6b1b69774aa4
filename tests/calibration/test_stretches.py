from itertools import pairwise
from types import SimpleNamespace

import numpy as np

from stonesoup_tssg.calibration.stretches import sample_stretches


def test_a_long_log_is_sampled_evenly_in_stretches_with_few_scans_held_at_once():
    held = most = 0

    class Counted(SimpleNamespace):
        def __del__(self):
            nonlocal held
            held -= 1

    def scans():
        nonlocal held, most
        for number in range(100_000):
            held += 1
            most = max(most, held)
            yield Counted(tag=f"tag{number % 20}", number=number)

    stretches = sample_stretches(scans(), sensors=100)
    assert most < 1100
    assert sum(map(len, stretches)) > 900
    assert {b.number - a.number for each in stretches for a, b in pairwise(each)} == {20}
    assert np.histogram([each[0].number for each in stretches], 3, (0, 100_000))[0].min() > 1
