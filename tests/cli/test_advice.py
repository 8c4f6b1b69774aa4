"""Every option that a message advises is run as printed, and gives the right result."""

import re
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from log_cases import HEADER, PLACES, SENSORS, START, Reading, at, csv_of, levels_in, log

import stonesoup_tssg
from stonesoup_tssg import Site, load_site, save_site
from stonesoup_tssg.cli import main

OPTION = re.compile(r"--[a-z-]+[ =](?:'[^']*'|[^\s;]*[^\s;.,]|[.,](?= for))")
ROWS, TWO = log(6), log(6, tags=["fox", "hare"])
CLEAN = [(at(5 * k), readings) for k, readings in enumerate(levels_in(ROWS))]


def timed(spell, header="time"):
    return csv_of([[spell(row.time), *row[1:]] for row in ROWS], [header, *HEADER[1:]])


def elapsed(time):
    return (time - START) / timedelta(seconds=1)


def since_1970(scans):
    return [(time.replace(1970, 1, 1, 0), readings) for time, readings in scans]


#: The readings, the words that the right advice starts with, and the scans that it must give.
READINGS = {
    "day or month": (
        timed(lambda t: f"{t:05/06/%Y %X}"),
        "--time-format mdy",
        [(t.replace(day=6), r) for t, r in CLEAN],
    ),
    "year first": (timed(lambda t: f"{t:%y-%m-%d %X}"), "--time-format ymd", CLEAN),
    "zone": (timed(lambda t: f"{t + timedelta(hours=1)} BST"), "--time-format", CLEAN),
    "zone in the header": (timed(str, "time (Lisbon)"), "--time-format", CLEAN),
    "spreadsheet days": (
        timed(lambda t: 45794 + (36_000 + elapsed(t)) / 86_400),
        "--time-format excel",
        CLEAN,
    ),
    "milliseconds": (timed(lambda t: 1000 * elapsed(t)), "--time-format ms", since_1970(CLEAN)),
    "microseconds": (
        timed(lambda t: round(1e6 * (1200 + elapsed(t)))),
        "--time-format us",
        [(time.replace(minute=20), readings) for time, readings in since_1970(CLEAN)],
    ),
    "ticks": (timed(lambda t: 1000 * elapsed(t), "t (ticks)"), "--time-format", since_1970(CLEAN)),
    "thousands": (
        csv_of([[*r[:3], f"{r.rss:.3f}".replace(".", ",")] for r in ROWS]),
        "--decimal ,",
        CLEAN,
    ),
    "marker": (csv_of([*ROWS, *(r._replace(rss=100) for r in ROWS[::6])]), "--missing", CLEAN),
    "rare tag": (csv_of([*ROWS, Reading(at(5), "9F", "oak", -99.5)]), "--tag", CLEAN),
    "two readings": (
        csv_of([[*r, -99] for r in ROWS], [*HEADER[:3], "front rssi", "hub rssi"]),
        "--columns",
        CLEAN,
    ),
    "a likelier reading": (
        csv_of([[*r, 14] for r in ROWS], [*HEADER[:3], "rx_dbm", "power"]),
        "--columns",
        CLEAN,
    ),
    "two decorations": (
        csv_of(
            [[t, *r, *r] for t, r in CLEAN],
            ["time", *(f"{n} {k}" for k in ("LAeq", "LAmax") for n in SENSORS)],
        ),
        "--columns",
        CLEAN,
    ),
    "quantities": (csv_of(TWO, ["time", "what, field", "sensor", "value"]), "--columns", CLEAN),
    "antennas": (
        csv_of([[r.time, "a", *r[2:], r.tag] for r in TWO], [*HEADER, "antenna no"]),
        "--columns 'antenna",
        CLEAN,
    ),
    "emitter's name": (csv_of(ROWS, ["time", "Station MAC", "sensor", "rss"]), "--columns", CLEAN),
    "no time": (timed(elapsed, "Zeit"), "--columns", since_1970(CLEAN)),
}


@pytest.fixture
def advised(command):
    """Runs a command, and returns it with the one piece of advice that starts with these words."""
    save_site(Site.from_sensors(SENSORS, PLACES), "site.yaml")

    def follow(line, start, header=""):
        said = command(line, status=None).stderr
        advice = next(option for option in OPTION.findall(said) if option.startswith(start))
        return f"{line} {advice.replace('HEADER', header)}"

    return follow


