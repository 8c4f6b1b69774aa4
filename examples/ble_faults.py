"""Break one receiver after another on the Bluetooth walks, and print what each fault costs.

    python examples/ble_faults.py FOLDER [--walk straight_04] [--trials 12]

FOLDER is as for ble.py, which credits the recording. Each fault lasts from the first scan to the
last. Trial n breaks receiver n or, for wild values, uses seed n.
"""

import warnings
from pathlib import Path

import ble
import click
import numpy as np

import stonesoup_tssg as tssg


def healthy(levels, trial):
    pass


def silent(levels, trial):
    levels[:, trial] = np.nan


def stuck(levels, trial):
    levels[:, trial] = levels[np.isfinite(levels[:, trial]), trial][0]


def stuck_high(levels, trial):
    levels[:, trial] = -55


def high(levels, trial):
    levels[:, trial] += 15


def wild(levels, trial):
    random = np.random.default_rng([trial, len(levels)])
    chosen = random.random(levels.shape) < 0.01
    levels[chosen] = random.uniform(-120, 50, chosen.sum())


FAULTS = {
    "One receiver silent": silent,
    "One receiver stuck at its first reading": stuck,
    "One receiver stuck at -55 dBm": stuck_high,
    "One receiver 15 dB high": high,
    "1% of readings anywhere from -120 to +50": wild,
}


def read_walk(path: Path, site: tssg.Site):
    """The times of the scans, their readings as scans x sensors, and the truth."""
    reader = tssg.CSVScanReader(
        path,
        site.sensor_names,
        columns=ble.READING_COLUMNS,
        scan_period=ble.SCAN_PERIOD,
        decibels=True,
    )
    times, levels = zip(*((time, scan.readings) for time, (scan,) in reader), strict=True)
    truth = tssg.CSVTruthReader(path, columns=ble.TRUTH_COLUMNS)
    return times, np.array(levels), {path for _, present in truth for path in present}


def mean_error(site: tssg.Site, walks, fault, trial: int) -> float:
    errors, counts = [], []
    for times, clean, truth in walks:
        fault(levels := clean.copy(), trial)
        scans = [(t, {tssg.Scan(row, timestamp=t)}) for t, row in zip(times, levels, strict=True)]
        screen = tssg.ScanScreen(scans, site.measurement_model)
        tracker = site.tracker(screen, speed=ble.SPEED, targets=1)
        tracks = {track for _, present in tracker for track in present}
        errors.append(tssg.score_tracks(tracks, truth)["mean_error"])
        counts.append(len(times))
    return float(np.average(errors, weights=counts))


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--walk", default="", help="The start of a walk's name. Default: every walk.")
@click.option("--trials", type=click.IntRange(1, 12), default=12, help="Of each fault.")
def main(folder: Path, walk: str, trials: int) -> None:
    warnings.simplefilter("ignore", tssg.InputWarning)
    paths = ble.walks_in(folder, walk)
    site = ble.surveyed_site(folder)
    walks = [read_walk(path, site) for path in paths]
    clean = mean_error(site, walks, healthy, 0)
    print("| Fault | Mean error, m | Worst trial, m |\n| --- | --- | --- |")
    print(f"| None | {clean:.2f} | |")
    for title, fault in FAULTS.items():
        errors = np.array([mean_error(site, walks, fault, trial) for trial in range(trials)])
        cells = (
            f"{error:.2f} ({error / clean - 1:+.0%})" for error in (errors.mean(), errors.max())
        )
        print(f"| {title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
