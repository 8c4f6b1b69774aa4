"""What every exported component promises, and what its Stone Soup base class promises for it."""

import copy
import pickle
from collections.abc import Set
from contextlib import suppress
from numbers import Integral, Real

import numpy as np
import pytest
from conformance_cases import CASES, FILES, LATER, START, full_map, grid_track, scan
from stonesoup.base import Base
from stonesoup.dataassociator.base import DataAssociator
from stonesoup.deleter.time import UpdateTimeStepsDeleter
from stonesoup.metricgenerator.base import MetricGenerator
from stonesoup.metricgenerator.manager import MultiManager
from stonesoup.models.base import Model
from stonesoup.predictor import Predictor
from stonesoup.reader.base import (
    DetectionReader,
    GroundTruthReader,
    Reader,
    SensorDataReader,
    TrackReader,
)
from stonesoup.sensor.sensor import Sensor
from stonesoup.serialise import YAML
from stonesoup.smoother.base import Smoother
from stonesoup.tracker.base import Tracker
from stonesoup.types.base import Type
from stonesoup.types.detection import Detection, MissedDetection
from stonesoup.types.groundtruth import GroundTruthPath, GroundTruthState
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.prediction import MeasurementPrediction, Prediction
from stonesoup.types.state import GaussianState, State
from stonesoup.types.track import Track
from stonesoup.types.update import Update
from stonesoup.updater import Updater

import stonesoup_tssg as tssg

pytestmark = pytest.mark.filterwarnings("ignore::stonesoup_tssg.InputWarning")

_YAML, _SAFE_YAML = YAML(), YAML(typ="safe")

EXPORTED = {
    name: kind
    for name in tssg.__all__
    if isinstance(kind := getattr(tssg, name), type) and issubclass(kind, Base)
}
#: The attribute that holds the latest set of each kind of source, and what that set holds.
SOURCES = {
    DetectionReader: ("detections", Detection),
    GroundTruthReader: ("groundtruth_paths", GroundTruthPath),
    SensorDataReader: ("sensor_data", State),
    TrackReader: ("tracks", Track),
    Tracker: ("tracks", Track),
}


@pytest.fixture(autouse=True)
def among_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


def each(*kinds, but=()):
    names = [
        n for n in CASES if issubclass(EXPORTED[n], kinds) and not issubclass(EXPORTED[n], but)
    ]
    assert names
    return pytest.mark.parametrize("name", names)


def plain(value):
    """`value` as nested lists of numbers and text, which are equal if two results are."""
    if isinstance(value, Base):
        settings = [plain(getattr(value, name)) for name in type(value).properties]
        return [type(value).__name__, *settings]
    if isinstance(value, np.ndarray):
        return plain(value.tolist())
    if isinstance(value, dict):
        return sorted(([plain(key), plain(item)] for key, item in value.items()), key=repr)
    if isinstance(value, Set):
        return sorted(map(plain, value), key=repr)
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return f"{value + 0.0:.9g}" if isinstance(value, Real) else str(value)


def track():
    states = [GaussianState([20, 1, 30, 0], np.eye(4), START)]
    states.append(GaussianState([23, 2, 29, 0], np.eye(4), LATER))
    return Track(states, id="t", init_metadata={"colour": "red"})


def use_model(model):
    state, interval = State(np.arange(1.0, model.ndim_state + 1)), {"time_interval": LATER - START}
    return model.function(state, **interval), model.covar(**interval)


def use_metric(generator):
    truth = GroundTruthPath([GroundTruthState([20, 0, 35, 0], START)])
    manager = MultiManager([generator])
    manager.add_data({"tracks": {track(), Track(track()[1:].states)}, "groundtruth_paths": {truth}})
    return manager.generate_metrics()


def detections():
    return [Detection([24, 29], LATER + (LATER - START))]


USES = {
    Type: lambda state: state,
    Reader: lambda reader: [plain(step) for step in reader],
    Tracker: lambda tracker: [plain(step) for step in tracker],
    Predictor: lambda predictor: predictor.predict(full_map(), timestamp=LATER),
    Updater: lambda updater: updater.update(SingleHypothesis(full_map(), scan())),
    Model: use_model,
    Sensor: lambda sensor: sensor.measure({track()}),
    Smoother: lambda smoother: smoother.smooth(track()),
    DataAssociator: lambda it: it.associate({track()}, detections(), detections()[0].timestamp),
    MetricGenerator: use_metric,
}


def behaviour(name, component):
    use = CASES[name].use or next(use for base, use in USES.items() if isinstance(component, base))
    return plain(use(component))


def another(value):
    """A different value for a setting that is a plain flag or number."""
    if isinstance(value, bool):
        return not value
    assert isinstance(value, Real), "this setting can be assigned; give its case another value"
    return value + 1 if isinstance(value, Integral) else 1.05 * value or 0.5


def test_every_exported_component_has_a_case():
    """Only a class whose subclasses stand for it, such as Grid, goes without."""
    bases = {base.__name__ for name in CASES for base in EXPORTED[name].mro()[1:]}
    assert set(EXPORTED) - set(CASES) - bases == set()
    assert [name for name, case in CASES.items() if type(case.build()) is not EXPORTED[name]] == []


@each(Base)
def test_a_copy_of_any_kind_behaves_the_same(name):
    build = CASES[name].build
    expected = behaviour(name, build())
    text = _YAML.dumps(build())
    assert text.startswith(f"!stonesoup_tssg.{name}")
    assert behaviour(name, _YAML.load(text)) == expected
    assert behaviour(name, pickle.loads(pickle.dumps(build()))) == expected
    assert behaviour(name, copy.deepcopy(build())) == expected
    assert behaviour(name, build().with_settings()) == expected