@pytest.fixture
def scans_read(monkeypatch):
    """The scans of the last run. They are kept from the tracker, which would only take time."""
    seen = []

    def only_read(site, reader, **options):
        seen[:] = [(t, scan.readings.tolist()) for t, scans in reader.reader for scan in scans]
        return []

    monkeypatch.setattr(Site, "tracker", only_read)
    return seen


@pytest.mark.parametrize("case", READINGS)
def test_advice_on_readings(command, advised, scans_read, case):
    text, start, wanted = READINGS[case]
    Path("readings.csv").write_text(text)
    line = advised("track readings.csv --site site.yaml --out -", start, "Zeit")
    assert start.split()[0] + " " not in command(line).stderr
    assert scans_read == wanted


def test_advice_on_a_column_that_names_sensors_and_tags(command, advised):
    rows = [[f"sensor.{r.tag}_{r.sensor}_rssi", r.rss, r.time] for r in TWO]
    Path("readings.csv").write_text(csv_of(rows, ["entity_id", "state", "last_changed"]))
    tracks = command(advised("track readings.csv --site site.yaml --out -", "--columns")).stdout
    assert [tracks.count(f",sensor.{tag}_rssi,") for tag in ("fox", "hare")] == [6, 6]


def test_advice_keeps_the_columns_that_were_given(command, advised, scans_read):
    Path("readings.csv").write_text(csv_of(ROWS).partition("\n")[2])
    line = "track readings.csv --site site.yaml --out - --columns time,mac,sensor,rss"
    assert "Warning" not in command(advised(line, "--columns")).stderr
    assert scans_read == CLEAN


def test_advice_on_a_moving_sensors_columns(command, advised, scans_read):
    Path("readings.csv").write_text("time,East,North,rssi\n0,3,4,-60\n")
    assert (
        "Warning"
        not in command(advised("track readings.csv --site site.yaml --out -", "--col")).stderr
    )
    assert scans_read[0][1][-1] == -60


def test_advice_on_late_rows(command, scans_read):
    save_site(Site.from_sensors(SENSORS, PLACES), "site.yaml")
    line, late = "track - --site site.yaml --out -", csv_of([*ROWS[1:], ROWS[0]])
    (warning,) = re.findall("Warning.*", command(line, input=late).stderr)
    (advice,) = OPTION.findall(warning)
    assert "Warning" not in command(f"{line} {advice}", input=late).stderr
    assert scans_read == CLEAN


@pytest.mark.parametrize(
    "table",
    [
        "sensor,Easting,Northing\na,7,45\nb,7.002,45.002\n",
        "sensor,x,y,lat,lon\na,0,0,45,7\nb,9,9,45.002,7.002\n",
        "Ort,lat,lon\na,45,7\nb,45.002,7.002\n",
    ],
)
def test_advice_on_sensors(command, advised, table):
    Path("sensors.csv").write_text(table)
    assert "Warning" not in command(advised("site sensors.csv --out s.yaml", "--col", "Ort")).stderr
    assert load_site("s.yaml").origin == [45.001, 7.001]


def test_advice_on_a_survey_and_on_truth_names_their_own_options(command, advised):
    Path("sensors.csv").write_text("sensor,lat,lon\na,45,7\nb,45.002,7.002\n")
    rows = "".join(f"{45 + k / 5000},7.001,{-50 - 2 * k},{-70 + 2 * k}\n" for k in range(10))
    Path("survey.csv").write_text("north,east,a,b\n" + rows)
    command(advised("site sensors.csv --survey survey.csv --out s.yaml", "--survey-columns"))
    assert np.isfinite(load_site("s.yaml").survey_error).all()
    Path("tracks.csv").write_text(
        "time,track,x,y\n05/06/2025 10:00,1,0,3\n05/06/2025 10:00,2,9,3\n"
    )
    Path("truth.csv").write_text("time,who,x,y\n2025-06-05 10:00,a,0,0\n2025-06-05 10:00,b,9,0\n")
    line = advised("score tracks.csv --truth truth.csv --json", "--time-format dmy")
    assert '"mean_error": 3.0' in command(advised(line, "--truth-columns", "who")).stdout


def test_every_option_that_any_message_names_exists():
    source = "".join(
        path.read_text() for path in Path(stonesoup_tssg.__file__).parent.rglob("*.py")
    )
    commands = (main.get_command(None, name) for name in main.list_commands(None))
    known = {flag for each in commands for option in each.params for flag in option.opts}
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", source)) - known <= {"--help"}
