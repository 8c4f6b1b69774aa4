import re
import shutil

import pytest
from click.testing import CliRunner

from stonesoup_tssg.cli import main

FILES = "readings.csv report.html run.yaml sensors.csv site.yaml tracks.csv truth.csv"


def invoke(*words):
    return CliRunner().invoke(main, list(map(str, words)))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "my runs" / "first"
    result = invoke("demo", "--out", folder)
    assert result.exit_code == 0, result.output
    return folder, result


def test_it_leaves_every_file_and_prints_good_scores(demo):
    folder, result = demo
    assert sorted(path.name for path in folder.glob("[!.]*")) == FILES.split()
    assert float(re.search(r"Mean error +([\d.]+) m", result.stdout)[1]) < 5
    assert float(re.search(r"Right count +([\d.]+)%", result.stdout)[1]) > 95
    assert "Warning" not in result.stderr


@pytest.mark.slow
def test_it_replaces_its_own_files_with_the_same_tracks(demo, tmp_path):
    again = shutil.copytree(demo[0], tmp_path / "again")
    (again / "tracks.csv").unlink()
    assert invoke("demo", "--out", again).exit_code == 0
    assert (again / "tracks.csv").read_bytes() == (demo[0] / "tracks.csv").read_bytes()


def test_an_edited_template_is_never_replaced(demo, tmp_path):
    edited = shutil.copytree(demo[0], tmp_path / "edited") / "sensors.csv"
    edited.write_text("sensor,x,y\nmine,0,0\n")
    for _ in range(2):
        result = invoke("demo", "--out", edited.parent)
        assert result.exit_code == 2
        assert "sensors.csv" in result.stderr
    assert edited.read_text() == "sensor,x,y\nmine,0,0\n"


def test_a_file_in_the_folders_place_is_refused(tmp_path):
    (tmp_path / "taken").touch()
    result = invoke("demo", "--out", tmp_path / "taken")
    assert result.exit_code == 2
    assert "--out" in result.stderr
