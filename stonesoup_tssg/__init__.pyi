from .errors import ConvergenceWarning, InputError, InputWarning
from .grid import Grid, PointGrid, RectangularGrid
from .models.measurement import DecibelSuperposition, LinearSuperposition, Superposition
from .models.propagation import PathLoss, Propagation
from .site import Site
from .types import EmitterState, Scan, Survey

__all__ = [
    "ConvergenceWarning",
    "DecibelSuperposition",
    "EmitterState",
    "Grid",
    "InputError",
    "InputWarning",
    "LinearSuperposition",
    "PathLoss",
    "PointGrid",
    "Propagation",
    "RectangularGrid",
    "Scan",
    "Site",
    "Superposition",
    "Survey",
]
