import numpy as np
import pytest
from emitter_cases import lattice, radio_survey

from stonesoup_tssg import InputError, Survey, calibrate
from stonesoup_tssg.calibration.samples import MOST_ANCHORS, MOST_SAMPLES, cover, flatten

SENSORS, PLACES = lattice(2, 60) + 0.7, lattice(10, 60)
GAINS = np.array([-40.0, -46, -37, -43])
ELSEWHERE = np.random.default_rng(5).uniform(3, 57, (200, 2))


def signal_error(fit, field=0.0, sensors=slice(None)):
    """The RMS error in dB of the fitted signal, at places that were not surveyed."""
    truth = radio_survey(SENSORS, ELSEWHERE, gains=GAINS, noise=0, field=field).readings
    fitted = 10 * np.log10(fit.propagation.gain(SENSORS, ELSEWHERE)).T
    return np.sqrt(np.mean((fitted - truth)[:, sensors] ** 2))


def test_recovers_path_loss_gains_floors_and_noise():
    floors, noise = [-66, -70, -64, -68], np.array([0.3, 0.3, 0.3, 0.9])
    fit = calibrate(radio_survey(SENSORS, PLACES, gains=GAINS, floors=floors, noise=noise), SENSORS)
    assert fit.propagation.path_loss.exponent == pytest.approx(2.7, abs=0.15)
    assert fit.propagation.gains_db == pytest.approx(GAINS, abs=1)
    assert fit.noise_floor == pytest.approx(floors, abs=0.6)
    assert fit.error == pytest.approx(noise, rel=0.25)
    assert fit.noise_std[3] > 1.5 * fit.noise_std[:3].max()


def test_a_floor_that_is_never_reached_stays_well_below_the_readings():
    survey = radio_survey(SENSORS, PLACES, gains=GAINS, noise=3)
    assert (calibrate(survey, SENSORS).noise_floor < survey.readings.min(axis=0) - 10).all()


def test_wild_and_missing_readings_do_little_harm():
    survey, rng = radio_survey(SENSORS, PLACES, gains=GAINS), np.random.default_rng(1)
    survey.readings[rng.random((100, 4)) < 0.3] = np.nan
    survey.readings[rng.random((100, 4)) < 0.03] = -5
    fit = calibrate(survey, SENSORS)
    assert signal_error(fit) < 0.6
    assert fit.noise_std.max() < 2


def test_the_residual_learns_shadowing_and_its_error_is_honest():
    def field(places):
        return 5 * np.sin(places[:, :1] / 6 + np.arange(4)) * np.cos(places[:, 1:] / 7)

    fit = calibrate(radio_survey(SENSORS, PLACES, gains=GAINS, field=field(PLACES)), SENSORS)
    assert signal_error(fit, field(ELSEWHERE)) < 1 < 2 < field(ELSEWHERE).std()
    assert ((fit.error > 0.9) & (fit.error < 1.8)).all()


def test_a_sensor_absent_from_the_survey_gets_the_common_model():
    survey = radio_survey(SENSORS, PLACES, gains=GAINS)
    survey.readings[:, 1] = np.nan
    fit = calibrate(survey, SENSORS)
    assert fit.propagation.gains_db[1] == pytest.approx(
        fit.propagation.gains_db[[0, 2, 3]].mean(), abs=0.3
    )
    assert not fit.propagation.weights[1].any()
    assert fit.noise_std[1] > 5
    assert np.isnan(fit.error).tolist() == [False, True, False, False]


def test_a_moving_sensor_is_fitted_where_it_was():
    route = np.random.default_rng(2).uniform(0, 60, (100, 2))
    survey, moved = radio_survey(SENSORS, PLACES, gains=GAINS), np.full((100, 4, 2), np.nan)
    survey.readings[:, :1] = radio_survey(np.zeros((1, 2)), PLACES - route, gains=-40).readings
    moved[:, 0] = route
    fit = calibrate(Survey(PLACES, survey.readings, moved), [[np.nan] * 2, *SENSORS[1:]])
    assert signal_error(fit, sensors=[0]) < 0.5


def test_linear_readings_and_given_values():
    clean = 10 ** (radio_survey(SENSORS, PLACES, gains=20, noise=0).readings / 10)
    survey = Survey(PLACES, clean + np.random.default_rng(0).normal(0, 0.2, clean.shape))
    fit = calibrate(survey, SENSORS, decibels=False, path_loss_exponent=2.7)
    assert fit.propagation.path_loss.exponent == 2.7
    assert fit.propagation.path_loss.half_power_distance == pytest.approx(3, rel=0.05)
    assert fit.noise_std == pytest.approx([0.2] * 4, rel=0.25)
    assert fit.noise_floor is None


def test_a_long_survey_is_thinned_to_a_bounded_size():
    places = np.random.default_rng(0).uniform(0, 60, (50_000, 2))
    samples = flatten(Survey(places, np.zeros((50_000, 9))), lattice(3, 60), np.ones(50_000), True)
    assert len(samples.reading) == pytest.approx(MOST_SAMPLES, rel=0.01)
    assert samples.weight.sum() == pytest.approx(450_000, rel=0.01)
    assert len(cover(places)[0]) == MOST_ANCHORS


@pytest.mark.parametrize(
    ("places", "readings", "message"),
    [
        (PLACES[:2], np.eye(2, 4), "2 distinct positions"),
        (PLACES, np.full((100, 4), np.nan), "0 distinct positions"),
        (PLACES, np.ones((100, 4)), "the same"),
        (PLACES, np.eye(100, 3), "3 sensors and there are 4"),
    ],
)
def test_an_unusable_survey_is_refused(places, readings, message):
    with pytest.raises(InputError, match=message):
        calibrate(Survey(places, readings), SENSORS)
