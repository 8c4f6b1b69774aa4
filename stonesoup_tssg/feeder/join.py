"""Makes one scan of those that several sensor arrays take at one time."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
from stonesoup.buffered_generator import BufferedGenerator
from stonesoup.feeder.base import DetectionFeeder

from .._arrays import Array
from .._base import Component, Property
from ..errors import InputError, require_reader
from ..models.scans import as_scan, require_same_unit
from ..models.superposition import Superposition, require_superposition
from ..types import Scan


class ScanJoiner(Component, DetectionFeeder):
    """Joins the scans of one time end to end, in the order in which the reader yields them.

    ``PlatformDetectionSimulator`` yields once for each sensor of each platform, and a tracker
    takes one scan of them all. The joined scan says where each sensor was.
    """

    measurement_model: Superposition = Property(
        doc="The tracker's model, with the sensors of all the arrays in that order."
    )

    _assignable = "reader measurement_model"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        require_reader("reader", self.reader)
        require_superposition(self.measurement_model)

    @BufferedGenerator.generator_method
    def data_gen(self) -> Iterator[tuple[datetime, set[Scan]]]:
        """Each time with its scan, as soon as every sensor has a part in it."""
        parts: list[Scan] = []
        started = None
        for time, scans in self.reader:
            if len(scans) > 1:
                raise InputError(
                    f"There are {len(scans)} scans at {time} in a set, which has no order; have "
                    "the reader yield them one by one."
                )
            if parts and time != started:
                break
            parts, started = parts + [as_scan(scan) for scan in scans], time
            if not parts:
                yield time, set()
            elif sum(part.ndim for part in parts) == self.measurement_model.ndim_meas:
                yield time, {self._joined(parts, time)}
                parts = []
        if parts:
            raise InputError(
                f"The scans at {started} have {[part.ndim for part in parts]} readings and the "
                f"model has {self.measurement_model.ndim_meas} sensors; give a reading for each."
            )

    def _joined(self, parts: list[Scan], time: datetime) -> Scan:
        if len({part.tag for part in parts}) > 1:
            raise InputError(f"The scans at {time} have different tags; join each tag's apart.")
        starts = np.cumsum([0, *(part.ndim for part in parts[:-1])]).tolist()
        return Scan(
            np.concatenate([part.readings for part in parts]),
            timestamp=time,
            metadata={key: value for part in parts for key, value in part.metadata.items()},
            sensor_positions=np.vstack([self._places(part) for part in parts]),
            tag=parts[0].tag,
            ignored=[
                start + index
                for start, part in zip(starts, parts, strict=True)
                for index in part.ignored
            ],
        )

    def _places(self, part: Scan) -> Array:
        named: Any = part.measurement_model
        if named is not None:
            require_same_unit(named, self.measurement_model)
            return named.positions_in(part)
        if part.sensor_positions is None:
            return np.full((part.ndim, 2), np.nan)
        return part.sensor_positions
