"""From two files to tracks."""

from pathlib import Path

import pytest
from tag_cases import flock, true_site, write_log

from stonesoup_tssg import save_site


@pytest.mark.slow
def test_two_files_give_the_tracks_of_a_learnt_site_and_a_report(command, tmp_path):
    write_log(tmp_path, flock(6, 10)[1])
    assert "--readings" in command("site sensors.csv --out site.yaml").stderr
    said = command("site sensors.csv --readings log.csv --out site.yaml")
    assert "\nrx15 " in said.stdout
    assert "--readings" not in said.stderr
    command("track log.csv --site site.yaml --out two.csv")
    command("track log.csv --sensors sensors.csv --out one.csv --report report.html")
    assert Path("one.csv").read_bytes() == Path("two.csv").read_bytes()
    assert "bird5" in Path("report.html").read_text()
    refused = command("track - --sensors sensors.csv --out one.csv", status=2, input="time")
    assert "stream can be read only once" in refused.stderr


@pytest.mark.slow
def test_workers_write_the_same_bytes_and_a_failed_run_leaves_them(command, tmp_path, monkeypatch):
    write_log(tmp_path, flock(4, 10)[1])
    save_site(true_site(), "site.yaml")
    line = "track log.csv --site site.yaml --smooth --report report.html --out"
    command(f"{line} one.csv")
    command(f"{line} two.csv --workers 2")
    assert Path("one.csv").read_bytes() == Path("two.csv").read_bytes()

    def die(*_):
        raise ChildProcessError("A worker died")

    monkeypatch.setattr("stonesoup_tssg.tracker.sharing._started", die)
    assert "Error: A worker died" in command(f"{line} two.csv --workers 2", status=1).stderr
    assert Path("one.csv").read_bytes() == Path("two.csv").read_bytes()
