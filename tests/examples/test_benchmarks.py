import subprocess
import sys
from pathlib import Path


def test_the_short_form_prints_every_row_and_the_two_filters_agree():
    script = Path(__file__).parents[2] / "examples" / "benchmarks" / "run.py"
    names = ["million", "kalman", "literal", "products", "emitters", "growth"]
    line = [sys.executable, script, "--short", *names]
    table = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    rows = [row.split(" | ") for row in table.splitlines() if row.endswith("|")]
    assert len(rows) == (2 + 9) + (2 + 1)  # Two tables, each with its heading.
    (gap,) = (float(row[1]) for row in rows if "Largest difference" in row[0])
    assert gap < 1e-6


def test_the_tag_benchmark_finds_less_error_than_multilateration():
    script = Path(__file__).parents[2] / "examples" / "benchmarks" / "tags.py"
    line = [sys.executable, script, "--short", "speed"]
    table = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    assert 0.2 < float(table.splitlines()[-1].split("|")[-2]) < 0.9
