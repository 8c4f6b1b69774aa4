import subprocess
import sys
from pathlib import Path


def test_the_short_form_prints_its_three_ratios():
    script = Path(__file__).parents[2] / "examples" / "benchmarks" / "command.py"
    line = [sys.executable, script, "--scans", "2", "--repeats", "1"]
    table = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    *times, memory = (float(row.split("|")[-2]) for row in table.splitlines()[2:])
    assert len(times) == 2
    assert 0.8 < memory < 1.2
