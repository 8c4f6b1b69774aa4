"""``demo``: the whole product on a simulation, leaving a template of every file."""

import hashlib
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from ..errors import InputError
from .messages import say

_FILES = (
    "sensors.csv",
    "readings.csv",
    "truth.csv",
    "site.yaml",
    "run.yaml",
    "tracks.csv",
    "report.html",
)
#: Lists the digest of each file as `demo` left it, so that an edited one is never replaced.
_DIGESTS = ".demo-digests"

_BOUNDS, _SPEED, _HALF_POWER, _NOISE = (0, 0, 400, 320), 5, 25, 0.5


@click.command(short_help="Track a simulation, and leave a template of every file.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="demo",
    show_default=True,
    metavar="DIR",
    help="The folder to fill.",
)
@click.pass_context
def demo(context: click.Context, out: Path) -> None:
    """Simulate three emitters that come and go, track them and print the scores.

    DIR gets sensors.csv, readings.csv, truth.csv, site.yaml, run.yaml, tracks.csv and report.html.
    A file there that `demo` did not write, or that has been edited since, is never replaced.
    """
    from .score import score
    from .site import site
    from .track import track

    # A path that starts with a dash would read as an option.
    folder = out.absolute() if str(out).startswith("-") else out
    sensors, readings, truth, site_file, config, tracks, report = (
        str(folder / name) for name in _FILES
    )
    results = ["--out", tracks, "--report", report, "--truth", truth, "--save-config", config]
    physics = ["--bounds", *_BOUNDS, "--half-power-distance", _HALF_POWER, "--noise-std", _NOISE]
    steps = {
        site: [sensors, "--out", site_file, *map(str, physics)],
        track: [readings, "--site", site_file, "--speed", str(_SPEED), *results],
        score: [tracks, "--truth", truth],
    }
    with _claimed(folder):
        _simulate(sensors, readings, truth)
        say(f"Simulated three emitters among 80 sensors, in {folder}.")
        for command, words in steps.items():
            say(f"\n$ stonesoup-tssg {command.name} {shlex.join(words)}")
            with command.make_context(command.name, words, parent=context) as inner:
                command.invoke(inner)
    say(f"\nOpen {report} in a browser to see the map and the tracks.")


def _simulate(sensors: str, readings: str, truth: str) -> None:
    import numpy as np

    from ..grid import RectangularGrid
    from ..models.measurement import LinearSuperposition
    from ..models.propagation import PathLoss
    from ..sensor import SensorArray
    from ..simulator import EmitterSimulator, ScanSimulator
    from ..writer import write_readings, write_sensors, write_truth

    lattice = RectangularGrid(_BOUNDS, 40)
    scatter = np.random.default_rng(0).uniform(-10, 10, lattice.points.shape)
    places = (lattice.points + scatter).round(1)
    names = [f"rx{number + 1:02}" for number in range(len(places))]
    emitters = EmitterSimulator(_BOUNDS, _SPEED, scans=90, presence=0.65, seed=0)
    model = LinearSuperposition(lattice, places, PathLoss(_HALF_POWER), _NOISE)
    array = SensorArray(model, seed=0, missing_probability=0.02)
    write_sensors(sensors, names, places)
    write_readings(readings, names, ScanSimulator(emitters, array))
    write_truth(truth, emitters)


@contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """Make the folder, refuse one that holds the user's own work, and note what is left in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as fault:
        raise InputError(
            f"{folder} cannot be made a folder ({fault.strerror}). Give another with --out."
        ) from None
    record = folder / _DIGESTS
    ours = record.read_text(errors="replace").split() if record.is_file() else []
    for path, digest in _digests(folder).items():
        if digest not in ours:
            raise InputError(
                f"{path} is not as `demo` left it, and would be replaced. Move it, or give "
                "another folder with --out."
            )
    try:
        yield
    finally:
        record.write_text("".join(f"{digest}\n" for digest in _digests(folder).values()))


def _digests(folder: Path) -> dict[Path, str]:
    paths = (folder / name for name in _FILES)
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in paths if path.is_file()}
