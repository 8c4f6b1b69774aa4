"""The manual's recipe for MQTT, against a broker of the test's own."""

import csv
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import pytest
from log_cases import PLACES, SENSORS, csv_of, json_of, log, scans, uplinks

from stonesoup_tssg import Site, save_site

BROKER = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
MANUAL = Path(__file__).parents[2] / "docs" / "streams.md"
ROWS = log(3, tags=["fox", "hare"])

pytestmark = pytest.mark.skipif(
    not (BROKER and shutil.which("mosquitto_sub") and shutil.which("mosquitto_pub")),
    reason="Mosquitto and its clients are not installed",
)


@pytest.fixture
def start():
    """Starts processes that end with the test."""
    with ExitStack() as stack:

        def started(line, **options):
            process = stack.enter_context(subprocess.Popen(line, text=True, **options))
            stack.callback(process.kill)
            return process

        yield started


class Broker:
    def __init__(self, start, folder):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        (config := folder / "conf").write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
        self._start, self._address = start, ["-h", "127.0.0.1", "-p", str(port)]
        self._log = start([BROKER, "-v", "-c", config], stderr=subprocess.PIPE).stderr
        self._wait_for("running")

    def subscribe(self, *options):
        """The subscriber's output."""
        process = self._start(["mosquitto_sub", *self._address, *options], stdout=subprocess.PIPE)
        self._wait_for("Sending SUBACK")
        return process.stdout

    def publish(self, topic, messages):
        line = ["mosquitto_pub", *self._address, "-t", topic, "-q", "1", "-l"]
        text = "".join(json_of(message) + "\n" for message in messages)
        subprocess.run(line, input=text, text=True, check=True, timeout=60)

    def _wait_for(self, words):
        assert any(words in line for line in self._log), "the broker has stopped"


@pytest.mark.slow
def test_uplinks_give_the_tracks_of_the_same_readings_in_a_file(command, start, tmp_path):
    save_site(Site.from_sensors(SENSORS, PLACES), "site.yaml")
    Path("readings.csv").write_text(csv_of(ROWS))
    wanted = command("track readings.csv --site site.yaml --out -").stdout
    recipe = r"^mosquitto_sub -h BROKER -t '(.*)' \| stonesoup-tssg (.*)$"
    topic, options = re.search(recipe, MANUAL.read_text(), re.M).groups()
    broker, line = Broker(start, tmp_path), [sys.executable, "-m", "stonesoup_tssg"]
    stream = broker.subscribe("-t", topic)
    tracker = start([*line, *options.split()], stdin=stream, stdout=subprocess.PIPE)
    broker.publish(topic.replace("+", "farm"), uplinks(ROWS))
    found = [tracker.stdout.readline() for _ in wanted.splitlines()]
    tracker.send_signal(signal.SIGTERM)
    assert (tracker.wait(60), tracker.stdout.read()) == (143, "")
    assert "".join(found) == wanted
    assert [row["track"] for row in csv.DictReader(found)] == ["fox", "hare"] * 3


def test_the_subscriber_can_supply_the_time_and_the_sensor(start, tmp_path):
    broker, form = Broker(start, tmp_path), re.search(r"-F '(.*?)'", MANUAL.read_text())[1]
    stream = broker.subscribe("-t", "rooms/#", "-F", form, "-C", "2")
    before = datetime.now(UTC).replace(tzinfo=None)
    for name, level in (("ash", -60), ("oak", -70)):
        broker.publish(f"rooms/{name}", [{"beacon": "fox", "rssi": level}])
    times, tags, readings = zip(*scans(f"/dev/fd/{stream.fileno()}", ["ash", "oak"]), strict=True)
    assert (min(times) > before, set(tags)) == (True, {"fox"})
    assert (readings[0][0], readings[-1][1]) == (-60, -70)