@each(Base, but=Type)
def test_an_assigned_setting_takes_effect_or_is_refused(name):
    case = CASES[name]
    for setting in EXPORTED[name].properties:
        assigned = case.build()
        present = getattr(assigned, setting)
        try:
            setattr(assigned, setting, present)
        except AttributeError:
            continue
        one, other = (case.others().get(setting, ...) for _ in range(2))
        if one is ...:
            one = other = another(present)
        setattr(assigned, setting, one)
        built = case.build().with_settings(**{setting: other})
        assert behaviour(name, assigned) == behaviour(name, built), setting


@each(Base, but=Type)
def test_a_setting_of_the_wrong_type_is_refused_at_once(name):
    component, accepted = CASES[name].build(), []
    stock = {"movement_controller", "mounting_offset", "rotation_offset"}
    for setting in EXPORTED[name].properties.keys() - stock:
        with suppress(tssg.InputError, TypeError):
            component.with_settings(**{setting: object()})
            accepted.append(setting)
    assert accepted == []


@each(*SOURCES)
def test_a_source_holds_its_latest_set_and_stone_soup_can_write_it(name):
    source, count = CASES[name].build(), 0
    attribute, kind = next(each for base, each in SOURCES.items() if isinstance(source, base))
    for time, found in source:
        assert isinstance(found, Set)
        assert found is getattr(source, attribute)
        assert isinstance(source, Tracker) or source.current == (time, found)
        assert all(isinstance(item, kind) and item.timestamp == time for item in found)
        count += len(found)
    assert count
    assert plain(_SAFE_YAML.load(_YAML.dumps(found))) == plain(found)


@each(Tracker)
def test_a_trackers_states_are_updates_so_that_a_stock_deleter_keeps_its_tracks(name):
    tracks = {track for _, alive in CASES[name].build() for track in alive}
    assert min(map(len, tracks)) > 1
    assert not UpdateTimeStepsDeleter(1).delete_tracks(tracks)


@each(Predictor)
@pytest.mark.parametrize("time", [START, LATER])
@pytest.mark.parametrize("prior", [full_map(), tssg.DiagonalMap(np.ones(16), 1, START)])
def test_a_predictor_gives_a_prediction_of_a_state_or_a_track(name, time, prior):
    predictor = CASES[name].build()
    prediction = predictor.predict(prior, timestamp=time)
    assert isinstance(prediction, Prediction)
    assert isinstance(prediction, type(prior))
    assert prediction.timestamp == time
    assert plain(predictor.predict(Track([prior]), timestamp=time)) == plain(prediction)


@each(Updater)
@pytest.mark.parametrize("prior", [full_map(), tssg.DiagonalMap(np.ones(16), 1, START)])
def test_an_updater_gives_an_update_that_holds_its_hypothesis(name, prior):
    updater, hypothesis = CASES[name].build(), SingleHypothesis(prior, scan())
    if name == "JointUpdater" and isinstance(prior, tssg.DiagonalMap):
        with pytest.raises(tssg.InputError, match="full covariance"):
            updater.update(hypothesis)
        return
    update = updater.update(hypothesis)
    assert isinstance(update, Update)
    assert (update.hypothesis, update.timestamp) == (hypothesis, LATER)
    assert Track([update]).metadata == {"source": "mast"}
    assert plain(_YAML.load(_YAML.dumps(update))) == plain(update)
    assert isinstance(updater.predict_measurement(prior), MeasurementPrediction)
    assert not isinstance(updater.update(SingleHypothesis(prior, MissedDetection())), Update)


@each(Updater)
@pytest.mark.parametrize("cell_size", [15, 7])
def test_an_updater_follows_the_model_that_a_detection_names(name, cell_size):
    updater = CASES[name].build()
    own = updater.measurement_model
    other = own.with_settings(sensor_positions=own.sensor_positions[:5] + 4, noise_std=2)
    named = other.with_settings(grid=own.grid.with_settings(cell_size=cell_size))
    readings = np.arange(1.0, 6)
    followed = updater.update(SingleHypothesis(full_map(), Detection(readings, START, named)))
    expected = updater.with_settings(measurement_model=other).update(
        SingleHypothesis(full_map(), Detection(readings, START))
    )
    assert plain(followed.state_vector) == plain(expected.state_vector)


@each(Smoother)
def test_a_smoother_keeps_a_tracks_id_times_and_metadata_and_leaves_it_alone(name):
    original = grid_track()
    original.metadata["colour"], before = "red", plain(original)
    smoothed = CASES[name].build().smooth(original)
    assert (smoothed.id, smoothed.metadata["colour"]) == (original.id, "red")
    assert [state.timestamp for state in smoothed] == [state.timestamp for state in original]
    assert plain(original) == before != plain(smoothed)


@pytest.mark.parametrize("name", [name for name in CASES if "seed" in EXPORTED[name].properties])
def test_a_seed_fixes_the_draws_and_without_one_numpys_global_seed_does(name):
    def drawn(seed, global_seed):
        np.random.seed(global_seed)  # noqa: NPY002
        component = CASES[name].build().with_settings(seed=seed)
        if isinstance(component, Model):
            return plain(component.rvs(time_interval=LATER - START))
        return behaviour(name, component)

    assert drawn(1, 0) == drawn(1, 1) != drawn(2, 0)
    assert drawn(None, 0) == drawn(None, 0) != drawn(None, 1)
