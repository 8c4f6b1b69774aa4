"""Judges whether a sensor is dead, or reads high or low, against what the other sensors imply.

Each scan is weighed on its own, over every cell and strength, so that a fault cannot hide behind a
track that it has already misled. A wall can make a sound sensor look faulty from one place, so a
verdict needs evidence from several.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from .._arrays import Array
from ..models.lattice import Lattice, Window, lattice_of, suits
from ..models.misfit import MOST_INFLATION, Misfit
from ..models.outcomes import SplitNormal
from ..models.quiet import Quiet
from ..models.superposition import Superposition
from ..types import Scan

#: The faults that are tried, in dB.
_OFFSETS = np.array([-30.0, -21, -14, 14, 21, 30])
#: Evidence is in natural-log units. With so much an offset is doubted, a silence is no longer
#: counted, and a sensor is named. A sound sensor builds up at most the last in its favour.
_DOUBTED, _DEAD, _VERDICT, _TRUST = 1.5, 5.0, 14.0, 8.0
#: With this much an offset is as likely as not, and its log odds go no higher than the second.
_EVEN, _SUREST = 3.5, 1.5
#: The most that a scan counts against an emitter's being in one particular spot.
_BESIDE = 1.7
#: An offset must earn this much at each scan, and one place can give it no more than the second.
_UPKEEP, _MOST_FROM_A_PLACE = 1.0, 4.0
#: Short of a verdict, only an offset of this many times the sensor's noise is doubted.
_PLAIN = 3.0
#: Evidence counts in full up to this misfit of all the sensors.
_USUAL_MISFIT = 2.0
#: A silence is weighed only where the sensor should be in range at least this often.
_IN_RANGE = 0.5
#: A sensor must miss this many scans that it should have heard before it is called dead.
_SHORTEST_SILENCE = 20
#: At most this share of the sensors is doubted at once.
_MOST_DOUBTED = 0.2
#: A scan's posterior is stood for by this many states, drawn from this power of it.
_STATES, _POWER = 96, 0.5
#: Every scan is judged while there is credit for it. Each time adds a scan, and each scan a share.
_CREDIT, _SHARE = 300, 0.08


class Finding(NamedTuple):
    sensor: int
    #: The dB by which it reads high, or None if it is dead.
    offset: float | None


class Judge:
    """One pass over the scans of a site."""

    def __init__(self, model: Superposition) -> None:
        self._model, count = model, model.ndim_meas
        self._misfit = Misfit()
        self._gridded, self._quiet = suits(model), Quiet()
        self._credit, self._turn = float(_CREDIT), 0
        #: For each sensor: the judged scans that it should have heard, and those that it did.
        self._due, self._heard = np.zeros((2, count))
        #: The sensors that heard any tag at the latest time.
        self._alive: set[int] = set()
        #: Since a sensor was last heard, by tag and place: scans missed, and the chance of range.
        self._silences: dict[int, dict[Hashable, list[float]]] = {}
        #: Sensors x offsets: the running evidence, and its parts by place.
        self._evidence = np.zeros((count, len(_OFFSETS)))
        self._places: dict[int, dict[int, Array]] = {}
        #: The sensors that seem dead, the doubted ones with offset and log odds, and those named.
        self.dead: set[int] = set()
        self.odd: dict[int, tuple[float, float]] = {}
        self.findings: dict[int, Finding] = {}

    def weigh(self, scans: list[Scan], present: list[Array]) -> None:
        """Take in the scans of one time, and the sensors that have a reading in each."""
        self._alive = set(np.concatenate(present).tolist()) if present else set()
        for sensor in self._silences.keys() & self._alive:
            del self._silences[sensor]
            self.dead.discard(sensor)
            if sensor in self.findings and self.findings[sensor].offset is None:
                del self.findings[sensor]
        tagged = bool(scans) and scans[0].tag is not None
        self._credit = min(self._credit + (_SHARE * len(scans) if tagged else 1), _CREDIT)
        for _ in range(min(int(self._credit), len(scans))):
            self._credit, self._turn = self._credit - 1, self._turn + 1
            self._judge(scans[self._turn % len(scans)])

    def _judge(self, scan: Scan) -> None:
        model = self._model
        heard, silent = model.heard(scan), model.silent(scan)
        if not len(heard):
            return
        if not self._gridded:
            self._weigh_silences(heard, silent, np.ones(model.ndim_meas), 0)
            return
        readings = scan.readings[heard]
        if model.floor_is_unknown:
            self._quiet = self._quiet.after(readings, model.ndim_meas)
        lattice = lattice_of(model, None, self._quiet.packets)
        # Tags differ in level, so with no known floor each scan is measured against its own.
        level = (
            Quiet().after(readings, 1).level
            if scan.tag and not self._quiet.packets
            else self._quiet.level
        )
        readings = readings - level * model.floor_is_unknown
        trusted = np.array([sensor not in self.odd for sensor in heard.tolist()])
        if not trusted.any():
            return
        # A doubted sensor may be right after all, so states are also drawn where it would be.
        views = [(self.odd, trusted)] + [({}, np.ones_like(trusted))] * (not trusted.all())
        window = lattice.around(scan, heard)
        posteriors = [
            _log_posterior(lattice, scan, {*self.dead, *out}, heard[kept], readings[kept], window)
            for out, kept in views
        ]
        entries, logs, weights, place = _drawn(lattice, scan, window, posteriors)
        audible = np.take_along_axis(lattice.moments[2], entries, axis=1) @ weights
        self._weigh_silences(heard, silent, audible, (scan.tag, place))
        if len(heard) > 1:
            self._weigh_offsets(lattice, heard, readings, entries, logs, weights, trusted, place)

    def _weigh_silences(self, heard: Array, silent: Array, audible: Array, place: Hashable) -> None:
        silent = silent[self._model.fixed[silent] & (audible[silent] > _IN_RANGE)]
        expected = heard[audible[heard] > _IN_RANGE]
        self._due[expected] += audible[expected]
        self._heard[expected] += 1
        usual = (self._heard.sum() + 1) / (self._due.sum() + 2)
        for sensor in silent.tolist():
            if sensor in self.findings and sensor in self.dead:
                continue
            self._due[sensor] += audible[sensor]
            if sensor in self._alive:
                continue
            places = self._silences.setdefault(sensor, {})
            missed = places.setdefault(place, [0, 0.0])
            missed[0], missed[1] = missed[0] + 1, missed[1] + audible[sensor]
            counts, ranges = np.transpose(list(places.values()))
            # Its record before this silence, which starts out as the site's.
            record = (self._heard[sensor] + usual) / (self._due[sensor] - ranges.sum() + 1)
            in_range = ranges / counts
            # At each place it was out of range throughout, or else lost every scan by chance.
            chance = 1 - in_range + in_range * (1 - min(record, 0.9)) ** counts
            evidence = -np.log(chance + 1e-300).sum()
            if evidence > _DEAD:
                self.dead.add(sensor)
            if evidence > _VERDICT and ranges.sum() >= _SHORTEST_SILENCE:
                self.findings[sensor] = Finding(sensor, None)

    def _weigh_offsets(
        self,
        lattice: Lattice,
        heard: Array,
        readings: Array,
        entries: Array,
        posterior: Array,
        weights: Array,
        trusted: Array,
        place: int,
    ) -> None:
        outcome = replace(cast(SplitNormal, lattice.outcome), hearing=None).of(
            (heard[:, None], entries[heard])
        )
        tried = readings[:, None] - np.r_[0, _OFFSETS][:, None, None]
        logs = outcome.log_density(tried) / MOST_INFLATION
        logs -= logs[0] * trusted[:, None]
        # Under each offset: the reading's density given the other readings, and the best account of
        # them all. The first is keener, but holds it against a sensor, scan after scan, that an
        # emitter sits beside it. So the first raises a doubt, and the second gives a verdict.
        logs = np.array([np.log(np.exp(logs) @ weights), (logs + posterior).max(axis=2)])
        at = heard, entries[heard, posterior.argmax()]
        mean, std, audible = (table[at][trusted] for table in lattice.moments)
        errors = Misfit.errors(heard[trusted], (readings[trusted] - mean) / std, audible)
        self._misfit = self._misfit.after(errors)
        # Where all sensors have large and lasting errors, one sensor's are weaker proof of a fault.
        scale = max(self._misfit.factor / _USUAL_MISFIT, 1) ** 2
        gained, proof = (logs[:, 1:] - logs[:, :1]).mT / scale - _UPKEEP
        gained = np.minimum(gained, proof + _BESIDE)
        self._evidence[heard] = (self._evidence[heard] + gained).clip(-_TRUST, 2 * _VERDICT)
        suspected = self._evidence[heard].max(axis=1) > 0
        for sensor, own, suspect in zip(heard.tolist(), proof, suspected, strict=True):
            if suspect:
                self._review(sensor, own, place)
            elif self._places.pop(sensor, None):
                self.findings.pop(sensor, None)
        plain = np.abs(_OFFSETS) > _PLAIN * self._model.noise[:, None]
        plain[list(self.findings)] = True
        strongest = (self._evidence * plain).max(axis=1)
        worst = np.argsort(-strongest, kind="stable")[: int(_MOST_DOUBTED * len(strongest))]
        odds = np.minimum(strongest - _EVEN, _SUREST)
        self.odd = {
            int(n): (float(_OFFSETS[self._evidence[n].argmax()]), float(odds[n]))
            for n in worst[strongest[worst] > _DOUBTED]
        }

    def _review(self, sensor: int, gained: Array, place: int) -> None:
        live = self._evidence[sensor] > 0
        places = self._places.setdefault(sensor, defaultdict(lambda: np.zeros(len(_OFFSETS))))
        places[place] += gained
        for part in places.values():
            part *= live
        totals = np.clip(list(places.values()), 0, _MOST_FROM_A_PLACE).sum(axis=0)
        if totals.max() > _VERDICT:
            self.findings[sensor] = Finding(
                sensor, float(_OFFSETS[self._evidence[sensor].argmax()])
            )


def _log_posterior(
    lattice: Lattice, scan: Scan, ignored: set[int], heard: Array, readings: Array, window: Window
) -> Array:
    """Of each state of one emitter in `window`, given `scan` alone. The highest is 0."""
    if ignored:
        scan = scan.with_settings(ignored=sorted(ignored.union(scan.ignored)))
    logs = lattice.log_likelihood(scan, heard, readings, window)[0] / MOST_INFLATION
    logs += np.log(lattice.cell_prior[window])[..., None] + np.log(lattice.strength_prior)
    return logs.ravel() - logs.max()


def _drawn(
    lattice: Lattice, scan: Scan, window: Window, posteriors: list[Array]
) -> tuple[Array, Array, Array, int]:
    """Some states from these log posteriors, to stand for the first of them.

    Returns each sensor's table entry for each state, their log posteriors, their weights, and a
    number for the place.
    """
    spread = [np.exp(_POWER * logs.clip(min=-100)) for logs in posteriors]
    chances = sum(each / each.sum() for each in spread)
    running = np.cumsum(chances)
    picks = np.searchsorted(running, (np.arange(_STATES) + 0.5) / _STATES * running[-1])
    picks[: len(posteriors)] = [logs.argmax() for logs in posteriors]
    logs = posteriors[0][picks].astype(float)
    weights = np.exp(logs) / np.asarray(chances)[picks]
    weights /= weights.sum()
    cells, rungs = np.divmod(picks, len(lattice.strengths))
    rows, columns = np.divmod(cells, window.columns.stop - window.columns.start)
    states = Window(rows + window.rows.start, columns + window.columns.start)
    entries = lattice.entries(scan, np.arange(lattice.model.ndim_meas), states) + rungs
    middle = weights @ lattice.places[states] / lattice.spacing
    return entries, logs, weights, hash((round(middle.real), round(middle.imag)))
