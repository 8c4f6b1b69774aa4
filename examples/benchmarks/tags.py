"""What `track` costs on tags that wander over a grid of receivers. It needs a quiet Unix machine.

    python examples/benchmarks/tags.py [--short] [NAME ...]

A fix is one tag's position at one time. Times are CPU time, but wall time for `workers`.
`million` runs only when it is named.
"""

import os
import subprocess
import sys
import time
from datetime import UTC
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import click
import numpy as np
from scipy.optimize import least_squares
from scipy.spatial import KDTree

import stonesoup_tssg as tssg

SPACING, PERIOD, SPEED, WEAKEST, EPOCH = 100, 15, 1, -108, 1_700_000_000
#: A child's peak memory starts from its parent's, so the command is started by a small process.
LAUNCHER = "import sys, command; print(*command.cost(*command.COMMAND, *sys.argv[1:]))"


def level(places, sensors):
    return -61 - 15 * np.log10(1 + np.sum((places - sensors) ** 2, axis=-1) / 25)


class Grid:
    """`side` by `side` receivers, of which about ten hear a fix, and their true site file."""

    def __init__(self, folder, side):
        self.folder, self.width = folder, SPACING * (side - 1)
        self.sensors = SPACING * np.indices((side, side), float).reshape(2, -1).T
        bounds = [-SPACING / 2] * 2 + [self.width + SPACING / 2] * 2
        model = tssg.DecibelSuperposition(
            tssg.RectangularGrid(bounds, SPACING / 4),
            self.sensors,
            tssg.SurveyedPropagation(tssg.PathLoss(5, 3), [-61.0] * side**2),
            noise_std=5,
            noise_floor=-140,
            threshold=WEAKEST,
            uptime=0.9,
        )
        self.site = folder / f"site{side}.yaml"
        tssg.save_site(tssg.Site([f"rx{n}" for n in range(side**2)], model), self.site)

    def fixes(self, tags, scans):
        """For each: the scan, the tag, its place, and the sensors that heard it with their dB."""
        random, tree = np.random.default_rng(0), KDTree(self.sensors)
        free, strengths = random.uniform(0, self.width, (tags, 2)), random.normal(0, 3, (tags, 1))
        for scan in range(scans):
            free += random.normal(0, SPEED * PERIOD / 2**0.5, free.shape)
            places = abs((free + self.width) % (2 * self.width) - self.width)
            near = tree.query(places, min(100, tree.n))[1]
            levels = level(places[:, None], self.sensors[near]) + strengths
            levels = np.rint(levels + random.normal(0, 5, near.shape))
            heard = (levels > WEAKEST) & (random.random(near.shape) < 0.9)
            for tag in np.flatnonzero(heard.any(axis=1)):
                yield scan, tag, places[tag], near[tag, heard[tag]], levels[tag, heard[tag]]

    def track(self, tags, scans, *flags, stay=None):
        """The command's CPU seconds, peak MB and wall seconds. A tag leaves after `stay` scans."""
        with (log := self.folder / "log.csv").open("w") as file:
            file.write("time,sensor,rss,tag\n")
            for scan, tag, _, sensors, levels in self.fixes(tags, scans):
                name = f"{tag}-{scan // stay}" if stay else tag
                rows = zip(sensors.tolist(), levels.tolist(), strict=True)
                file.writelines(f"{EPOCH + PERIOD * scan},rx{n},{z:g},{name}\n" for n, z in rows)
        words = ["track", log, "--site", self.site, "--speed", SPEED, "--out", self.tracks, *flags]
        line, start = [sys.executable, "-c", LAUNCHER, *map(str, words)], time.perf_counter()
        cost = subprocess.check_output(line, cwd=Path(__file__).parent).split()
        return *map(float, cost), time.perf_counter() - start

    @property
    def tracks(self):
        return self.folder / "tracks.csv"

    def milliseconds(self, tags, scans):
        """For each fix, beyond the command's start."""
        few = 1 + scans // 20
        first, whole = self.track(tags, few)[0], self.track(tags, scans)[0]
        return 1e3 * (whole - first) / (tags * (scans - few))


def row(title, ours, other, unit):
    return f"| {title} | {ours:,.3g} {unit} | {other:,.3g} {unit} | {ours / other:.2f} |"


def speed(folder, size):
    grid, tags, scans = Grid(folder, 10), size(50), size(200)
    ours, errors = grid.milliseconds(tags, scans), []
    truth = list(grid.fixes(tags, scans))
    found = {
        (round(when.timestamp() - EPOCH) // PERIOD, int(track.id)): track.state_vector[::2, 0]
        for when, tracks in _in_utc(tssg.CSVTrackReader(grid.tracks))
        for track in tracks
    }
    start = time.process_time()
    for scan, tag, place, sensors, levels in islice(truth, 0, None, 7):
        solved = _multilaterated(grid.sensors[sensors], levels)
        errors.append([np.hypot(*(each - place)) for each in (found[scan, tag], solved)])
    theirs = 1e3 * (time.process_time() - start) / len(errors)
    yield row("SciPy multilateration against `track`: time a fix", theirs, ours, "ms")
    yield row("`track` against multilateration: mean error", *np.mean(errors, axis=0), "m")


def _in_utc(steps):
    return ((when.replace(tzinfo=UTC), tracks) for when, tracks in steps)


def _multilaterated(sensors, levels):
    """It is told the true path loss."""
    return least_squares(lambda at: level(at, sensors) - levels, sensors[levels.argmax()] + 5).x


def memory(folder, size):
    grid, scans = Grid(folder, 10), size(50)
    long, short = (grid.track(20, each, stay=2) for each in (10 * scans, scans))
    title = f"{100 * scans:,} passing tags against {10 * scans:,}"
    yield row(f"{title}: time", long[0], short[0], "s")
    yield row(f"{title}: peak memory", long[1], short[1], "MB")


def workers(folder, size):
    grid, runs = Grid(folder, 10), []
    for count in 1, 2:
        seconds = grid.track(size(100), size(400), "--workers", count)[2]
        runs.append((seconds, grid.tracks.read_bytes()))
    same = "the same" if runs[0][1] == runs[1][1] else "different"
    yield row(f"One process against two workers, with {same} bytes", runs[0][0], runs[1][0], "s")


def receivers(folder, size):
    times = (Grid(folder, side).milliseconds(size(50), size(200)) for side in (32, 10))
    yield row("1,024 receivers against 100, at the same spacing: time a fix", *times, "ms")


def million(folder, size):
    seconds, megabytes, _ = Grid(folder, 10).track(size(100), size(10_000))
    yield f"| {size(100) * size(10_000):,} fixes | {seconds:,.0f} s, {megabytes:.0f} MB | | |"


BENCHMARKS = {run.__name__: run for run in (speed, memory, workers, receivers, million)}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
@click.option("--short", is_flag=True, help="Tiny sizes, which only show that it runs.")
def main(names, short):
    click.echo("| Measure | Value | Against | Ratio |\n| --- | --- | --- | --- |")
    with TemporaryDirectory() as folder:
        for name in names or list(BENCHMARKS)[:-1]:
            for line in BENCHMARKS[name](Path(folder), lambda n: round(n**0.6) if short else n):
                click.echo(line)


if __name__ == "__main__":
    main()
