"""The public recordings as arrays. docs/accuracy.md credits them, and says how each is cut."""

import csv
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import ble
import numpy as np
import powder
import pymap3d

import stonesoup_tssg as tssg

#: POWDER's origin, and for each scene an area in metres that holds its routes.
CAMPUS = 40.765, -111.842
CAMPUS_BOUNDS = {"one": (-1600, -1650, 1750, 1050), "two": (-1050, -900, 1050, 1050)}


class Run(NamedTuple):
    seconds: np.ndarray
    #: Scans x sensors, with NaN for no reading.
    readings: np.ndarray
    #: Scans x emitters x 2.
    truth: np.ndarray


class Recording(NamedTuple):
    sensors: np.ndarray
    runs: list[Run]
    speed: float
    survey: tssg.Survey | None = None
    bounds: tuple | None = None
    #: Counts with no source present.
    background: Run | None = None


def office(folder: Path) -> Recording:
    """Each Bluetooth walk, with the readings and the true position averaged over each second."""
    names, sensors, survey = ble.read_survey(folder)
    runs = []
    for walk in ble.walks_in(folder):
        table = np.loadtxt(walk, dtype=str, delimiter=",", usecols=range(6))
        table = table[table[:, 3].astype(float) < 0]
        stamps, levels, x, y = table[:, [0, 3, 4, 5]].astype(float).T
        seconds, scan = np.unique(np.floor(stamps - stamps.min()), return_inverse=True)
        readings = [_means(levels, scan, table[:, 1] == name) for name in names]
        places = [_means(axis, scan, np.full(len(scan), True)) for axis in (x, y)]
        runs.append(Run(seconds, np.transpose(readings), np.transpose(places)[:, None]))
    return Recording(np.array(sensors), runs, ble.SPEED, survey, ble.BOUNDS)


def _means(values, scan, chosen):
    with np.errstate(invalid="ignore"):
        return np.bincount(scan, values * chosen) / np.bincount(scan, chosen)


def office_pairs(folder: Path) -> Recording:
    """Two walks added in power, as if on one channel: each pair of the three longest."""
    recording, runs = office(folder), []
    longest = sorted(recording.runs, key=lambda run: -len(run.seconds))
    for first, second in (0, 1), (2, 0), (2, 1):
        both = longest[first], longest[second]
        scans = min(len(run.seconds) for run in both)
        power = sum(10 ** (run.readings[:scans] / 10) for run in both)
        truth = np.hstack([run.truth[:scans] for run in both])
        runs.append(Run(both[0].seconds[:scans], 10 * np.log10(power), truth))
    return recording._replace(runs=runs)


def campus(folder: Path, name: str) -> Recording:
    """One of powder.py's scenes, with the fixed receivers that its survey heard."""
    source, scene = folder / "Separated_Dataset_CSV", powder.SCENES[name]
    fixed = {name: place for name, place in powder.receivers_in(source).items() if place}

    def run(file, days, transmitters):
        rows = powder.rows_of(source / file, days)
        times = np.array([datetime.fromisoformat(row["timestamp"]) for row in rows])
        levels = np.array([[row[name] for name in fixed] for row in rows], dtype=float)
        return Run(
            np.array([gap.total_seconds() for gap in times - times[0]]),
            np.where(levels == powder.NO_READING, np.nan, levels),
            _metres([[powder.place_of(row, each) for each in transmitters] for row in rows]),
        )

    walked = run("single_tx.csv", scene.survey_days, ["tx"])
    used = np.isfinite(walked.readings).sum(axis=0) > powder.FEWEST_SURVEYED
    tracked = run(scene.file, scene.days, scene.transmitters)
    return Recording(
        _metres(list(fixed.values()))[used],
        [tracked._replace(readings=tracked.readings[:, used])],
        powder.SPEED,
        tssg.Survey(walked.truth[:, 0], walked.readings[:, used]),
        CAMPUS_BOUNDS[name],
    )


def _metres(degrees):
    latitude, longitude = np.moveaxis(np.array(degrees, dtype=float), -1, 0)
    return np.stack(pymap3d.geodetic2enu(latitude, longitude, 0, *CAMPUS, 0)[:2], axis=-1)


def tables(folder: Path, runs: str, speed: float) -> Recording:
    """A folder of sensors.csv, `runs`, and survey.csv or background.csv.

    `runs` has the columns run, time in seconds, x,y, x2,y2 and so on, and one for each sensor.
    """
    listed = list(csv.DictReader((folder / "sensors.csv").read_text().splitlines()))
    names = [row["sensor"] for row in listed]

    def read(name):
        table = np.genfromtxt(folder / name, delimiter=",", names=True)
        axes = [key for key in table.dtype.names if key not in ("run", "time", *names)]
        truth = np.transpose([table[key] for key in axes]).reshape(len(table), len(axes) // 2, 2)
        return table, np.array(table[names].tolist()), truth

    table, readings, truth = read(runs)
    each = (table["run"] == number for number in np.unique(table["run"]))
    recording = Recording(
        np.array([[row["x"], row["y"]] for row in listed], dtype=float),
        [Run(table["time"][rows], readings[rows], truth[rows]) for rows in each],
        speed,
    )
    if (folder / "survey.csv").exists():
        _, readings, truth = read("survey.csv")
        return recording._replace(survey=tssg.Survey(truth[:, 0], readings))
    table, readings, truth = read("background.csv")
    return recording._replace(background=Run(table["time"], readings, truth))
