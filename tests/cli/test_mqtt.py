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
from pathlib import Path

import pytest
from log_cases import PLACES, SENSORS, csv_of, json_of, log, uplinks

from stonesoup_tssg import Site, save_site

BROKER = shutil.which("mosquitto", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
MANUAL = Path(__file__).parents[2] / "docs" / "commands.md"
ROWS = log(6, tags=["fox", "hare"])

pytestmark = pytest.mark.skipif(
    not (BROKER and shutil.which("mosquitto_sub") and shutil.which("mosquitto_pub")),
    reason="Mosquitto and its clients are not installed",
)


def start(stack, line, **options):
    process = stack.enter_context(subprocess.Popen(line, text=True, **options))
    stack.callback(process.kill)
    return process


def wait_for(broker, words):
    assert any(words in line for line in broker.stderr), "the broker has stopped"


def test_uplinks_from_a_broker_give_the_tracks_of_the_same_readings_in_a_file(command):
    save_site(Site.from_sensors(SENSORS, PLACES), "site.yaml")
    Path("readings.csv").write_text(csv_of(ROWS))
    wanted = command("track readings.csv --site site.yaml --out -").stdout
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    Path("broker.conf").write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
    address = ["-h", "127.0.0.1", "-p", port]
    topic, options = re.search(
        r"^mosquitto_sub -h BROKER -t '(.*)' \| stonesoup-tssg (.*)$", MANUAL.read_text(), re.M
    ).groups()
    with ExitStack() as stack:
        broker = start(stack, [BROKER, "-v", "-c", "broker.conf"], stderr=subprocess.PIPE)
        wait_for(broker, "running")
        subscriber = start(stack, ["mosquitto_sub", *address, "-t", topic], stdout=subprocess.PIPE)
        line = [sys.executable, "-m", "stonesoup_tssg", *options.split()]
        tracker = start(stack, line, stdin=subscriber.stdout, stdout=subprocess.PIPE)
        wait_for(broker, "Sending SUBACK")
        messages = "".join(json_of(message) + "\n" for message in uplinks(ROWS))
        publish = ["mosquitto_pub", *address, "-t", topic.replace("+", "farm"), "-q", "1", "-l"]
        subprocess.run(publish, input=messages, text=True, check=True, timeout=60)
        found = [tracker.stdout.readline() for _ in wanted.splitlines()]
        tracker.send_signal(signal.SIGTERM)
        assert (tracker.wait(60), tracker.stdout.read()) == (143, "")
    assert "".join(found) == wanted
    assert [row["track"] for row in csv.DictReader(found)] == ["fox", "hare"] * 6
