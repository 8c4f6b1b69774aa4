import csv
import json
from pathlib import Path
from weakref import WeakSet

import numpy as np
import pytest

from stonesoup_tssg import EmitterState, Scan

TRACK = "track readings.csv --site site.yaml --speed 1.2"


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def positions(text, keys="xy"):
    return np.array([[float(row[key]) for key in keys] for row in rows(text)])


def as_long(tags=()):
    """readings.csv in long form. A second tag takes the same walk backwards."""
    scans = rows(Path("readings.csv").read_text())
    lines = ["time,sensor,rss" + ",tag" * bool(tags)]
    for tag, ordered in zip(tags or [None], (scans, scans[::-1]), strict=False):
        for scan, levels in zip(scans, ordered, strict=True):
            lines += [
                ",".join(filter(None, [scan["time"], name, level, tag]))
                for name, level in list(levels.items())[1:]
            ]
    return "\n".join(lines) + "\n"


@pytest.mark.slow
def test_a_file_its_long_form_and_a_stream_give_the_same_good_tracks(command, walk):
    result = command(f"{TRACK} --out tracks.csv")
    tracks = Path("tracks.csv").read_text()
    assert (result.stdout, result.stderr) == ("", "")
    assert np.linalg.norm(positions(tracks) - walk, axis=1).mean() < 1
    Path("long.csv").write_text(as_long())
    assert command(f"{TRACK} --out -".replace("readings", "long")).stdout == tracks
    stream = command(f"{TRACK} --out -".replace("readings.csv", "-"), input=as_long())
    assert stream.stdout == tracks


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        "--targets 1 --strength -40",
        "--smooth",
        *(f"--no-refine --targets 1 --filter {name}" for name in ("agnostic", "enhanced", "iekf")),
        "--no-refine --smooth --scan-period 2 --missing -101",
    ],
)
def test_a_saved_config_gives_the_same_bytes_from_anywhere(command, walk, monkeypatch, options):
    tracks = command(f"{TRACK} --out - --save-config run.yaml {options}").stdout
    assert np.linalg.norm(positions(tracks)[-1] - walk[-1]) < 5
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert command("run ../run.yaml --out -").stdout == tracks


def test_an_empty_field_gives_the_times_alone_and_says_so(command, walk):
    command("site sensors.csv --out site.yaml --noise-std 1")
    Path("readings.csv").write_text("time,rx0,rx1\n0,0.1,-0.2\n1,-0.3,0.1\n")
    result = command(f"{TRACK} --out -")
    assert [row["track"] for row in rows(result.stdout)] == ["", ""]
    assert "No emitter was found" in result.stderr


def test_smoothing_narrows_early_estimates_and_leaves_the_last(command, walk):
    live, smooth = (rows(command(f"{TRACK} --out - {flag}").stdout) for flag in ("", "--smooth"))
    assert float(smooth[0]["var_x"]) < float(live[0]["var_x"])
    assert smooth[-1] == live[-1]


def test_each_tag_is_tracked_on_its_own_readings(command, walk):
    Path("readings.csv").write_text(as_long(["=1+1", "007"]))
    result = command(f"{TRACK} --out - --report r.html --save-config run.yaml")
    names = np.array([row["track"] for row in rows(result.stdout)])
    for name, truth in (("'=1+1", walk), ("007", walk[::-1])):
        assert np.linalg.norm(positions(result.stdout)[names == name] - truth, axis=1).mean() < 1
    assert command("run run.yaml --out -").stdout == result.stdout


def test_a_geographic_site_gives_degrees(command, walk):
    per_metre = np.array([1 / 111_132, 1 / 78_847])
    places = [45, 7] + positions(Path("sensors.csv").read_text(), "yx") * per_metre
    lines = (f"rx{n},{lat:.9f},{lon:.9f}\n" for n, (lat, lon) in enumerate(places))
    Path("sensors.csv").write_text("sensor,lat,lon\n" + "".join(lines))
    command(
        "site sensors.csv --out site.yaml --cell-size 2 --half-power-distance 1 "
        "--path-loss-exponent 2 --shadowing-db 1"
    )
    command(f"{TRACK} --out tracks.geojson --save-config run.yaml")
    features = json.loads(Path("tracks.geojson").read_text())["features"]
    points = np.array([feature["geometry"]["coordinates"][::-1] for feature in features])
    assert np.linalg.norm((points - [45, 7]) / per_metre - walk[:, ::-1], axis=1).mean() < 1
    again = positions(command("run run.yaml --out -").stdout, ("lat", "lon"))
    np.testing.assert_array_equal(again, points)


