"""Means over runs, with their 95% confidence intervals."""

from typing import NamedTuple

import numpy as np
from scipy import stats

NAMES = {
    ("agnostic",): "Agnostic (9)",
    ("l1", 0.1): "ℓ1 (11), α = 0.1",
    ("iekf", 2): "IEKF (18), σ = 2",
    ("hmm",): "HMM (7), told the strength",
    ("ours",): "Our map filter",
    ("no-refine",): "track --no-refine",
    ("default",): "track",
}


class Estimate(NamedTuple):
    mean: float
    #: Half the width of the 95% interval, from Student's t; infinite for a single run.
    margin: float

    @classmethod
    def of(cls, values):
        values = np.asarray(values, dtype=float)
        values = values[~np.isnan(values)]
        if len(values) < 2:
            return cls(values[0] if len(values) else np.nan, np.inf)
        return cls(values.mean(), stats.t.ppf(0.975, len(values) - 1) * stats.sem(values))

    def __format__(self, spec):
        return f"{self.mean:{spec}} ± {self.margin:{spec.lstrip('+')}}"


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


class Results:
    """What `trials.trial` returned for each run. A key is (scene, condition, contender)."""

    def __init__(self, runs):
        self.runs = runs

    def each(self, key, measure, summary):
        """One number for each run; NaN for a run that left this key out."""
        found = (run.get(key, {}).get(measure) for run in self.runs)
        return np.array([np.nan if values is None else summary(values) for values in found])

    def mean(self, key, measure="error", summary=np.mean):
        return Estimate.of(self.each(key, measure, summary))

    def difference(self, first, second, measure="error", summary=np.mean):
        """The first less the second, run by run."""
        return Estimate.of(self.each(first, measure, summary) - self.each(second, measure, summary))

    def by_scan(self, key, measure="error", *, squared=False):
        """The mean or RMS at each scan that half the runs reach, and its interval's two ends."""
        series = [run[key][measure] for run in self.runs if measure in run.get(key, {})]
        power = 2 if squared else 1
        mean, margin = np.transpose(
            [
                Estimate.of([values[scan] ** power for values in series if scan < len(values)])
                for scan in range(int(np.median([len(values) for values in series])))
            ]
        )
        return np.maximum([mean, mean - margin, mean + margin], 0) ** (1 / power)
