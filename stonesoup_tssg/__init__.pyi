from .calibration import Calibration, calibrate
from .dataassociator import MapAssociator
from .detector import MapDetector
from .errors import ConvergenceWarning, InputError, InputWarning
from .feeder import ScanJoiner, ScanScreen
from .grid import Grid, PointGrid, RectangularGrid
from .gridfilter import GridFilter
from .mapfilter import MapFilter
from .maps import DiagonalMap
from .metrics import WassersteinMetric, score_tracks
from .models.measurement import CountSuperposition, DecibelSuperposition, LinearSuperposition
from .models.motion import EmitterMotion
from .models.propagation import PathLoss, Propagation
from .models.sparsity import InverseGaussianSparsity, L1Sparsity, LogSparsity, SparsityMeasure
from .models.stacked import StackedSuperposition
from .models.superposition import Superposition
from .models.surveyed import SurveyedPropagation
from .models.transition import MapTransition, MatrixTransition, SpeedTransition, StencilTransition
from .montecarlo import run_study
from .plotting import Report, plot_map
from .predictor import MapPredictor
from .reader import (
    CSVScanReader,
    CSVTrackReader,
    CSVTruthReader,
    load_site,
    open_readings,
    read_site,
    scans_from_frame,
)
from .refiner import Refiner
from .sensor import SensorArray
from .simulator import EmitterSimulator, ScanSimulator
from .site import Site
from .smoother import EmitterSmoother, GridSmoother
from .tracker import PerTagTracker, TSSGTracker
from .types import EmitterState, Scan, Survey
from .updater import (
    AgnosticUpdater,
    CrossValidation,
    EnhancedUpdater,
    FixedPenalty,
    FractionOfBound,
    HMMUpdater,
    JointUpdater,
    L1Updater,
    PenaltyRule,
    SparsityIEKFUpdater,
    VarianceDeviation,
)
from .writer import CSVTrackWriter, save_site, tracks_to_frame

__all__ = [
    "AgnosticUpdater",
    "CSVScanReader",
    "CSVTrackReader",
    "CSVTrackWriter",
    "CSVTruthReader",
    "Calibration",
    "ConvergenceWarning",
    "CountSuperposition",
    "CrossValidation",
    "DecibelSuperposition",
    "DiagonalMap",
    "EmitterMotion",
    "EmitterSimulator",
    "EmitterSmoother",
    "EmitterState",
    "EnhancedUpdater",
    "FixedPenalty",
    "FractionOfBound",
    "Grid",
    "GridFilter",
    "GridSmoother",
    "HMMUpdater",
    "InputError",
    "InputWarning",
    "InverseGaussianSparsity",
    "JointUpdater",
    "L1Sparsity",
    "L1Updater",
    "LinearSuperposition",
    "LogSparsity",
    "MapAssociator",
    "MapDetector",
    "MapFilter",
    "MapPredictor",
    "MapTransition",
    "MatrixTransition",
    "PathLoss",
    "PenaltyRule",
    "PerTagTracker",
    "PointGrid",
    "Propagation",
    "RectangularGrid",
    "Refiner",
    "Report",
    "Scan",
    "ScanJoiner",
    "ScanScreen",
    "ScanSimulator",
    "SensorArray",
    "Site",
    "SparsityIEKFUpdater",
    "SparsityMeasure",
    "SpeedTransition",
    "StackedSuperposition",
    "StencilTransition",
    "Superposition",
    "Survey",
    "SurveyedPropagation",
    "TSSGTracker",
    "VarianceDeviation",
    "WassersteinMetric",
    "calibrate",
    "load_site",
    "open_readings",
    "plot_map",
    "read_site",
    "run_study",
    "save_site",
    "scans_from_frame",
    "score_tracks",
    "tracks_to_frame",
]
