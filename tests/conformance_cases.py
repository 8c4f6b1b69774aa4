"""One small working example of each exported component, for test_conformance.py.

To add a component, add a line to CASES. Give `use` unless it has a Stone Soup base class that
test_conformance.USES knows, and give `others` for assignable settings that are not plain numbers
or flags.
"""

from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from stonesoup.measures import Euclidean
from stonesoup.movable import FixedMovable
from stonesoup.types.array import StateVector
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState, State

import stonesoup_tssg as tssg

START = datetime(2025, 1, 1)
LATER = START + timedelta(seconds=2)
BOUNDS = [0, 0, 60, 60]
SENSORS = [[x, y] for x in (5, 30, 55) for y in (5, 30, 55)]
NAMES = list("abcdefghi")
PLACES = np.array([[10.0, 20], [40, 30]])


class Case(NamedTuple):
    #: Builds the component, in a working directory that holds FILES.
    build: Callable
    #: Gives another value for some of its settings.
    others: Callable = dict
    #: Runs it, and returns anything that shows what it did.
    use: Callable | None = None


def _table(header, *rows):
    return "\n".join([header, *rows, ""])


FILES = {
    "readings.csv": _table("time,sensor,rss", "0,a,3", "0,b,1", "1,a,4", "1,b,2"),
    "tagged.csv": _table("time,sensor,rss,tag", "0,a,3,p", "0,b,1,q", "1,a,4,p", "1,b,2,q"),
    "truth.csv": _table("time,target,x,y", "0,p,1,2", "1,p,2,3"),
    "tracks.csv": _table("time,track,x,y", "0,p,1,2", "1,p,2,3"),
}


def grid():
    return tssg.RectangularGrid(BOUNDS, 15)


def model(noise=0.3):
    return tssg.LinearSuperposition(grid(), SENSORS, tssg.PathLoss(20), noise)


def radio(noise=4):
    return tssg.DecibelSuperposition(grid(), SENSORS, tssg.PathLoss(20), noise, noise_floor=-20)


def truth(seed=0):
    return tssg.EmitterSimulator(BOUNDS, 2, emitters=1, scans=3, presence=0.9, seed=seed)


def scans(seed=0, model=model):
    return tssg.ScanSimulator(truth(seed), tssg.SensorArray(model(), seed=seed))


def transition(speed=2):
    return tssg.SpeedTransition(grid(), speed, noise_variance=1.0)


def map_filter(seed=0):
    return tssg.MapFilter(tssg.MapPredictor(transition()), tssg.L1Updater(model()), scans(seed))


def full_map():
    return GaussianState(np.arange(16.0) % 5, np.eye(16), START)


def scan():
    return tssg.Scan(np.linspace(1, 5, 9), timestamp=LATER, metadata={"source": "mast"})


def site():
    return tssg.Site(NAMES, model())


def tagged(path="tagged.csv"):
    return tssg.CSVScanReader(path, NAMES)


def _through(updater, name):
    """Uses a part that only an updater calls, as its setting `name`."""
    return lambda part: updater(model(), **{name: part}).update(
        SingleHypothesis(full_map(), scan())
    )


def _updater(kind, *args, **others):
    return Case(
        lambda: kind(model(), *args), lambda: {"measurement_model": model(noise=2)} | others
    )


def _gain(propagation):
    return propagation.gain(np.array(SENSORS, float), PLACES)


def _table_reader(kind, path, *args, **others):
    spelling = {"columns": "time=time", "encoding": "ascii", "time_format": "ms", "decimal": "."}
    return Case(lambda: kind(path, *args), lambda: spelling | {"path": Path(path)} | others)


def _written(writer):
    writer.write()
    return Path(writer.path).read_text()


def grid_track():
    *_, (_, (track,)) = tssg.GridFilter(radio(), 2, reader=scans(model=radio))
    return track


