import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt


def test_it_tracks_three_emitters_and_draws_them(tmp_path, monkeypatch, capsys):
    plt.switch_backend("agg")
    monkeypatch.setattr(sys, "argv", ["quickstart.py", str(tmp_path / "tracks.png")])
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "quickstart.py"))
    plt.close("all")
    found = re.fullmatch(
        r"(\d+) tracks of 3 emitters, mean error (.*) m\n", capsys.readouterr().out
    )
    assert 3 <= int(found[1]) <= 4
    assert float(found[2]) < 5
    assert plt.imread(tmp_path / "tracks.png").std() > 0.05
