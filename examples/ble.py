"""Track a Bluetooth beacon that is carried through an office, and print the error of each walk.

    python examples/ble.py FOLDER [--walk straight_04] [--out DIR]

FOLDER is a copy of github.com/philotuxo/Position-Annotated-BLE-RSSI-Dataset (CC0), by F. S. Daniş,
A. T. Naskali, A. T. Cemgil and C. Ersoy: "An Indoor Localization Dataset and Data Collection
Framework with High Precision Position Annotation", Pervasive and Mobile Computing 81, 2022.

With the site file that --out leaves, `track` reads a walk given --columns time,sensor,tag,rss
--scan-period 1, and `score` reads its truth given --truth-columns time,,,,x,y.
"""

import ast
import json
from pathlib import Path

import click
import numpy as np

import stonesoup_tssg as tssg

BOUNDS, SPEED, SCAN_PERIOD = (0, 0, 21, 18), 0.5, 1
#: A walk has no header. Its columns hold both the readings and the truth.
READING_COLUMNS, TRUTH_COLUMNS = "time,sensor,tag,rss", "time,,target,,x,y"


def read_survey(folder: Path) -> tuple[list[str], list, tssg.Survey]:
    """The receivers' names and positions, and the mean of each one's histogram at 81 points."""
    lines = (folder / "hst/set_1/tetam_multi_rssi.hst").read_text().splitlines()
    sections = {name: text for name, _, text in (line.partition(":") for line in lines)}
    receivers, bins = json.loads(sections["Dongles"]), json.loads(sections["Bins"])
    places, levels = [], []
    for place, heard in ast.literal_eval(sections["Fingerprints"]).items():
        histograms = [next(iter(heard[name].values())) for name in receivers]
        places.append(ast.literal_eval(place)[:2])
        levels.append(np.dot(histograms, bins[: len(histograms[0])]) / np.sum(histograms, axis=1))
    positions = [position[:2] for position, *_ in receivers.values()]
    return list(receivers), positions, tssg.Survey(places, levels)


def surveyed_site(folder: Path) -> tssg.Site:
    names, positions, survey = read_survey(folder)
    return tssg.Site.from_sensors(names, positions, survey=survey, bounds=BOUNDS)


def walks_in(folder: Path, start: str = "") -> list[Path]:
    if not (walks := sorted(folder.glob(f"trk/{start}*_all_sensors.mbd"))):
        raise click.UsageError(f"{folder} has no trk/{start}*_all_sensors.mbd.")
    return walks


def score_walk(site: tssg.Site, walk: Path) -> dict:
    site, scans, tagged = tssg.open_readings(
        walk, site, columns=READING_COLUMNS, scan_period=SCAN_PERIOD
    )
    tracker = site.tracker(scans, speed=SPEED, per_tag=tagged)
    tracks = {track for _, present in tracker for track in present}
    truth = tssg.CSVTruthReader(walk, columns=TRUTH_COLUMNS)
    return tssg.score_tracks(tracks, {path for _, present in truth for path in present})


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--walk", default="", help="The start of a walk's name. Default: every walk.")
@click.option("--out", type=click.Path(path_type=Path), help="A folder for site.yaml.")
def main(folder: Path, walk: str, out: Path | None) -> None:
    walks = walks_in(folder, walk)
    site = surveyed_site(folder)
    if out:
        out.mkdir(parents=True, exist_ok=True)
        tssg.save_site(site, out / "site.yaml")
    scores = {path.stem.removesuffix("_all_sensors"): score_walk(site, path) for path in walks}
    scans, errors = ([each[key] for each in scores.values()] for key in ("scans", "mean_error"))
    print("| Walk | Scans | Mean error, m |\n| --- | --- | --- |")
    for name, count, error in zip(scores, scans, errors, strict=True):
        print(f"| {name} | {count} | {error:.2f} |")
    print(f"| All | {sum(scans)} | {np.average(errors, weights=scans):.2f} |")


if __name__ == "__main__":
    main()
