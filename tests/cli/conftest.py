import shlex
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from stonesoup_tssg.cli import main

PLACES = np.array([[x, y] for x in (0, 10, 20) for y in (0, 10, 20)])
#: Where the emitter is at each second.
WALK = np.linspace([4, 6], [15, 12], 10)


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs a command line in a folder of its own, and requires its exit status unless None."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0, **options):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False, **options)
        assert status in (None, result.exit_code), result.stderr
        return result

    return run


@pytest.fixture
def walk(command):
    """Leaves sensors.csv, site.yaml, readings.csv and truth.csv, and returns the true positions."""
    names = [f"rx{n}" for n in range(len(PLACES))]
    distances = np.linalg.norm(WALK[:, None] - PLACES, axis=2)
    noise = np.random.default_rng(0).normal(0, 0.5, distances.shape)
    levels = -40 - 10 * np.log10(1 + distances**2) + noise
    times = 1_700_000_000 + np.arange(len(WALK))
    for name, header, first, rest in (
        ("sensors", ["sensor", "x", "y"], names, PLACES),
        ("readings", ["time", *names], times, levels.round(2)),
        ("truth", ["time", "x", "y"], times, WALK),
    ):
        rows = [header, *([one, *more] for one, more in zip(first, rest, strict=True))]
        Path(f"{name}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    command(
        "site sensors.csv --out site.yaml --bounds -5 -5 25 25 --cell-size 2 "
        "--half-power-distance 1 --path-loss-exponent 2 --shadowing-db 1"
    )
    return WALK
