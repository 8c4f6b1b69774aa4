import numpy as np
import pytest

from stonesoup_tssg import DecibelSuperposition, Report, SensorArray


def spoil(number, readings):
    readings[0] += 15
    readings[1] -= 15
    readings[2] = np.nan
    readings[3] = np.nan if number % 2 else readings[3]
    readings[4] += 20 * (-1) ** number
    readings[5] = 4.0


@pytest.mark.parametrize("readings", [{"noise_std": 2}, {"shadowing_db": 2}])
def test_each_faulty_sensor_is_named_and_no_sound_one(scripted, data_in, readings):
    sensors = data_in(scripted(**readings).report(60, spoil).html())["sensors"]
    verdicts = [sensor["verdict"] for sensor in sensors]
    assert verdicts[:5] == ["reads high", "reads low", "never heard", "often missing", "erratic"]
    assert verdicts[5].startswith("stuck")
    assert verdicts[6:] == [""] * 6
    assert sensors[0]["mean"] == pytest.approx(15, abs=1)
    assert sensors[4]["spread"] == pytest.approx(20, abs=1)
    assert [sensor["missing"] for sensor in sensors[1:4]] == [0, 1, 0.5]
    assert sensors[2]["mean"] is None


def test_an_unknown_noise_floor_is_not_taken_for_a_fault(scripted, data_in):
    run = scripted(shadowing_db=1)
    model = run.model
    floored = DecibelSuperposition(
        model.grid, run.places, model.propagation, noise_std=1, noise_floor=5
    )
    run.array = SensorArray(floored, seed=0)
    sensors = data_in(run.report(40, lambda *_: None).html())["sensors"]
    assert model.floor_is_unknown
    assert max(abs(sensor["mean"]) for sensor in sensors) < 0.6


def test_a_moving_sensor_is_drawn_and_judged_where_it_was(scripted, data_in):
    run = scripted()
    report, moved = Report(run.site), np.full((12, 2), np.nan)
    for number in range(20):
        _, tracks, map = run.step(number, miss=0)
        moved[11] = 5 + 10 * (number % 10), 20
        report.add(*run.array.measure([run.truth], sensor_positions=moved), tracks, map)
    data = data_in(report.html())
    assert data["frames"][2]["moved"] == [[11, 25, 20]]
    assert abs(data["sensors"][11]["mean"]) < 0.4
