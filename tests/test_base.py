import copy
import inspect
import pickle

import numpy as np
import pytest
from stonesoup.base import Property

from stonesoup_tssg import (
    EmitterState,
    FixedPenalty,
    InputError,
    L1Updater,
    LinearSuperposition,
    MapPredictor,
    PathLoss,
    RectangularGrid,
    SpeedTransition,
)


class Walls(PathLoss):
    """A user's subclass, which prepares its settings after its base class has."""

    loss: float = Property(default=1.0)

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.exponent = float(self.exponent)


def model(**settings):
    return LinearSuperposition(RectangularGrid([0, 0, 20, 20], 10), [[0, 0]], **settings)


@pytest.mark.parametrize(
    "same", [lambda it: it, copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]
)
def test_a_setting_that_tables_derive_from_is_fixed(same):
    built = same(model())
    with pytest.raises(AttributeError, match=r"with_settings\(noise_std="):
        built.noise_std = 5
    with pytest.raises(AttributeError, match="built on this PathLoss"):
        built.propagation.exponent = 3
    assert built.noise_std == built.covar()[0, 0] == 1
    assert built.with_settings(noise_std=5).covar()[0, 0] == 25


def test_an_assigned_setting_is_checked_and_prepared_as_at_the_start():
    updater = L1Updater(model(), penalty=FixedPenalty(7))
    with pytest.raises(InputError, match="penalty"):
        updater.penalty = 3
    assert updater.penalty.value == 7
    updater.penalty = None
    assert updater.penalty.value == 1.5


def test_a_grid_follows_its_settings_until_a_model_is_built_on_it():
    grid = RectangularGrid([0, 0, 20, 20], 10)
    assert len(grid.points) == 4
    grid.cell_size = 5
    assert len(grid.points) == 16
    SpeedTransition(grid, 1)
    with pytest.raises(AttributeError, match="A SpeedTransition is built on this RectangularGrid"):
        grid.cell_size = 2


def test_a_users_own_settings_are_free_until_a_model_would_miss_the_change():
    walls = Walls(exponent=3)
    walls.loss, walls.exponent = "any", 4
    assert (walls.loss, walls.exponent) == ("any", 4)
    assert list(inspect.signature(Walls).parameters) == ["half_power_distance", "exponent", "loss"]
    model(propagation=walls)
    with pytest.raises(AttributeError, match="LinearSuperposition is built on this Walls"):
        walls.loss = 2
    free = copy.deepcopy(walls)
    free.exponent = 5
    assert (free.exponent, walls.exponent) == (5, 4)


def test_a_base_classs_setting_with_no_meaning_here_is_refused():
    predictor = MapPredictor(SpeedTransition(model().grid, 1))
    assert predictor.control_model is None
    with pytest.raises(AttributeError, match="nothing steers"):
        predictor.control_model = object()


def test_the_fields_of_a_state_are_plain():
    state = EmitterState(np.zeros(4), np.eye(4))
    state.strength = 3
    assert state.strength == 3
