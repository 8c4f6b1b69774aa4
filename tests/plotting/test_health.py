import numpy as np
import pytest

from stonesoup_tssg import DecibelSuperposition, Report, ScanScreen, SensorArray
from stonesoup_tssg.plotting import health


def spoil(number, readings):
    readings[0] += 15
    readings[1] -= 15
    readings[2] = np.nan
    readings[3] = np.nan if number % 2 else readings[3]
    readings[4] += 20 * (-1) ** number


@pytest.mark.parametrize("readings", [{"noise_std": 2}, {"shadowing_db": 2}])
def test_each_sensor_has_its_figures(scripted, data_in, readings):
    data = data_in(scripted(**readings).report(60, spoil).html())
    sensors = data["sensors"]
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


def test_readings_that_are_heard_only_by_luck_do_not_raise_the_residuals(scripted, data_in):
    run = scripted(shadowing_db=5)
    run.site.measurement_model = run.model.with_settings(noise_floor=-60, threshold=0)
    run.array = SensorArray(run.site.measurement_model, seed=0)
    sensors = data_in(run.report(100, lambda *_: None).html())["sensors"]
    assert abs(np.mean([sensor["mean"] for sensor in sensors if sensor["mean"] is not None])) < 1


def test_a_moving_sensor_is_drawn_and_fitted_where_it_was(scripted, data_in):
    run = scripted()
    report, moved = Report(run.site), np.full((12, 2), np.nan)
    for number in range(20):
        _, tracks, map = run.step(number, miss=0)
        moved[11] = 5 + 10 * (number % 10), 20
        report.add(*run.array.measure([run.truth], sensor_positions=moved), tracks, map)
    data = data_in(report.html())
    assert data["frames"][2]["moved"] == [[11, 25, 20]]
    assert abs(data["sensors"][11]["mean"]) < 0.4


def test_the_verdicts_are_the_screens_or_else_the_reports_own(scripted, data_in):
    def stick(number, readings):
        readings[3] = 2.5

    def verdicts(**options):
        sensors = data_in(scripted().report(12, stick, **options).html())["sensors"]
        return [sensor["verdict"] for sensor in sensors[2:5]]

    assert verdicts() == ["", "stuck", ""]
    assert verdicts(screen=ScanScreen([], scripted().model)) == ["", "", ""]


def test_uptime_shows_an_outage_and_a_pause_and_counts_a_time_once_for_all_its_tags():
    uptime, times = health.Uptime(2), np.r_[0:3000:5, 4096:6000:5]
    for time in times:
        uptime.add(1e9 + time, np.array([0, 0]))
        uptime.add(1e9 + time, np.array([0] if 1024 <= time < 2048 else [0, 1]))
    seconds, shares = uptime.shares()
    starts = seconds * np.arange(len(shares))
    paused = (starts >= 3000) & (starts < 4096)
    assert (seconds, len(shares)) == (32, 188)
    assert (np.isnan(shares[:, 0]) == paused).all()
    assert (shares[~paused, 0] == 1).all()
    assert (shares[~paused, 1] == ((starts < 1024) | (starts >= 2048))[~paused]).all()
    assert uptime.missing == pytest.approx([0, np.mean((times >= 1024) & (times < 2048))])


def test_a_short_runs_periods_are_no_shorter_than_its_scans():
    uptime = health.Uptime(1)
    for time in range(0, 100, 10):
        uptime.add(time, np.array([0]))
    assert uptime.shares()[1].tolist() == [[1]] * 6


def test_sampled_residuals_stand_for_the_whole_run(scripted, data_in, monkeypatch):
    def drift(number, readings):
        readings[0] += 10 * (number >= 150)

    monkeypatch.setattr(health, "_ALL_SCANS", 30)
    first = data_in(scripted().report(300, drift).html())["sensors"][0]
    assert (first["mean"], first["spread"]) == pytest.approx((5, 5), abs=0.5)
