"""How the command starts and ends, as a process of its own."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from stonesoup_tssg import CSVTrackWriter

COMMAND = [sys.executable, "-m", "stonesoup_tssg"]


def test_help_imports_nothing_heavy():
    line = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert all(f"\n  {name} " in done.stdout for name in ("demo", "site", "track", "run", "score"))
    imported = {row.split("|")[-1].strip() for row in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "scipy", "stonesoup"}


@pytest.fixture
def streaming(walk):
    """Starts `track` on a stream that stays open, and returns it with the rows not yet sent."""
    header, first, *rest = Path("readings.csv").read_text().splitlines(keepends=True)
    started = []

    def start(options):
        process = subprocess.Popen(
            [*COMMAND, *f"track - --site site.yaml --wait 0 {options}".split()],
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
        )
        started.append(process)
        process.stdin.write(header + first)
        process.stdin.flush()
        return process, "".join(rest)

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["Ctrl-C", "closed pipe"])
def test_rows_leave_as_scans_arrive_and_the_end_is_quiet(streaming, ending):
    process, rest = streaming("--out -")
    assert process.stdout.readline().startswith("time,track,")
    assert process.stdout.readline().startswith("2023-11-14T22:13:20")
    if ending == "Ctrl-C":
        process.send_signal(signal.SIGINT)
    else:
        process.stdout.close()
        process.stdin.write(rest)
        process.stdin.flush()
    assert (process.wait(60), process.stderr.read()) == (130 if ending == "Ctrl-C" else 0, "")


@pytest.mark.slow
@pytest.mark.parametrize(("number", "out"), [(signal.SIGTERM, "tracks.csv"), (signal.SIGINT, "-")])
def test_a_signal_ends_a_stream_with_every_scan_tracked_and_reported(streaming, number, out):
    process, rest = streaming(f"--wait 3600 --out {out} --report report.html")
    process.stdin.write(rest + "no time,1,1,1,1,1,1,1,1,1\n")
    process.stdin.flush()
    assert "line 12" in process.stderr.readline()
    process.stdout.close()  # Ctrl-C ends the next command of a pipeline too.
    process.send_signal(number)
    assert process.wait(60) == 128 + number
    assert out == "-" or len(Path(out).read_text().splitlines()) == 11
    assert "line 12" in Path("report.html").read_text()


def test_termination_of_a_run_on_files_leaves_the_earlier_file_and_no_draft(
    command, walk, monkeypatch
):
    Path("tracks.csv").write_text("earlier")
    before = set(Path().iterdir())

    def terminated(*arguments):
        assert set(Path().iterdir()) > before
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(CSVTrackWriter, "write_steps", terminated)
    command("track readings.csv --site site.yaml --out tracks.csv", status=143)
    assert (set(Path().iterdir()), Path("tracks.csv").read_text()) == (before, "earlier")
