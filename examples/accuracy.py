"""Rebuild the manual's accuracy tables, rivals included, from a folder of public recordings.

    python examples/accuracy.py FOLDER [--table sites] [--site Office] [--cache DIR]

FOLDER holds ble/, powder/ and sites/, which docs/accuracy.md describes and credits. A recording
that is not there is left out.
"""

import warnings
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import recordings
import rivals
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.stats import chi2
from stonesoup.types.track import Track

import stonesoup_tssg as tssg

START = datetime(2025, 1, 1)


class Case(NamedTuple):
    """Cases with the same `fit` have the same sensors and survey."""

    site: str
    folder: str
    load: Callable[[Path], recordings.Recording]
    fit: str


def derived(site: str, folder: str, runs: str, speed: float) -> Case:
    return Case(site, f"sites/{folder}", partial(recordings.tables, runs=runs, speed=speed), folder)


OFFICE = Case("Office", "ble", recordings.office, "office")
OFFICE_PAIRS = OFFICE._replace(load=recordings.office_pairs)
CAMPUS, CAMPUS_PAIR = (
    Case("Campus", "powder", partial(recordings.campus, name=name), f"campus-{name}")
    for name in ("one", "two")
)
FINCH = derived("Finch", "finch-low", "runs.csv", speed=1)
SIGFOX = derived("Sigfox", "sigfox", "runs.csv", speed=2)
LOT = {count: derived("Lot", "lot", f"runs-{count}.csv", speed=1) for count in (1, 2, 3)}
GAMMA = {count: derived("Gamma", "gamma", f"runs-{count}.csv", speed=0.02) for count in (0, 1, 2)}
SINGLES = OFFICE, CAMPUS, FINCH, SIGFOX, LOT[1]


def scans_of(run: recordings.Run, start: datetime = START) -> list:
    times = (start + timedelta(seconds=float(seconds)) for seconds in run.seconds)
    pairs = zip(times, run.readings, strict=True)
    return [(time, {tssg.Scan(readings, timestamp=time)}) for time, readings in pairs]


class Score(NamedTuple):
    error: float
    right_count: float
    in_95: float
    in_50: float


def score(runs, estimates) -> Score:
    """`estimates` has a list of states for each scan of each run. They are paired by distance."""
    errors, squares, counted = [], [], []
    for truth, states in zip((each for run in runs for each in run.truth), estimates, strict=True):
        places = np.reshape([state.state_vector[[0, 2], 0] for state in states], (-1, 2))
        for emitter, track in zip(*linear_sum_assignment(cdist(truth, places)), strict=True):
            miss = truth[emitter] - places[track]
            errors.append(np.hypot(*miss))
            squares.append(miss @ np.linalg.solve(states[track].covar[::2, ::2], miss))
        counted.append(len(states) == len(truth))
    if not errors:
        return Score(np.nan, np.mean(counted), np.nan, np.nan)
    inside = (np.mean(np.less(squares, chi2.ppf(share, 2))) for share in (0.95, 0.5))
    return Score(np.mean(errors), np.mean(counted), *inside)


