import pytest

from stonesoup_tssg import InputError, PointGrid, RectangularGrid


def test_cells_run_eastward_from_the_south_west_and_overhang_equally():
    grid = RectangularGrid((-3, 0, 2, 4), 2)
    assert grid.shape == (2, 3)
    assert grid.points.tolist() == [[x, y] for y in (1, 3) for x in (-2.5, -0.5, 1.5)]


def test_points_give_their_own_cell_size_and_bounds():
    grid = PointGrid([[0, 0], [4, 0], [8, 0], [8, 30]])
    assert (grid.size, grid.cell_size, grid.bounds) == (4, 4, [-2, -2, 10, 32])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: RectangularGrid((0, 0, 3000, 3000), 0.003), r"1e\+12 cells.*larger cell size"),
        (lambda: RectangularGrid((5, 0, 1, 1), 1), "no area"),
        (lambda: RectangularGrid((0, 0, 1), 1), "four numbers"),
        (lambda: PointGrid([[0, 0], [0, 0]]), "twice"),
        (lambda: PointGrid([0, 1, 2]), "rows of x, y"),
    ],
)
def test_bad_grids_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
