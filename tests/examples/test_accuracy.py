"""The scoring and the rivals on known answers, and the manual's cheapest headline figures."""

import importlib
import re
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from stonesoup.types.state import GaussianState

import stonesoup_tssg as tssg

ROOT = Path(__file__).parents[2]
CORNERS = np.array([[0, 0], [10, 0], [0, 10], [10, 10], [5, 30]], dtype=float)
pytestmark = pytest.mark.filterwarnings("ignore::stonesoup_tssg.InputWarning")


@pytest.fixture
def accuracy(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    return importlib.import_module("accuracy")


def test_tracks_are_paired_by_distance_and_tested_against_their_ellipses(accuracy):
    run = accuracy.recordings.Run([0, 1], None, np.array([[[0, 0], [100, 0]]] * 2))
    near, middling, far = (GaussianState([x, 0, 0, 0], np.eye(4)) for x in (101, 2, 3))
    found = accuracy.score([run], [[near, middling], [far]])
    assert found == pytest.approx((2, 1 / 2, 2 / 3, 1 / 3))


def test_the_rivals_place_an_emitter_that_their_assumptions_fit(accuracy):
    readings = np.array([[-60, -60, np.nan, np.nan, np.nan], [np.nan, -70, np.nan, -70, np.nan]])
    truth = np.array([[[5, 0]], [[10, 5]]])
    run = accuracy.recordings.Run(np.array([0.0, 1.0]), readings, truth)
    survey = tssg.Survey(np.add(truth[:, 0], [-3, -4]), readings)
    recording = accuracy.recordings.Recording(CORNERS, [run], 1, survey)
    assert accuracy.rivals.centroid(recording) == pytest.approx(0, abs=1e-9)
    # Each surveyed point is 5 m from where the same readings were later taken.
    assert accuracy.rivals.fingerprints(recording) == pytest.approx(5, abs=1e-3)


def test_a_folder_with_no_recording_is_refused(accuracy, tmp_path):
    result = CliRunner().invoke(accuracy.main, [str(tmp_path)])
    assert (result.exit_code, "has no such recording" in result.stderr) == (2, True)


def printed(page, site):
    """The numbers in the first row that a page has for a site."""
    row = re.search(rf"^\| {site}\b[^|]*\|(.*)\|$", (ROOT / page).read_text("utf-8"), re.M)
    return [float(cell.strip(" *").replace(",", "")) for cell in row[1].split("|")]


@pytest.mark.parametrize("site", ["Office", "Campus", "Finch", "Sigfox", "Lot"])
def test_the_readme_repeats_the_manuals_figures(site):
    centroid, _, learnt, fingerprints, _, surveyed = printed("docs/accuracy.md", site)
    assert printed("README.md", site) == [centroid, learnt, fingerprints, surveyed]


def test_the_headline_figures_for_the_office_still_hold(accuracy, recordings):
    bench, office = accuracy.Bench(recordings), accuracy.OFFICE
    found = [
        accuracy.rivals.centroid(bench.recording(office)),
        bench.score(office, "learnt", targets=1).error,
        accuracy.rivals.fingerprints(bench.recording(office)),
        bench.score(office, "fitted", targets=1).error,
    ]
    assert found == pytest.approx(printed("README.md", "Office"), rel=0.04)