class Bench:
    """Loads each recording, fits each site and runs each tracker once."""

    def __init__(self, folder: Path, sites=(), cache: Path | None = None):
        self.folder, self.sites, self.cache, self.kept = folder, sites, cache, {}

    def _once(self, key, make):
        if key not in self.kept:
            self.kept[key] = make()
        return self.kept[key]

    def has(self, case: Case) -> bool:
        return case.site in (self.sites or [case.site]) and (self.folder / case.folder).is_dir()

    def recording(self, case: Case) -> recordings.Recording:
        return self._once(case, lambda: case.load(self.folder / case.folder))

    def site(self, case: Case, how: str) -> tssg.Site:
        """`how` is assumed, learnt or fitted, which is to the survey or the background."""
        if self.cache is None:
            return self._once((case.fit, how), lambda: self._new_site(case, how))
        if not (path := self.cache / f"{case.fit}-{how}.yaml").exists():
            self.cache.mkdir(parents=True, exist_ok=True)
            tssg.save_site(self._new_site(case, how), path)
        return self._once(path, lambda: tssg.load_site(path))

    def _new_site(self, case: Case, how: str) -> tssg.Site:
        data = self.recording(case)
        given = {"bounds": data.bounds, "counts": data.background is not None}
        if how == "learnt":  # The runs become one log, with a year between their starts.
            starts = (START + timedelta(days=365 * n) for n in range(len(data.runs)))
            given["readings"] = [step for run in map(scans_of, data.runs, starts) for step in run]
        elif how == "fitted":
            given["survey"] = data.survey
            given["background"] = data.background and scans_of(data.background)
        names = [f"rx{number}" for number in range(len(data.sensors))]
        return tssg.Site.from_sensors(names, data.sensors, **given)

    def track(self, case: Case, how: str, runs=None, **told) -> list:
        """Each run's tracks, as `track` makes them with the options in `told`."""
        site, data = self.site(case, how), self.recording(case)

        def follow(run):
            scans = tssg.ScanScreen(scans_of(run), site.measurement_model)
            # As reported at each scan: a track that is taken up again gains states for its gap.
            reported = defaultdict(Track)
            for _, alive in site.tracker(scans, speed=data.speed, **told):
                for track in alive:
                    reported[track.id].append(track.state)
            return list(reported.values())

        if runs is not None:
            return list(map(follow, runs))
        return self._once((case, how, *told.items()), lambda: list(map(follow, data.runs)))

    def score(self, case: Case, how: str, runs=None, smooth=False, **told) -> Score:
        data, estimates = self.recording(case), []
        smoother = self.site(case, how).smoother(speed=data.speed, **told)
        for run, tracks in zip(data.runs, self.track(case, how, runs, **told), strict=True):
            by_time = {time: [] for time, _ in scans_of(run)}
            for track in map(smoother.smooth, tracks) if smooth else tracks:
                for state in track:
                    by_time[state.timestamp].append(state)
            estimates += by_time.values()
        return score(data.runs, estimates)


def metres(value: float) -> str:
    """To three figures, or to the centimetre."""
    if np.isnan(value):
        return ""
    return f"{float(f'{value:.3g}'):,.{0 if value >= 99.95 else 1 if value >= 9.995 else 2}f}"


def percent(share: float) -> str:
    return "" if np.isnan(share) else f"{share:.0%}"


def sites(bench: Bench):
    yield "Site", "Centroid", "Assumed", "Learnt", "Fingerprints", "Surveyed, map", "Surveyed"
    for case in filter(bench.has, SINGLES):
        data, ours = bench.recording(case), partial(bench.score, case, targets=1)
        without = rivals.centroid(data), ours("assumed").error, ours("learnt").error
        surveyed = rivals.fingerprints(data), ours("fitted", refine=False).error
        yield case.site, *map(metres, (*without, *surveyed, ours("fitted").error))


def ellipses(bench: Bench):
    yield "Site", "Learnt", "Learnt, smoothed", "Surveyed", "Surveyed, smoothed"
    for case in filter(bench.has, SINGLES):
        ways = ((how, smooth) for how in ("learnt", "fitted") for smooth in (False, True))
        scores = (bench.score(case, how, smooth=smooth, targets=1) for how, smooth in ways)
        yield case.site, *(f"{percent(each.in_95)}, {percent(each.in_50)}" for each in scores)


def smoothing(bench: Bench):
    yield "Site", "Learnt", "Surveyed"
    for case in filter(bench.has, SINGLES):
        cells = []
        for how in "learnt", "fitted":
            before, after = (bench.score(case, how, smooth=s, targets=1) for s in (False, True))
            cells.append(_change(after.error, before.error))
        yield case.site, *cells


