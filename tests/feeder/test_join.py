import numpy as np
import pytest
from map_cases import at

from stonesoup_tssg import (
    DecibelSuperposition,
    InputError,
    LinearSuperposition,
    RectangularGrid,
    Scan,
    ScanJoiner,
)

GRID = RectangularGrid([0, 0, 20, 20], 10)
WHOLE = LinearSuperposition(GRID, [[0, 0], [1, 1], [2, 2], [3, 3]])


def parts(second):
    """One sensor placed by its model, two by the scan, and one by the whole model."""
    time = at(second)
    first = Scan([5], time, LinearSuperposition(GRID, [[9, 8]]), {"mast": "a"})
    middle = Scan([6, np.nan], time, sensor_positions=[[7, 6], [5, 4]], ignored=[1])
    return [(time, {part}) for part in (first, middle, Scan([7], time))]


def test_the_parts_of_a_time_become_one_scan_without_waiting_for_the_next():
    reader = iter([*parts(0), (at(1), set()), *parts(2)])
    steps = iter(ScanJoiner(reader, WHOLE))
    time, (scan,) = next(steps)
    assert (time, scan.timestamp, scan.metadata, scan.ignored) == (at(0), at(0), {"mast": "a"}, [2])
    assert scan.readings == pytest.approx([5, 6, np.nan, 7], nan_ok=True)
    assert WHOLE.positions_in(scan).tolist() == [[9, 8], [7, 6], [5, 4], [3, 3]]
    assert next(reader) == (at(1), set())
    assert [time for time, _ in steps] == [at(2)]


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (parts(0)[:2] + parts(1), r"\[1, 2\] readings and the model has 4"),
        (parts(0)[1:], r"\[2, 1\] readings"),
        ([(at(0), {Scan([1, 2]), Scan([3, 4])})], "no order"),
        ([(at(0), {Scan([1, 2], tag=tag)}) for tag in "ab"], "different tags"),
        ([(at(0), {Scan([1] * 4, None, DecibelSuperposition(GRID, np.eye(4, 2)))})], "one kind"),
    ],
)
def test_parts_that_do_not_make_a_whole_are_refused(steps, message):
    with pytest.raises(InputError, match=message):
        list(ScanJoiner(steps, WHOLE))
