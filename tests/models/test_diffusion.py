import numpy as np
import pytest
from scipy.linalg import expm

from stonesoup_tssg import PointGrid, RectangularGrid
from stonesoup_tssg.models import diffusion
from stonesoup_tssg.models.diffusion import GraphWalk, LatticeWalk


@pytest.mark.parametrize("short_side", [0, 100])
def test_the_lattice_walk_is_the_exponential_of_its_rates(short_side, monkeypatch):
    monkeypatch.setattr(diffusion, "_SHORT_SIDE", short_side)
    grid = RectangularGrid([0, 0, 10, 6], 2)
    adjacent = np.abs(grid.points[:, None] - grid.points).sum(axis=2) == 2
    rates = (adjacent - np.diag(adjacent.sum(axis=0))) / (2 * 2**2)
    walk = LatticeWalk(grid)
    for variance in (3, 3, 0, 50):
        assert walk.spread(np.eye(15), variance) == pytest.approx(expm(variance * rates), abs=1e-11)


@pytest.mark.parametrize("walk", [LatticeWalk, GraphWalk])
def test_a_walk_keeps_the_strength_and_has_the_variance_asked(walk):
    grid = RectangularGrid([-41, -41, 41, 41], 2)
    start = 1.0 * ~grid.points.any(axis=1, keepdims=True)
    spread = walk(grid).spread(start, 9)[:, 0]
    assert spread.min() >= 0
    assert spread.sum() == pytest.approx(1)
    assert spread @ grid.points**2 == pytest.approx([9, 9], rel=1e-3)
    assert walk(grid).spread(start, 1e15) == pytest.approx(1 / grid.size, rel=1e-3)


def test_a_lone_point_keeps_its_strength():
    assert GraphWalk(PointGrid([[0, 0]], 1)).spread(np.array([[4.0]]), 5) == pytest.approx(4)
