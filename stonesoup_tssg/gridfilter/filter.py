"""The grid filter as a Stone Soup tracker."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ordered_set import OrderedSet
from stonesoup.reader.base import DetectionReader
from stonesoup.types.array import CovarianceMatrix, StateVector
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.track import Track

from .._base import Property
from .._tracker import EmitterTracker
from ..errors import InputError
from ..maps import DiagonalMap
from ..models.lattice import suits
from ..models.superposition import Superposition
from ..states import prediction_of
from ..types import EmitterState, EmitterStatePrediction, EmitterStateUpdate, Scan
from .belief import Belief, Recursion
from .fix import Fix, fix_of, map_of, motion_like


class Trace(NamedTuple):
    """What the filter carries from one scan of an emitter to the next."""

    belief: Belief
    fix: Fix


class GridFilter(EmitterTracker):
    """The Bayes filter for one emitter: the paper's (7), over cells and strengths.

    It needs no linearisation and no hypotheses. Iterate over it, push scans to it, or put it in
    the refiner's place. The track starts with the first reading, and lasts through any gap.
    """

    targets: int = Property(default=1, doc="Always 1.")
    reader: DetectionReader | None = Property(
        default=None, doc="The source of scans. Not needed if they are pushed."
    )
    history: int | None = Property(
        default=None, doc="How many of its latest states the track keeps. Default: all."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.targets != 1:
            raise InputError("A GridFilter follows one emitter; use a Refiner for any other count.")
        require_gridded(self.measurement_model)
        self._recursion = Recursion(self.measurement_model, self.speed, self.strength)
        self._trace: Trace | None = None
        self._track: Track | None = None

    @property
    def map(self) -> DiagonalMap | None:
        """Σ strength · probability in each cell, after the latest scan."""
        return self._trace and map_of(
            self._recursion.lattice(self._trace.belief), self._trace.belief
        )

    def refine(
        self, scan: Scan, detections: Iterable[Detection], new_id: Callable[[], str]
    ) -> OrderedSet[Track]:
        """Take in one scan, and return the track in a set. Every cell is weighed, so `detections`
        add nothing. `new_id` names the track."""
        self._trace = advanced(self._recursion, self._trace, scan)
        if self._trace is None:
            self._track = None
            return OrderedSet()
        if self._track is None:
            self._track = Track(id=new_id())
        before = self._track.state if self._track else None
        self._track.append(state_of(self._recursion, self._trace.fix, scan, before))
        return OrderedSet([self._track])


def require_gridded(model: Superposition) -> None:
    if not suits(model):
        raise InputError(
            "The grid filter needs readings in dB and a RectangularGrid; use a Refiner with "
            "targets=1."
        )


def advanced(recursion: Recursion, before: Trace | None, scan: Scan) -> Trace | None:
    """The trace after `scan`; None if nothing has been heard since the last one faded."""
    if before is not None and scan.timestamp and recursion.faded(before.belief, scan.timestamp):
        before = None
    belief = recursion.step(before and before.belief, scan)
    if belief is None:
        return None
    return Trace(
        belief, fix_of(recursion.lattice(belief), belief, before and before.fix, recursion.speed)
    )


def fields_of(recursion: Recursion, fix: Fix) -> dict[str, Any]:
    """Those of an :class:`EmitterState` for `fix`."""
    mean, covar = fix.moments()
    return {
        "state_vector": mean.view(StateVector),
        "covar": covar.view(CovarianceMatrix),
        "timestamp": fix.time,
        "strength": fix.strength if recursion.strength is None else recursion.strength,
        "transition_model": None
        if fix.seconds is None
        else motion_like(recursion.speed, fix.seconds),
    }


def state_of(recursion: Recursion, fix: Fix, scan: Scan, before: Any = None) -> EmitterState:
    """`fix` as an Update by `scan` or, if nothing was heard, as a Prediction.

    The Update has a prediction too if the state `before` it is given.
    """
    fields = fields_of(recursion, fix)
    if not fix.heard:
        return EmitterStatePrediction(**fields)
    prediction = prediction_of(before, fields["transition_model"], fix.time)
    return EmitterStateUpdate(hypothesis=SingleHypothesis(prediction, scan), **fields)
