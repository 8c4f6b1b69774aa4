"""The scripts for the public recordings, in a short form."""

import csv
import json
import runpy
from pathlib import Path

import pytest
from click.testing import CliRunner

from stonesoup_tssg.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
pytestmark = pytest.mark.filterwarnings("ignore::stonesoup_tssg.InputWarning")


def run(command, *words):
    if isinstance(command, str):
        command = runpy.run_path(EXAMPLES / command)["main"]
    result = CliRunner().invoke(command, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return result.stdout


def last_row(table):
    return table.splitlines()[-1].strip("| ").split(" | ")


def test_a_ble_walk_beats_fingerprints_and_goes_straight_into_the_command(recordings, tmp_path):
    table = run("ble.py", recordings / "ble", "--walk", "straight_04", "--out", tmp_path)
    error = float(last_row(table)[-1])
    assert error < 2.66
    walk, tracks = recordings / "ble/trk/straight_04_all_sensors.mbd", tmp_path / "tracks.csv"
    options = ["--columns", "time,sensor,tag,rss", "--speed", 0.5, "--scan-period", 1]
    run(main, "track", walk, "--site", tmp_path / "site.yaml", "--out", tracks, *options)
    scores = run(main, "score", tracks, "--truth", walk, "--truth-columns", "time,,,,x,y", "--json")
    assert json.loads(scores)["mean_error"] == pytest.approx(error, abs=0.006)


def test_powder_is_tracked_in_degrees_with_the_buses(recordings, tmp_path):
    table = run("powder.py", recordings / "powder", "--scene=two", "--scans=20", "--out", tmp_path)
    _, _, buses, scans, error = last_row(table)
    assert (int(buses), int(scans)) == (2, 20)
    assert float(error) < 373
    rows = list(csv.DictReader((tmp_path / "two/tracks.csv").read_text().splitlines()))
    assert all(abs(float(row["lat"]) - 40.765) < 0.02 for row in rows)
