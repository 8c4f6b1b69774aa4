"""Stone Soup's Kalman and particle filters as trackers of a known set of emitters."""

from collections import Counter
from itertools import count

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import least_squares
from stonesoup.base import Property
from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel
from stonesoup.predictor import Predictor
from stonesoup.reader import DetectionReader
from stonesoup.tracker import Tracker
from stonesoup.types.array import StateVectors
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState, ParticleState
from stonesoup.types.track import Track
from stonesoup.updater import Updater

from stonesoup_tssg import StackedSuperposition, Superposition

#: A newborn's fitted covariance is widened so much, because the same scan then updates it.
WIDENING = 4


class TemperedSuperposition(StackedSuperposition):
    """Assumes more noise than there is, which keeps a filter from overconfidence."""

    noise_scale: float = Property(default=1.0, doc="Multiplies the noise's standard deviation.")

    def covar(self, **kwargs):
        return self.noise_scale**2 * super().covar(**kwargs)


class StackedTracker(Tracker):
    """One filter over all emitters' states, told at each scan the strengths of those that are on.

    It is not told where they are. A newborn starts at the least-squares fit to its first scan.
    """

    reader: DetectionReader = Property(doc="The source of scans.")
    model: Superposition = Property(doc="The sensors, the propagation and the noise.")
    strengths: list = Property(doc="The emitters' strengths at each scan. The last list repeats.")
    predictor: Predictor = Property(doc="Its transition model is for one emitter.")
    updater: Updater = Property(doc="Gets a measurement model with each scan.")
    velocity_variance: float = Property(doc="Of a newborn, along each axis.")
    noise_scale: float = Property(default=1.0, doc="Multiplies the noise that the filter assumes.")
    particles: int = Property(default=None, doc="How many, for a particle filter.")

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self._steps = enumerate(self.reader)
        self._ids = map(str, count(1))
        #: Each emitter's track and strength, in the order of the stacked state.
        self._emitters = {}
        self._state = None

    @property
    def tracks(self):
        return set(self._emitters)

    def __next__(self):
        number, (time, (scan,)) = next(self._steps)
        if self._emitters:
            motions = [self.predictor.transition_model] * len(self._emitters)
            predictor = type(self.predictor)(CombinedLinearGaussianTransitionModel(motions))
            self._state = predictor.predict(self._state, timestamp=time)
        told = Counter(self.strengths[min(number, len(self.strengths) - 1)])
        held = Counter(self._emitters.values())
        fit = ScanFit(self.model, scan)
        for strength in (held - told).elements():
            self._remove(strength, fit)
        if born := sorted((told - held).elements(), reverse=True):
            self._add(born, fit, time)
        if self._emitters and len(fit.heard):
            model = TemperedSuperposition(
                self.model,
                [*self._emitters.values()],
                sensors=fit.heard,
                noise_scale=self.noise_scale,
            )
            readings = Detection(scan.readings[fit.heard], time, measurement_model=model)
            self._state = self.updater.update(SingleHypothesis(self._state, readings))
            self._state.hypothesis = None  # Or each state would hold all those before it.
        self._report(time)
        return time, self.tracks

    def _report(self, time):
        if self._emitters:
            mean, covar = self._state.mean, self._state.covar
            for index, track in enumerate(self._emitters):
                own = slice(4 * index, 4 * index + 4)
                track.append(GaussianState(mean[own], covar[own, own], time))

    def _predicted(self):
        """For each emitter, its x and y and then their standard deviations."""
        if not self._emitters:
            return np.empty((0, 2, 2))
        both = [np.ravel(self._state.mean), np.sqrt(np.diag(self._state.covar))]
        return np.array(both, dtype=float)[:, ::2].reshape(2, -1, 2).swapaxes(0, 1)

    def _remove(self, strength, fit):
        """Of the emitters with this strength, drop the one that the scan can best do without."""
        known, strengths = self._predicted(), np.array(list(self._emitters.values()))

        def misfit(index):
            rest = np.delete(known, index, axis=0)
            return fit.polished(rest[:, 0], np.delete(strengths, index), rest).cost

        candidates = np.flatnonzero(strengths == strength)
        gone = min(candidates, key=misfit) if len(candidates) > 1 else candidates[0]
        del self._emitters[list(self._emitters)[gone]]
        state, rows = self._state, np.flatnonzero(np.arange(4 * len(known)) // 4 != gone)
        if not self._emitters:
            self._state = None
        elif self.particles:
            self._state = self._cloud(state.state_vector[rows], state.log_weight, state.timestamp)
        else:
            covar = state.covar[np.ix_(rows, rows)]
            self._state = GaussianState(state.mean[rows], covar, state.timestamp)

    def _add(self, born, fit, time):
        places, spread = fit.newborn(self._predicted(), [*self._emitters.values(), *born])
        mean, covar = np.zeros(4 * len(born)), self.velocity_variance * np.eye(4 * len(born))
        mean[::2], covar[::2, ::2] = places.ravel(), WIDENING * spread
        old = self._state
        if self.particles:
            # Stone Soup's particle filter draws from the global generator too.
            vectors = np.random.multivariate_normal(mean, covar, self.particles).T  # noqa: NPY002
            log_weight = np.full(self.particles, -np.log(self.particles))
            if old is not None:
                vectors, log_weight = np.vstack([old.state_vector, vectors]), old.log_weight
            self._state = self._cloud(vectors, log_weight, time)
        else:
            if old is not None:
                mean, covar = np.r_[np.ravel(old.mean), mean], block_diag(old.covar, covar)
            self._state = GaussianState(mean, covar, time)
        self._emitters |= {Track(id=next(self._ids)): strength for strength in born}

    @staticmethod
    def _cloud(vectors, log_weight, time):
        return ParticleState(StateVectors(vectors), log_weight=log_weight, timestamp=time)


class ScanFit:
    """Least-squares positions of emitters of known strength, from one scan."""

    def __init__(self, model, scan):
        self.model, self.scan, self.heard = model, scan, model.heard(scan)

    def _power(self, places, strengths):
        powers = np.array([self.model.power_of(strength) for strength in strengths])
        return self.model.gain_from(places, self.scan) @ powers

    def _residuals(self, power):
        """Whitened, for a vector of powers or for each column of a matrix."""
        errors = (self.model.reading_of(power).T - self.scan.readings) / self.model.noise
        return errors[..., self.heard]

    def polished(self, places, strengths, known):
        """The best fit near `places`, of which the first are held to their `known` predictions."""

        def residuals(flat):
            moved = flat.reshape(-1, 2)
            strain = (moved[: len(known)] - known[:, 0]) / known[:, 1]
            return np.r_[self._residuals(self._power(moved, strengths)), strain.ravel()]

        west, south, east, north = self.model.grid.bounds
        low, high = np.tile((west, south), len(places)), np.tile((east, north), len(places))
        return least_squares(
            residuals,
            np.clip(places.ravel(), low, high),
            bounds=(low, high),
            ftol=1e-4,
        )

    def newborn(self, known, strengths):
        """The places, and their covariance, of the emitters in `strengths` beyond those known.

        Each in turn takes its best cell, and all are then polished. Further rounds move each again
        while the others stay, which undoes most wrong starts.
        """
        grid, places, best = self.model.grid, known[:, 0], None
        newborns = range(len(known), len(strengths))
        for index in list(newborns) * (3 if len(newborns) > 1 else 1):
            others = [each for each in range(len(places)) if each != index]
            power = self._power(places[others], [strengths[each] for each in others])
            options = power[:, None] + self.model.power_of(strengths[index]) * self.model.gains()
            cell = np.square(self._residuals(options)).sum(axis=1).argmin()
            start = np.insert(places[others], index, grid.points[cell], axis=0)
            fit = self.polished(start, strengths[: len(start)], known)
            if len(start) > len(places) or fit.cost < best.cost:
                best, places = fit, fit.x.reshape(-1, 2)
        side = grid.bounds[2] - grid.bounds[0]
        covar = np.linalg.inv(best.jac.T @ best.jac + np.eye(places.size) * (4 / side) ** 2)
        return places[len(known) :], covar[2 * len(known) :, 2 * len(known) :]
