from datetime import timedelta

import numpy as np
import pytest
from map_cases import reloaded
from scipy import sparse

from stonesoup_tssg import (
    InputError,
    MatrixTransition,
    PointGrid,
    RectangularGrid,
    SpeedTransition,
    StencilTransition,
)

GRID, SECOND = RectangularGrid([0, 0, 3, 3], 1), timedelta(seconds=1)
CYCLE = np.roll(np.eye(9), 1, axis=0)


def test_the_papers_stencil_stays_or_goes_north_east_or_both():
    moved = StencilTransition(GRID).matrix()[:, 0]
    assert GRID.points[moved > 0].tolist() == [[0.5, 0.5], [1.5, 0.5], [0.5, 1.5], [1.5, 1.5]]
    assert moved[moved > 0] == pytest.approx(0.25)


def test_strength_stops_at_the_edge_or_leaves():
    assert StencilTransition(GRID).matrix().sum(axis=0) == pytest.approx(1)
    kept = StencilTransition(GRID, edge="leave").matrix().sum(axis=0)
    assert kept == pytest.approx([1, 1, 0.5, 1, 1, 0.5, 0.5, 0.5, 0.25])


def test_a_stencils_moves_are_east_then_north():
    assert StencilTransition(GRID, moves=[[2, -1, 1]]).matrix()[2, 3] == 1


@pytest.mark.parametrize("seconds", [0.5, 2])
def test_a_walk_spreads_by_speed_times_interval(seconds):
    grid, interval = RectangularGrid([-41, -41, 41, 41], 2), timedelta(seconds=seconds)
    transition, middle = SpeedTransition(grid, 3), np.array([grid.size // 2])
    spread = transition.move(np.bincount(middle, [1.0], grid.size)[:, None], interval)[:, 0]
    assert spread @ grid.points**2 == pytest.approx([(3 * seconds) ** 2] * 2, rel=1e-6)
    position, covariance = transition.locate(middle, np.ones(1), [interval])
    assert position == pytest.approx([0, 0])
    assert covariance == pytest.approx(((3 * seconds) ** 2 + 4 / 12) * np.eye(2))


def test_a_cluster_is_located_by_30_and_31():
    position, covariance = StencilTransition(GRID).locate(np.array([0]), np.ones(1), [SECOND])
    assert position == pytest.approx([1, 1])
    assert covariance == pytest.approx((0.25 + 1 / 12) * np.eye(2))


def test_process_noise_is_constant_or_follows_the_map_in_any_unit_and_cell_size():
    strengths = np.arange(9.0)
    assert StencilTransition(GRID, 2).process_variance(strengths) == pytest.approx(2)
    follow = StencilTransition(GRID).process_variance
    assert follow(1e3 * strengths) == pytest.approx(1e6 * follow(strengths))
    quartered = follow(np.repeat(strengths / 4, 4))
    assert quartered.reshape(9, 4).sum(axis=1) == pytest.approx(follow(strengths))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, np.ndarray.tolist])
def test_a_users_matrix_is_kept(form):
    assert (reloaded(MatrixTransition(GRID, form(CYCLE))).matrix() == CYCLE).all()


@pytest.mark.parametrize(
    "transition",
    [
        StencilTransition(GRID, 2.0, [[1, 0, 0.5], [0, 0, 0.5]], "leave"),
        SpeedTransition(GRID, 0.7, 2.0),
        SpeedTransition(PointGrid(GRID.points), 0.7, 2.0),
    ],
)
def test_yaml_keeps_f_and_q(transition):
    again = reloaded(transition)
    assert again.matrix(SECOND) == pytest.approx(transition.matrix(SECOND))
    assert (again.covar() == 2 * np.eye(9)).all()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: SpeedTransition(GRID, -1), "speed"),
        (lambda: SpeedTransition([0, 0, 3, 3], 1), "give a Grid"),
        (lambda: SpeedTransition(GRID, 1).matrix(), "timestamp"),
        (lambda: StencilTransition(GRID, -1), "noise_variance"),
        (lambda: StencilTransition(GRID).covar(), "only MapPredictor"),
        (lambda: StencilTransition(GRID, edge="wrap"), "stay, leave"),
        (lambda: StencilTransition(GRID, moves=[[0, 0, 0.5]]), "summing to 1"),
        (lambda: StencilTransition(GRID, moves=[[0.5, 0, 1]]), "whole cells"),
        (lambda: StencilTransition(GRID, moves="north"), "whole cells"),
        (lambda: StencilTransition(PointGrid(GRID.points)), "RectangularGrid"),
        (lambda: MatrixTransition(GRID, np.eye(8)), "9 x 9"),
        (lambda: MatrixTransition(GRID, -np.eye(9)), "none negative"),
        (lambda: MatrixTransition(GRID, StencilTransition(GRID).matrix().T), "transpose"),
        (lambda: SpeedTransition(RectangularGrid([0, 0, 1e3, 1e3], 1), 1).matrix(SECOND), "GB"),
    ],
)
def test_bad_settings_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