def test_the_report_holds_the_warnings_and_changes_no_track(command, walk):
    with Path("readings.csv").open("a") as file:
        file.write("1700000010,-6")
    plain = command(f"{TRACK} --out - --smooth")
    result = command(f"{TRACK} --out - --smooth --report report.html --truth truth.csv")
    assert result.stdout == plain.stdout
    assert result.stderr.startswith("Warning: readings.csv, line 12: the row is cut short")
    assert "line 12: the row is cut short" in Path("report.html").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--out readings.csv", "would replace an input"),
        ("--save-config site.yaml", "would replace an input"),
        ("--report truth.csv --truth truth.csv", "would replace an input"),
        ("--report tracks.csv", "Two outputs"),
        ("--truth truth.csv", "Add --report"),
        ("--report r.html --truth sensors.csv", "sensors.csv, line 1"),
        ("--site sensors.csv", "not a site file"),
        ("--out tracks.geojson", "latitude and longitude"),
        ("--speed -1", "speed"),
        ("--targets 0", "targets"),
        ("--time-format %Y --save-config run.yaml", "line 2: '1700000000' is not a time"),
    ],
)
def test_a_fault_gives_status_2_and_changes_no_file(command, walk, options, cause):
    Path("tracks.csv").write_text("earlier")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cause in command(f"{TRACK} --out tracks.csv {options}", status=2).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.slow
def test_neither_scans_nor_states_pile_up(command, walk, monkeypatch):
    made, alive = WeakSet(), []

    def counted(construct):
        def init(self, *args, **kwargs):
            construct(self, *args, **kwargs)
            made.add(self)
            alive.append(len(made))

        return init

    for kind in (Scan, EmitterState):
        monkeypatch.setattr(kind, "__init__", counted(kind.__init__))
    header, line, *_ = Path("readings.csv").read_text().splitlines()
    Path("readings.csv").write_text(header + "".join(f"\n{n}{line[10:]}" for n in range(40)))
    command(f"{TRACK} --out tracks.csv")
    assert len(alive) >= 80
    assert max(alive) < 15


def test_tags_are_chosen_by_name_or_from_a_list(command, walk):
    Path("readings.csv").write_text(as_long(["@fox", "Hare"]))
    Path("tags.txt").write_text("hare\r\n\r\n", encoding="utf-16")
    every = rows(command(f"{TRACK} --out -").stdout)
    for option, name in (("@@fox", "'@fox"), ("@tags.txt", "Hare")):
        chosen = rows(command(f"{TRACK} --out - --tag {option}").stdout)
        assert {row["track"] for row in chosen} == {name}
        assert len(chosen) == len(every) / 2
    assert "@@fox" in command(f"{TRACK} --out - --tag @fox", status=2).stderr


@pytest.mark.slow
def test_several_files_and_a_folder_give_the_tracks_of_one_file(command, walk):
    tracks = command(f"{TRACK} --out -").stdout
    header, *lines = Path("readings.csv").read_text().splitlines(keepends=True)
    Path("logs").mkdir()
    for name, part in (("logs/b.csv", lines[:4]), ("a.csv", lines[4:])):
        Path(name).write_text(header + "".join(part))
    several = TRACK.replace("readings.csv", "a.csv logs")
    assert command(f"{several} --out - --save-config run.yaml").stdout == tracks
    assert command("run run.yaml --out -").stdout == tracks
    for line in (several, "run run.yaml"):
        assert "would replace an input" in command(f"{line} --out logs/b.csv", status=2).stderr
