import subprocess
import sys
from pathlib import Path


def test_the_short_form_draws_twelve_figures_and_tests_the_claims(tmp_path):
    script = Path(__file__).parents[2] / "examples" / "paper_experiments.py"
    line = [sys.executable, script, "--runs", "3", "--jobs", "1", "--out", tmp_path]
    printed = subprocess.run(line, capture_output=True, encoding="utf-8", check=True).stdout
    assert (tmp_path / "claims.md").read_text(encoding="utf-8") == printed
    assert len(list(tmp_path.glob("figure??.png"))) == 12
    (row,) = (row for row in printed.splitlines() if "HMM beats" in row)
    assert float(row.split(" | ")[2].split()[0]) < -5