_KALMAN = {"solver": "gauss-seidel", "iterations": None}
_L1 = _KALMAN | {"weights": "equal", "penalty": tssg.FixedPenalty(9)}
_RULE = _through(tssg.L1Updater, "penalty")
_MEASURE = _through(tssg.SparsityIEKFUpdater, "measure")

CASES = {
    "AgnosticUpdater": _updater(tssg.AgnosticUpdater, **_KALMAN),
    "CSVScanReader": _table_reader(
        tssg.CSVScanReader,
        "readings.csv",
        NAMES,
        sensor_names=NAMES[::-1],
        missing=[3],
        scan_period=5,
    ),
    "CSVTrackReader": _table_reader(tssg.CSVTrackReader, "tracks.csv"),
    "CSVTrackWriter": Case(
        lambda: tssg.CSVTrackWriter(site().tracker(scans(), refine=False), "out.csv"),
        lambda: {
            "tracker": site().tracker(scans(1), refine=False),
            "path": "other.csv",
            "smoother": site().smoother(refine=False),
        },
        _written,
    ),
    "CSVTruthReader": _table_reader(tssg.CSVTruthReader, "truth.csv"),
    "CountSuperposition": Case(lambda: tssg.CountSuperposition(grid(), SENSORS, background=5)),
    "CrossValidation": Case(lambda: tssg.CrossValidation(3, 2), use=_RULE),
    "DecibelSuperposition": Case(radio),
    "DiagonalMap": Case(lambda: tssg.DiagonalMap([1.0, 2], [3, 4], START)),
    "EmitterMotion": Case(lambda: tssg.EmitterMotion(2, wander=0.5, seed=0)),
    "EmitterSimulator": Case(
        truth, lambda: {"bounds": [0, 0, 90, 90], "strength_range": [1, 2], "start": LATER}
    ),
    "EmitterSmoother": Case(
        lambda: tssg.EmitterSmoother(tssg.EmitterMotion(2), filter_first=True),
        lambda: {"transition_model": tssg.EmitterMotion(9), "mapping": (2, 0)},
    ),
    "EmitterState": Case(lambda: tssg.EmitterState([1, 2, 3, 4], np.eye(4), START, strength=5)),
    "EnhancedUpdater": _updater(tssg.EnhancedUpdater, **_L1),
    "FixedPenalty": Case(lambda: tssg.FixedPenalty(2.0), use=_RULE),
    "FractionOfBound": Case(tssg.FractionOfBound, use=_RULE),
    "GridFilter": Case(
        lambda: tssg.GridFilter(radio(), 2, reader=scans(model=radio)),
        lambda: {"reader": scans(1, radio), "history": 1},
    ),
    "GridSmoother": Case(
        lambda: tssg.GridSmoother(radio(), 2),
        lambda: {"measurement_model": radio(8), "strength": 12},
        lambda it: it.smooth(grid_track()),
    ),
    "HMMUpdater": _updater(tssg.HMMUpdater, 10.0),
    "InverseGaussianSparsity": Case(tssg.InverseGaussianSparsity, use=_MEASURE),
    "JointUpdater": _updater(tssg.JointUpdater, **_L1),
    "L1Sparsity": Case(tssg.L1Sparsity, use=_MEASURE),
    "L1Updater": _updater(tssg.L1Updater, **_L1),
    "LinearSuperposition": Case(model),
    "LogSparsity": Case(tssg.LogSparsity, use=_MEASURE),
    "MapAssociator": Case(
        lambda: tssg.MapAssociator(transition()), lambda: {"transition_model": transition(9)}
    ),
    "MapDetector": Case(
        lambda: tssg.MapDetector(map_filter()),
        lambda: {
            "sensor": map_filter(1),
            "targets": 2,
            "method": "density",
            "resolution": 5,
            "covariance": "spread",
            "mapping": (0, 1),
        },
    ),
    "MapFilter": Case(
        map_filter,
        lambda: {
            "predictor": tssg.MapPredictor(transition(9)),
            "updater": tssg.AgnosticUpdater(model()),
            "reader": scans(1),
            "prior": full_map(),
        },
    ),
    "MapPredictor": Case(
        lambda: tssg.MapPredictor(transition()), lambda: {"transition_model": transition(9)}
    ),
    "MatrixTransition": Case(lambda: tssg.MatrixTransition(grid(), np.eye(16)[::-1], 1.0)),
    "PathLoss": Case(tssg.PathLoss, use=_gain),
    "PerTagTracker": Case(
        lambda: site().tracker(tagged(), per_tag=True),
        lambda: {
            "tracker": site().tracker(speed=9, per_tag=True).tracker,
            "reader": tagged().with_settings(missing=[3]),
            "history": 1,
        },
    ),
    "PointGrid": Case(lambda: tssg.PointGrid(SENSORS), use=lambda it: (it.points, it.bounds)),
    "RectangularGrid": Case(grid, lambda: {"bounds": [0, 0, 30, 30]}, lambda it: it.points),
    "Refiner": Case(
        lambda: tssg.Refiner(model(), 2, targets=1, reader=scans()),
        lambda: {"reader": scans(1), "history": 1},
    ),
    "Scan": Case(scan),
    "ScanJoiner": Case(
        lambda: tssg.ScanJoiner(scans(), model()),
        lambda: {"reader": scans(1), "measurement_model": model(noise=2)},
    ),
    "ScanScreen": Case(
        lambda: tssg.ScanScreen(scans(), model()),
        lambda: {"reader": scans(1), "measurement_model": model(noise=2), "sensor_names": NAMES},
    ),
    "ScanSimulator": Case(
        scans, lambda: {"groundtruth": truth(1), "sensor": tssg.SensorArray(model(), seed=1)}
    ),
    "SensorArray": Case(
        lambda: tssg.SensorArray(model(), seed=0, missing_probability=0.2, position=[1.0, 2]),
        lambda: {
            "measurement_model": model(noise=2),
            "mapping": (2, 0),
            "movement_controller": FixedMovable([State([5.0, 5])], (0, 1)),
            "mounting_offset": StateVector([3.0, 0]),
            "rotation_offset": StateVector([0, 0, 1.0]),
        },
    ),
    "Site": Case(
        site,
        lambda: {
            "sensor_names": NAMES[::-1],
            "measurement_model": model(noise=2),
            "origin": [50, 4],
            "survey_error": [1.0] * 9,
            "survey_explained": [0.5] * 9,
        },
        lambda it: it.as_data(),
    ),
    "SparsityIEKFUpdater": _updater(
        tssg.SparsityIEKFUpdater, weights="equal", measure=tssg.LogSparsity(), steps=1, **_KALMAN
    ),
    "SpeedTransition": Case(transition),
    "StackedSuperposition": Case(lambda: tssg.StackedSuperposition(model(), [10, 5], seed=0)),
    "StencilTransition": Case(lambda: tssg.StencilTransition(grid(), 1.0)),
    "SurveyedPropagation": Case(
        lambda: tssg.SurveyedPropagation(tssg.PathLoss(), [1] * 9, PLACES, np.ones((9, 2)), 30),
        use=_gain,
    ),
    "TSSGTracker": Case(
        lambda: site().tracker(scans()),
        lambda: {
            "detector": tssg.MapDetector(map_filter(1)),
            "refiner": tssg.Refiner(model(), 9),
            "history": 1,
        },
    ),
    "VarianceDeviation": Case(lambda: tssg.VarianceDeviation(3), use=_RULE),
    "WassersteinMetric": Case(
        tssg.WassersteinMetric,
        lambda: {
            "measure": Euclidean((1, 3)),
            "generator_name": "other",
            "tracks_key": "groundtruth_paths",
            "truths_key": "tracks",
        },
    ),
}
