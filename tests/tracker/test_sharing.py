import os

import pytest
from tag_cases import NAMES, flock, tracked, true_site

from stonesoup_tssg import DecibelSuperposition, Site
from stonesoup_tssg.tracker import sharing

READINGS = flock(5, 12)[1]


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(sharing, "_BATCH", 10)


def numbers(site, **options):
    return [
        (track.id, state.timestamp, state.state_vector.tobytes(), state.covar.tobytes())
        for track in tracked(site, READINGS, **options)
        for state in track
    ]


def fatal_site(marker, times):
    """A site that kills the worker which follows tag 3 at its ninth scan, so many times."""
    ninth, home = numbers(true_site())[8][1], os.getpid()

    class Fatal(DecibelSuperposition):
        def heard(self, scan):
            due = (scan.tag, scan.timestamp) == ("3", ninth) and os.getpid() != home
            if due and len(deaths := marker.read_text()) < times:
                marker.write_text(deaths + "x")
                os._exit(1)
            return super().heard(scan)

    marker.touch()
    model = true_site().measurement_model
    return Site(NAMES, Fatal(**{name: getattr(model, name) for name in type(model).properties}))


@pytest.mark.slow
def test_processes_give_the_same_bytes_though_one_dies(tmp_path):
    assert numbers(fatal_site(tmp_path / "deaths", 1), workers=2) == numbers(true_site())
    assert (tmp_path / "deaths").read_text() == "x"


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes_though_a_worker_dies(cluster, tmp_path):
    site = fatal_site(tmp_path / "deaths", 1)
    assert numbers(site, scheduler=cluster.scheduler_address) == numbers(true_site())
    assert (tmp_path / "deaths").read_text() == "x"


@pytest.mark.slow
def test_workers_that_keep_dying_give_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(sharing, "_TRIES", 1)
    with pytest.raises(ChildProcessError, match="fewer workers"):
        numbers(fatal_site(tmp_path / "deaths", 9), workers=2)
