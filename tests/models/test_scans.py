import numpy as np
import pytest
from map_cases import at, field, reloaded
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.types.detection import Detection

from stonesoup_tssg import InputError, InputWarning, PathLoss
from stonesoup_tssg.models.scans import as_scan

pytestmark = pytest.mark.filterwarnings("error")


def named(model):
    return Detection(np.ones(64), at(0), model, {"mast": "a"})


def test_a_detection_keeps_its_model_and_metadata_as_a_scan():
    scan = as_scan(named(model := field()))
    assert (scan.measurement_model, scan.metadata, scan.timestamp) == (model, {"mast": "a"}, at(0))


def test_the_sensors_are_where_the_scans_own_model_has_them():
    assumed = field()
    moved = assumed.with_settings(sensor_positions=assumed.sensor_positions[::-1])
    scan = as_scan(named(moved), assumed)
    assert scan.measurement_model is None
    assert (assumed.positions_in(scan) == moved.sensor_positions).all()


@pytest.mark.parametrize(
    ("model", "assumed"),
    [
        (reloaded(field(cell_size=40)), field(noise_std=[1] * 64)),
        (field("db"), field("db-unknown-floor")),
    ],
)
def test_another_grid_or_a_floor_left_to_be_estimated_is_no_contradiction(model, assumed):
    assert as_scan(named(model), assumed).sensor_positions is None


def test_other_physics_draws_a_warning_and_another_unit_an_error():
    with pytest.warns(InputWarning, match="another propagation and noise_std"):
        as_scan(named(field(propagation=PathLoss(exponent=3), noise_std=2)), field())
    for model in field("db"), LinearGaussian(64, range(64), np.eye(64)):
        with pytest.raises(InputError, match="one kind of model"):
            as_scan(named(model), field())
