"""Track walkie-talkies across a campus in latitude and longitude, with receivers on buses.

    python examples/powder.py FOLDER [--scene one|two] [--scans N] [--out DIR]

FOLDER is a copy of github.com/mhrafi66/wireless_localization_frs_uofu (MIT licence). The recording
is by F. Mitchell, A. Baset, N. Patwari, S. K. Kasera and A. Bhaskara, on the University of Utah's
POWDER testbed. The script writes it out as the tables that the commands read, and tracks those.
"""

import ast
import csv
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click

import stonesoup_tssg as tssg

NO_READING, SPEED = -101, 6
#: A receiver is used if the survey heard it at least this often.
FEWEST_SURVEYED = 20
READING = ["sensor", "rss", "sensor_lat", "sensor_lon"]


class Scene(NamedTuple):
    """Days are the start of a time stamp. Every survey is of the single transmitter."""

    survey_days: str
    file: str
    days: str
    transmitters: tuple[str, ...]


SCENES = {
    "one": Scene("2022-07-06", "single_tx.csv", "2022-07-05", ("tx",)),
    "two": Scene("2022-04", "two_tx.csv", "2022-04", ("tx_1", "tx_2")),
}


def receivers_in(source: Path) -> dict:
    """Each receiver's latitude and longitude, or None for one that moves."""
    return ast.literal_eval((source / "location_coordinates.json").read_text())


def rows_of(path: Path, days: str) -> list[dict]:
    with path.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["timestamp"].startswith(days)]
    return sorted(rows, key=lambda row: row["timestamp"])


def heard(row: dict, receivers: dict):
    """Each reading in a row. The publishers' x is latitude, and y longitude."""
    for name, place in receivers.items():
        columns = [name] if place else [f"{name}_{part}" for part in ("rss", "x", "y")]
        level, *position = (row[column] for column in columns)
        if float(level) != NO_READING:
            yield [name, level, *(position or ["", ""])]


def place_of(row: dict, transmitter: str) -> list[str]:
    return [row[f"{transmitter}_x_coord"], row[f"{transmitter}_y_coord"]]


def convert(source: Path, scene: Scene, out: Path, buses: bool, scans: int | None) -> None:
    """Write sensors.csv, survey.csv, readings.csv and truth.csv."""
    places = receivers_in(source)
    survey = rows_of(source / "single_tx.csv", scene.survey_days)
    walk = rows_of(source / scene.file, scene.days)[:scans]
    surveyed = [name for row in survey for name, *_ in heard(row, places)]
    used = {
        name: place
        for name, place in places.items()
        if (place or buses) and surveyed.count(name) > FEWEST_SURVEYED
    }
    tables = {
        "sensors": [["sensor", "lat", "lon"]]
        + [[name, *place] for name, place in used.items() if place],
        "survey": [["time", "lat", "lon", *READING]]
        + [[r["timestamp"], *place_of(r, "tx"), *each] for r in survey for each in heard(r, used)],
        "readings": [["time", *READING]]
        + [[r["timestamp"], *each] for r in walk for each in heard(r, used)],
        "truth": [["time", "target", "lat", "lon"]]
        + [[r["timestamp"], tx, *place_of(r, tx)] for r in walk for tx in scene.transmitters],
    }
    out.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (out / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)


def track(folder: Path, targets: int) -> tuple[tssg.Site, dict]:
    site = tssg.read_site(folder / "sensors.csv", survey=folder / "survey.csv")
    tssg.save_site(site, folder / "site.yaml")
    site, scans, _ = tssg.open_readings(folder / "readings.csv", site)
    tracker = site.tracker(scans, speed=SPEED, targets=targets)
    tssg.CSVTrackWriter(tracker, folder / "tracks.csv", origin=site.origin).write()
    tracks, truths = (
        {path for _, present in reader(folder / name, origin=site.origin) for path in present}
        for reader, name in (
            (tssg.CSVTrackReader, "tracks.csv"),
            (tssg.CSVTruthReader, "truth.csv"),
        )
    )
    return site, tssg.score_tracks(tracks, truths)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--scene", "only", type=click.Choice(list(SCENES)), help="Default: both.")
@click.option("--scans", type=click.IntRange(min=1), help="Stop after this many scans.")
@click.option("--fixed-only", is_flag=True, help="Leave out the receivers on buses.")
@click.option("--out", type=click.Path(path_type=Path), help="A folder to keep the tables in.")
def main(folder: Path, only: str | None, scans: int | None, fixed_only: bool, out: Path | None):
    source = folder / "Separated_Dataset_CSV"
    if not source.is_dir():
        raise click.UsageError(f"{folder} has no folder {source.name}.")
    warnings.formatwarning = lambda message, *where: f"Warning: {message}\n"
    print("| Transmitters | Receivers | On buses | Scans | Mean error, m |\n" + "| --- " * 5 + "|")
    with TemporaryDirectory() as scratch:
        for name in [only] if only else SCENES:
            scene, tables = SCENES[name], (out or Path(scratch)) / name
            convert(source, scene, tables, not fixed_only, scans)
            site, scores = track(tables, len(scene.transmitters))
            buses = sum(sensor.startswith("bus") for sensor in site.sensor_names)
            print(
                f"| {name} | {len(site.sensor_names)} | {buses} | {scores['scans']} "
                f"| {scores['mean_error']:.0f} |"
            )


if __name__ == "__main__":
    main()
