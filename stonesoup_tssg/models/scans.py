"""Reconciles the measurement model that a scan names with the one that a component assumes."""

import warnings
from typing import Any

import numpy as np
from stonesoup.base import Base
from stonesoup.types.detection import Detection
from stonesoup.types.state import State

from ..errors import InputError, InputWarning
from ..states import recast
from ..types import Scan
from .superposition import Superposition


def as_scan(measurement: Detection, model: Superposition | None = None) -> Scan:
    """Any Stone Soup detection that holds one reading for each sensor, as a scan.

    A filter or a tracker gives the `model` that it assumes. If the scan names another, the result
    names none, but keeps the places of that one's sensors. Any other difference gets a warning.
    """
    if not isinstance(measurement, State):
        raise InputError(f"A {type(measurement).__name__} is not a scan; give a Scan.")
    scan: Any = measurement if isinstance(measurement, Scan) else recast(measurement, Scan)
    named = scan.measurement_model
    if model is None or named is None or named is model:
        return scan
    require_same_unit(named, model)
    if differing := [name for name in type(model).properties if _differs(name, named, model)]:
        warnings.warn(
            f"The scans name a measurement model with another {' and '.join(differing)} than the "
            "one assumed, which is kept. If that is not meant, use the same model in both.",
            InputWarning,
            stacklevel=2,
        )
    places = named.positions_in(scan)
    if np.array_equal(places, model.sensor_positions, equal_nan=True):
        places = None
    return scan.with_settings(measurement_model=None, sensor_positions=places)


def require_same_unit(named: Any, model: Superposition) -> None:
    """Refuse a scan whose `named` model gives another kind of reading than `model` takes."""
    if not isinstance(named, Superposition) or named.kind != model.kind:
        raise InputError(
            f"A scan was made by a {type(named).__name__} and is read with a "
            f"{type(model).__name__}; use one kind of model for both."
        )


def _differs(name: str, named: Superposition, assumed: Superposition) -> bool:
    """Whether a setting contradicts the one assumed. One that is left to be estimated cannot."""
    if name in ("grid", "sensor_positions") or getattr(assumed, name) is None:
        return False
    return not _same(getattr(named, name, None), getattr(assumed, name))


def _same(first: Any, second: Any) -> bool:
    if first is second:
        return True
    if isinstance(first, Base):
        return type(first) is type(second) and all(
            _same(getattr(first, name), getattr(second, name)) for name in type(first).properties
        )
    shapes = {np.shape(first), np.shape(second)} - {()}
    return len(shapes) < 2 and bool(np.all(np.asarray(first) == np.asarray(second)))
