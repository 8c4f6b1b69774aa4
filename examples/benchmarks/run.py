"""Print every benchmark as a Markdown table. Times are CPU time on one thread. It needs a Unix.

python examples/benchmarks/run.py [--short] [NAME ...]
"""

import resource
import subprocess
import sys
from pathlib import Path

import click
import filters
import numpy as np
from scene import interleaved, model_of, scans_of
from threadpoolctl import threadpool_limits


def row(title, seconds, other):
    times = " | ".join(f"{1e3 * each:,.1f} ms" for each in (seconds, other))
    return f"| {title} | {times} | {seconds / other:.1f} |"


def million(size, count):
    """It runs first, so that the process's peak memory is its own."""
    models = [model_of(size(cells)) for cells in (10**6, 10**5)]
    scans = scans_of(models[1], count(20))
    times = interleaved(*((filters.unrefined(model), scans) for model in models))
    yield row(f"`--no-refine`, {_cells(*models)}", *times)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    yield f"| Peak memory, with both in one process | {gigabytes:.2f} GB | | |"


def kalman(size, count):
    for cells in 900, 2500:
        model = model_of(size(cells))
        scans = scans_of(model, count(40))
        steps = filters.stone_soup(model), filters.default_filter(model)
        title = f"Stone Soup's Kalman filter against the map filter, {_cells(model)}"
        yield row(title, *interleaved(*((step, scans) for step in steps)))


def literal(size, count):
    model, ours, theirs = model_of(size(2500)), [], []
    scans = scans_of(model, count(3))
    times = interleaved(
        (filters.full_covariance(model, ours), scans), (filters.literal(model, theirs), scans)
    )
    title = f"The literal formulas against the full-covariance ℓ1 filter, {_cells(model)}"
    yield row(title, *times[::-1])
    gap = np.abs(np.subtract(ours, theirs)).max() / np.max(theirs)
    yield f"| Largest difference between their maps, relative | {gap:.0e} | | |"


def products(size, count):
    linear, decibel = (model_of(size(10**5), decibels=flag) for flag in (False, True))
    scans = scans_of(linear, count(20))
    ours, product, in_db = interleaved(
        (filters.default_filter(linear), scans),
        (filters.product(linear), scans),
        (filters.default_filter(decibel), scans_of(decibel, count(20))),
    )
    yield row(f"Map filter against H times a vector, {_cells(linear)}", ours, product)
    yield row(f"Map filter, dB against linear, {_cells(linear)}", in_db, ours)


def emitters(size, count):
    model = model_of(size(6400), sensors=400)
    scenes = [scans_of(model, count(20), emitters=number) for number in (30, 3)]
    times = interleaved(*((filters.pipeline(model, scans), scans) for scans in scenes))
    yield row("`track`, 30 emitters against 3, 400 sensors", *times)


def growth(size, count):
    """A table of its own. Where sensors are added, the site grows and their spacing stays."""
    yield "\n| Cells | Sensors | Emitters | Readings | Map filter | `--no-refine` | `track` |"
    yield "| --- " * 7 + "|"
    scenes = [(cells, 100, 5, False) for cells in (1600, 10**4, 10**5)]
    scenes += [(1600, 100, 5, True), (10**5, 100, 5, True)]
    scenes += [(6400, 400, 5, False), (6400, 400, 30, False), (25_600, 1600, 5, False)]
    for cells, sensors, number, decibels in scenes[: count(len(scenes))]:
        model = model_of(size(cells), sensors, decibels=decibels)
        scans = scans_of(model, count(10), number)
        steps = (
            filters.default_filter(model),
            filters.unrefined(model),
            filters.pipeline(model, scans),
        )
        times = [
            f"{1e3 * each:,.1f} ms" for each in interleaved(*((step, scans) for step in steps))
        ]
        setting = [
            f"{model.ndim_state:,}",
            f"{sensors:,}",
            str(number),
            "dB" if decibels else "linear",
        ]
        yield f"| {' | '.join(setting + times)} |"


def _cells(*models):
    return " against ".join(f"{model.ndim_state:,}" for model in models) + " cells"


BENCHMARKS = {run.__name__: run for run in (million, kalman, literal, products, emitters, growth)}
NAMES = [*BENCHMARKS, "command"]


@click.command(help=__doc__.splitlines()[0])
@click.argument("names", nargs=-1, type=click.Choice(NAMES))
@click.option("--short", is_flag=True, help="Tiny sizes, which only show that it all runs.")
def main(names, short):
    names = names or NAMES
    size = (lambda cells: round(4 * cells**0.5)) if short else (lambda cells: cells)
    count = (lambda scans: 1) if short else (lambda scans: scans)
    if "command" in names:  # First, because a child's peak memory starts from its parent's.
        options = ["--scans", "2", "--repeats", "1"] if short else []
        subprocess.run(
            [sys.executable, Path(__file__).with_name("command.py"), *options], check=True
        )
        click.echo()
    click.echo("| Measure | Each scan | Against | Ratio |\n| --- | --- | --- | --- |")
    with threadpool_limits(1):
        for name, benchmark in BENCHMARKS.items():
            for line in benchmark(size, count) if name in names else ():
                click.echo(line)


if __name__ == "__main__":
    main()
