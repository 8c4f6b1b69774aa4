"""What the command costs: its start, and ten times the scans through `track`.

    python examples/benchmarks/command.py [--scans 200]

Times are the CPU time of whole processes. This script imports nothing large, because a child
process's peak memory starts from its parent's. It needs a Unix.
"""

import cmath
import os
import random
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click

SIDE, SENSORS, EMITTERS, SPEED = 450, 100, 5, 5
COMMAND = ["-m", "stonesoup_tssg"]


def cost(*words: object) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of Python with these arguments."""
    process = subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise click.ClickException(f"{words} ended with status {process.returncode}.")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * bytes_per_unit / 1e6


def write_scene(folder: Path, lengths: tuple[int, ...]) -> None:
    """Emitters on circles about the middle, in the paper's sensing model. Points are complex."""
    draw = random.Random(0)
    sensors = [complex(draw.uniform(0, SIDE), draw.uniform(0, SIDE)) for _ in range(SENSORS)]
    rows = (f"rx{n},{place.real:.1f},{place.imag:.1f}\n" for n, place in enumerate(sensors))
    (folder / "sensors.csv").write_text("sensor,x,y\n" + "".join(rows))
    lines = ["time," + ",".join(f"rx{n}" for n in range(SENSORS)) + "\n"]
    radius = SIDE / 3
    for scan in range(max(lengths)):
        angles = (SPEED * scan / radius + 2 * cmath.pi * m / EMITTERS for m in range(EMITTERS))
        emitters = [SIDE * (1 + 1j) / 2 + cmath.rect(radius, angle) for angle in angles]
        powers = (sum(10 / (1 + abs((s - e) / 60) ** 2) for e in emitters) for s in sensors)
        cells = (f"{draw.gauss(power, 1):.3f}" for power in powers)
        lines.append(f"{1_700_000_000 + scan}," + ",".join(cells) + "\n")
    for length in lengths:
        (folder / f"{length}.csv").write_text("".join(lines[: length + 1]))


@click.command(help=__doc__)
@click.option("--scans", type=click.IntRange(min=2), default=200, help="In the shorter run.")
@click.option("--repeats", type=click.IntRange(min=1), default=5, help="Of the start-up timings.")
def main(scans: int, repeats: int) -> None:
    starts = [
        (cost("-c", "import stonesoup.updater.kalman")[0], cost(*COMMAND, "--help")[0])
        for _ in range(repeats)
    ]
    importing, helping = map(min, zip(*starts, strict=True))
    with TemporaryDirectory() as name:
        folder, lengths = Path(name), (scans, 10 * scans)
        write_scene(folder, lengths)
        site = folder / "site.yaml"
        cost(*COMMAND, "site", folder / "sensors.csv", "--noise-std", 1, "--out", site)
        options = ["--site", site, "--speed", SPEED, "--out", folder / "tracks.csv"]
        short, long = (cost(*COMMAND, "track", folder / f"{n}.csv", *options) for n in lengths)
    runs = f"`track`, {10 * scans:,} scans against {scans:,}"
    print("| Measure | Value | Against | Ratio |\n| --- | --- | --- | --- |")
    for title, value, other, unit in (
        ("`--help` against importing `stonesoup.updater.kalman`", helping, importing, "s"),
        (f"{runs}: time", long[0], short[0], "s"),
        (f"{runs}: peak memory", long[1], short[1], "MB"),
    ):
        print(f"| {title} | {value:.3g} {unit} | {other:.3g} {unit} | {value / other:.2f} |")


if __name__ == "__main__":
    main()
