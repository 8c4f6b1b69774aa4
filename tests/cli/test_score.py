import json

import pytest
from click.testing import CliRunner

from stonesoup_tssg.cli import main

TRACKS = """time,track,x,y
2025-01-01T00:00:01Z,1,10,3
2025-01-01T00:00:02Z,,,
2025-01-01T00:00:03Z,1,30,-4
"""
TRUTH = "time,target,x,y\n2025-01-01 00:00:00,a,0,0\n2025-01-01 00:00:04,a,40,0\n"
# A thousandth of a degree of latitude is 110.57 m at the equator.
GEOGRAPHIC = "time,track,x,y,lat,lon\n1700000000,1,500,500,0.101,30\n"
GEOGRAPHIC_TRUTH = "time,target,lat,lon\n1700000000,a,0.1,30\n"


@pytest.fixture
def score(tmp_path):
    def run(tracks, truth, *words, piped=False):
        (tmp_path / "tracks.csv").write_text(tracks)
        (tmp_path / "truth.csv").write_text(truth)
        source = "-" if piped else str(tmp_path / "tracks.csv")
        line = ["score", source, "--truth", str(tmp_path / "truth.csv"), *words]
        return CliRunner().invoke(main, line, input=tracks)

    return run


def test_truth_is_interpolated_and_an_empty_scan_is_a_miss(score):
    scores = json.loads(score(TRACKS, TRUTH, "--json", "--cutoff", "20").stdout)
    assert scores["scans"] == 3
    assert scores["gospa"] == pytest.approx((3 + 10 + 4) / 3)
    assert scores["ospa"] == pytest.approx((3 + 20 + 4) / 3)
    assert scores["rmse"] == pytest.approx(12.5**0.5)
    assert scores["wasserstein"] == pytest.approx(3.5)
    assert scores["siap_completeness"] == pytest.approx(2 / 3)


def test_the_text_gives_each_score_with_its_unit(score):
    words = " ".join(score(TRACKS, TRUTH, "--cutoff", "20").stdout.split())
    for line in ("GOSPA 5.67 m", "OSPA 9.00 m", "Wasserstein 3.50 m", "RMSE 3.54 m", "ness 66.7%"):
        assert line in words


@pytest.mark.parametrize("piped", [False, True])
def test_latitude_and_longitude_are_used_where_both_files_have_them(score, piped):
    result = score(GEOGRAPHIC, GEOGRAPHIC_TRUTH, "--json", piped=piped)
    assert json.loads(result.stdout)["rmse"] == pytest.approx(110.57, abs=0.01)


def test_a_truth_with_other_headers_is_mapped(score):
    truth = TRUTH.replace("time,target,x,y", "a,b,c,d")
    result = score(TRACKS, truth, "--json", "--truth-columns", "time=a,target=b,x=c,y=d")
    assert json.loads(result.stdout)["mean_error"] == pytest.approx(3.5)


def test_with_no_track_at_all_everything_is_missed(score):
    result = score("time,track,x,y,lat,lon\n1700000000,,,,,\n", GEOGRAPHIC_TRUTH, "--json")
    scores = json.loads(result.stdout)
    assert (scores["gospa_missed"], scores["rmse"]) == (5, None)


@pytest.mark.parametrize(
    ("truth", "words", "message"),
    [
        (TRUTH.replace("2025", "2024"), [], "same period"),
        (GEOGRAPHIC_TRUTH, [], "latitude and longitude"),
        (TRUTH, ["--cutoff", "0"], "positive"),
    ],
)
def test_what_cannot_be_scored_is_refused(score, truth, words, message):
    result = score(TRACKS, truth, *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
