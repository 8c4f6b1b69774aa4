"""Learns a site from ordinary readings, with no true positions, by expectation-maximisation.

Each round smooths the scans with the model so far and draws positions from the result. Those are a
survey, and the same fit as a survey's gives the next model. Each scan is taken to hold one emitter.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import LOG_PER_DB, Array
from ..grid import RectangularGrid, sensor_spacing
from ..gridfilter.belief import Recursion
from ..models.measurement import DecibelSuperposition
from ..models.quiet import PACKETS
from ..models.surveyed import GAIN_SPREAD, SurveyedPropagation
from ..types import Scan, Survey
from .fit import Fitted, Prior, fit
from .parameters import OUT_OF_SIGHT, STEEPEST_USUAL, Values, decibel_model, path_loss_of
from .samples import flatten
from .survey import Calibration

ROUNDS = 6
#: The fewest scans to learn from, and the least spread of their places, in sensor spacings.
FEWEST_SCANS, _LEAST_SPREAD = 12, 0.4
#: Positions are drawn this often for each scan. Together they weigh as this much of a true one.
_DRAWS, _WEIGHT = 2, 0.3
#: Left free, the fit would explain its own guesses with a steep path loss and little shadowing.
_BOUNDS = {"exponent": (2.0, STEEPEST_USUAL), "shadowing": (np.log(5), np.log(30))}
#: The common gain is first sought at these dB from a guess, on so many scans.
_TRIED_GAINS, _TRIED_SCANS = np.arange(-28, 13, 4), 40
#: The spread of the emitters' strengths in dB: at the start, and at the least.
_FIRST_SPREAD, _LEAST_SPREAD_DB = 8.0, 4.0
#: The cells of the grid on which positions are drawn: for each sensor, and the fewest.
_CELLS_PER_SENSOR, _FEWEST_CELLS = 12, 900


class TooLittle(Exception):
    """The readings cannot show what the site is like. The message says why."""


@dataclass
class _Guesses:
    """What the smoother makes of the scans: draws for each, and their mean."""

    positions: Array
    strengths: Array
    means: Array


def learn(
    stretches: Sequence[Sequence[Scan]],
    assumed: DecibelSuperposition,
    speed: float,
    known: Values,
    surveyed: Calibration | None = None,
    progress: Callable[[], object] = lambda: None,
) -> DecibelSuperposition:
    """The model of the site of `assumed`, holding the `known` values.

    Each of `stretches` is one emitter's scans in time order, each with a reading. A `surveyed`
    calibration keeps its path loss and residual. `progress` is called after each of `ROUNDS`.
    """
    scans = [scan for stretch in stretches for scan in stretch]
    if len(scans) < FEWEST_SCANS:
        raise TooLittle(f"it has {len(scans)} scans, and at least {FEWEST_SCANS} are needed")
    learner = _Learner(scans, assumed, speed, surveyed)
    prior, found = learner.start(stretches, known)
    spread = _FIRST_SPREAD if surveyed is None else surveyed.propagation.strength_spread
    for _ in range(ROUNDS):
        guesses = learner.guesses(learner.model(found.values, spread), stretches)
        found = learner.refitted(guesses, prior, found)
        if surveyed is None:
            spread = max(float(guesses.strengths.std()), _LEAST_SPREAD_DB)
        progress()
    loudest = np.bincount(np.nanargmax(learner.readings, axis=1), minlength=assumed.ndim_meas)
    model = learner.model(found.values, spread)
    return model.with_settings(grid=assumed.grid, traffic=(loudest / len(scans)).tolist())


class _Learner:
    def __init__(
        self,
        scans: list[Scan],
        assumed: DecibelSuperposition,
        speed: float,
        surveyed: Calibration | None,
    ) -> None:
        self._scans, self._speed, self._surveyed = scans, speed, surveyed
        self._sensors, bounds = assumed.sensor_positions, assumed.grid.bounds
        self._spacing = sensor_spacing(bounds, len(self._sensors))
        cells = max(_CELLS_PER_SENSOR * len(self._sensors), _FEWEST_CELLS)
        self._grid = RectangularGrid(bounds, sensor_spacing(bounds, cells))
        self._random = np.random.default_rng(0)
        self.readings = np.array([scan.readings for scan in scans])
        self._moved = None
        if any(scan.sensor_positions is not None for scan in scans):
            self._moved = np.array([assumed.positions_in(scan) for scan in scans])

    def model(self, values: Values, spread: float) -> DecibelSuperposition:
        gains = values["gain"] * np.ones(len(self._sensors))
        if self._surveyed is None:
            propagation = SurveyedPropagation(path_loss_of(values), gains, strength_spread=spread)
        else:
            propagation = self._surveyed.propagation.with_settings(gains_db=gains)
        return decibel_model(self._grid, self._sensors, propagation, values)

    def start(self, stretches: Sequence[Sequence[Scan]], known: Values) -> tuple[Prior, Fitted]:
        """The prior and the first values, which are the survey's if there is one."""
        heard = np.isfinite(self.readings)
        shares = heard.mean(axis=0)
        packets = np.median(shares[shares > 0]) < PACKETS
        low = np.quantile(self.readings[heard], 0.05)
        if self._surveyed is not None:
            values = dict(self._surveyed.values)
            if packets:  # A survey of averages may show no dropouts at all.
                values["threshold"] = max(values["threshold"], low - 2)
            gains = GAIN_SPREAD if np.isnan(self._surveyed.error).any() else 1.0
            common, own = (
                {"threshold": 5.0, "uptime": 3.0},
                {"gain": gains, "floor": 2, "uptime": 1.5},
            )
            return Prior(values, common, own).fixing(known), Fitted(values, 0.0)
        values = {
            "reach": np.log(self._spacing / 20),
            "exponent": 3.0,
            "floor": low - OUT_OF_SIGHT * packets,
            "threshold": low + 2 if packets else low - OUT_OF_SIGHT,
            "shadowing": np.log(6),
            "floor_noise": np.log(1.5),
            "width": np.log(2),
            "uptime": 1.0 if packets else 3.0,
            "skew": 0.2,
            **known,
        }
        values["gain"] = self._likeliest_gain(values)
        self._require_movement(values, stretches)
        common = {"gain": 20, "reach": 0.5, "exponent": 0.5, "shadowing": 0.5}
        common |= {"threshold": 5, "width": 0.3, "uptime": 2}
        own, floors = {"gain": 4, "uptime": 1.5}, np.zeros(len(shares))
        if not packets and "floor" not in known:
            common, own = common | {"floor": 3, "floor_noise": 1}, own | {"floor": 2}
            enough = heard.sum(axis=0) > 10
            floors[enough] = np.nanquantile(self.readings[:, enough], 0.05, axis=0) - low
        first = Fitted(values | {"floor": values["floor"] + floors}, 0.0, own={"floor": floors})
        return Prior(values, common, own, _BOUNDS).fixing(known), first

    def _likeliest_gain(self, values: Values) -> float:
        """The one gain for all sensors under which some scans, each on its own, are likeliest."""
        usual = np.array([[0.4 * self._spacing, 0]])
        loss = np.log(path_loss_of(values).gain(np.zeros((1, 2)), usual)[0, 0]) / LOG_PER_DB
        gains = np.median(np.nanmax(self.readings, axis=1)) - loss + _TRIED_GAINS
        some = self._scans[:: 1 + len(self._scans) // _TRIED_SCANS]

        def evidence(gain: float) -> float:
            recursion = Recursion(self.model({**values, "gain": gain}, _FIRST_SPREAD), self._speed)
            return sum(belief.evidence for scan in some if (belief := recursion.step(None, scan)))

        return float(max(gains, key=evidence))

    def _require_movement(self, values: Values, stretches: Sequence[Sequence[Scan]]) -> None:
        means = self.guesses(self.model(values, _FIRST_SPREAD), stretches).means
        # The median is not moved by the first scans of a stretch, which are the least certain.
        spread = np.quantile(np.linalg.norm(means - np.median(means, axis=0), axis=1), 0.8)
        if spread < _LEAST_SPREAD * self._spacing and self._moved is None:
            raise TooLittle(f"its emitters seem to stay within {spread:.2g} m of one place")

    def guesses(self, model: DecibelSuperposition, stretches: Sequence[Sequence[Scan]]) -> _Guesses:
        recursion, drawn = Recursion(model, self._speed), []
        for belief in (each for scans in stretches[::-1] for each in recursion.smoothed(scans)):
            assert belief is not None
            lattice, running = recursion.lattice(belief), np.cumsum(belief.chances, dtype=float)
            picks = (np.arange(_DRAWS) + self._random.random()) / _DRAWS * running[-1]
            cells, rungs = np.divmod(np.searchsorted(running, picks), len(lattice.strengths))
            places = lattice.places[belief.window].ravel()
            within = lattice.grid.cell_size * (self._random.random((_DRAWS, 2)) - 0.5) @ [1, 1j]
            mean = belief.chances.sum(axis=2).ravel() @ places
            drawn.append((places[cells] + within, lattice.strengths[rungs], [mean]))
        places, strengths, means = (np.concatenate(part) for part in zip(*drawn[::-1], strict=True))
        positions, means = (np.column_stack([each.real, each.imag]) for each in (places, means))
        return _Guesses(positions, strengths, means)

    def refitted(self, guesses: _Guesses, prior: Prior, last: Fitted) -> Fitted:
        moved = None if self._moved is None else self._moved.repeat(_DRAWS, axis=0)
        survey = Survey(guesses.positions, self.readings.repeat(_DRAWS, axis=0), moved)
        weights = np.full(len(survey.positions), _WEIGHT / _DRAWS)
        samples = flatten(survey, self._sensors, weights, silences=True)
        if self._surveyed is not None:
            residuals = self._surveyed.propagation.residual(guesses.positions)
            shift = guesses.strengths[samples.row] + residuals[samples.row, samples.sensor]
            return fit(replace(samples, shift=shift), prior, last, steps=4, pooling=False)
        # Strengths are relative to the usual emitter, so their mean goes to the common gain.
        usual = guesses.strengths.mean()
        last = replace(last, common={**last.common, "gain": last.common.get("gain", 0) + usual})
        shift = guesses.strengths[samples.row] - usual
        return fit(replace(samples, shift=shift), prior, last, steps=4, pooling=False)