def _change(error: float, before: float) -> str:
    return f"{metres(error)} ({round(100 * (error / before - 1)):+}%)"


def several(bench: Bench):
    yield "Site", "Emitters", "Told", "Error", "Count right", "In 95%", "Smoothed"
    cases = [(OFFICE, {}), (OFFICE_PAIRS, {}), (OFFICE_PAIRS, {"strength": 0})]
    cases += [(OFFICE_PAIRS, {"targets": 2}), (CAMPUS, {}), (CAMPUS_PAIR, {})]
    cases += [(CAMPUS_PAIR, {"targets": 2}), (FINCH, {}), *((case, {}) for case in LOT.values())]
    for case, told in [*cases, (LOT[3], {"targets": 3})]:
        if bench.has(case):
            options = " ".join(f"`--{name} {value}`" for name, value in told.items())
            yield case.site, _emitters(bench, case), options, *_counted(bench, case, told)


def gamma(bench: Bench):
    yield "Sources", "Error", "Count right", "In 95%", "Smoothed"
    for case in filter(bench.has, GAMMA.values()):
        yield _emitters(bench, case), *_counted(bench, case, {})


def _emitters(bench: Bench, case: Case) -> str:
    return str(bench.recording(case).runs[0].truth.shape[1])


def _counted(bench: Bench, case: Case, told: dict):
    found, smoothed = (bench.score(case, "fitted", smooth=s, **told) for s in (False, True))
    shares = percent(found.right_count), percent(found.in_95)
    return metres(found.error), *shares, metres(smoothed.error)


def dies(readings, sensor):
    readings[len(readings) // 3 :, sensor] = np.nan


def sticks(readings, sensor):
    later = readings[len(readings) // 3 :, sensor]
    later[:] = later[np.isfinite(later)][0]


def reads_high(readings, sensor):
    readings[:, sensor] += 15


FAULTS = {
    "Dies a third of the way": dies,
    "Sticks a third of the way": sticks,
    "Reads 15 dB high throughout": reads_high,
}


def broken(bench: Bench, fault, sensor: int) -> float:
    """The mean error on the Bluetooth walks, with one faulty receiver."""
    runs = [run._replace(readings=run.readings.copy()) for run in bench.recording(OFFICE).runs]
    for run in runs:
        fault(run.readings, sensor)
    return bench.score(OFFICE, "fitted", runs, targets=1).error


def faults(bench: Bench):
    yield "One receiver", "Mean of the twelve", "The worst"
    if bench.has(OFFICE):
        sound = bench.score(OFFICE, "fitted", targets=1).error
        for title, fault in FAULTS.items():
            errors = [broken(bench, fault, n) for n in range(len(bench.recording(OFFICE).sensors))]
            yield title, _change(np.mean(errors), sound), _change(max(errors), sound)


TABLES = {table.__name__: table for table in (sites, ellipses, smoothing, several, gamma, faults)}
SITES = [case.site for case in (*SINGLES, GAMMA[0])]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--table", "tables", type=click.Choice(list(TABLES)), multiple=True)
@click.option("--site", "only", type=click.Choice(SITES, case_sensitive=False), multiple=True)
@click.option(
    "--cache",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep the fitted sites here, and use those that it holds. Empty it when the fit changes.",
)
def main(folder: Path, tables, only, cache: Path | None) -> None:
    bench = Bench(folder, only, cache)
    if not any(map(bench.has, (*SINGLES, GAMMA[0]))):
        raise click.UsageError(f"{folder} has no such recording in ble/, powder/ or sites/.")
    with warnings.catch_warnings(action="ignore", category=tssg.InputWarning):
        for name in tables or TABLES:
            header = next(rows := TABLES[name](bench))
            click.echo(f"\n{name}\n\n| {' | '.join(header)} |")
            click.echo(f"| --- |{' ---: |' * (len(header) - 1)}")
            for row in rows:
                click.echo(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
