import os
import sys
from datetime import timedelta
from functools import partial

import numpy as np
import pytest
from stonesoup.models.transition.linear import ConstantVelocity
from threadpoolctl import threadpool_info, threadpool_limits

from stonesoup_tssg import (
    EmitterSimulator,
    InputError,
    ScanSimulator,
    SensorArray,
    Site,
    run_study,
    score_tracks,
)

SEEDS = [5, 0, 3, 8, 1, 2, 9, 4]


def make_trial():
    """A local function, so that it travels by value: workers cannot import this file."""

    def trial(seed):
        bounds = [0, 0, 200, 200]
        places = np.random.default_rng(seed).uniform(0, 200, (25, 2))
        site = Site.from_sensors(
            list(map(str, range(25))), places, bounds=bounds, half_power_distance=60, noise_std=1
        )
        truth = EmitterSimulator(bounds, speed=5, emitters=1, scans=5, presence=1, seed=seed)
        scans = ScanSimulator(truth, SensorArray(site.measurement_model, seed=seed))
        tracks = {track for _, live in site.tracker(scans, speed=5) for track in live}
        scores = score_tracks(tracks, truth.groundtruth_paths)
        threads = {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
        return scores, float(np.random.normal()), threads  # noqa: NPY002

    return trial


@pytest.fixture(scope="module")
def serial():
    with threadpool_limits(2):
        return run_study(make_trial(), SEEDS, jobs=1)


def test_results_follow_the_seeds_order():
    assert run_study(lambda seed: seed**2, [3, 1, 2], jobs=1) == [9, 1, 4]
    assert run_study(lambda seed: seed, 3, jobs=1) == [0, 1, 2]


def test_seeds_give_different_runs_on_one_blas_thread(serial):
    assert len({scores["gospa"] for scores, _, _ in serial}) == len(SEEDS)
    assert len({draw for _, draw, _ in serial}) == len(SEEDS)
    assert all(threads == {1} for _, _, threads in serial)


def test_two_processes_give_the_serial_results(serial):
    assert run_study(make_trial(), SEEDS, jobs=2) == serial
    assert os.getpid() not in run_study(lambda seed: os.getpid(), 2, jobs=2)


def test_dask_gives_the_serial_results(serial, cluster):
    assert run_study(make_trial(), SEEDS, scheduler=cluster.scheduler_address) == serial


@pytest.mark.slow
def test_dask_gives_them_still_when_a_worker_dies_midway(serial, cluster, tmp_path):
    trial, marker, this_process = make_trial(), tmp_path / "died", os.getpid()

    def fatal_once(ballast, seed):
        if seed == SEEDS[4] and not marker.exists() and os.getpid() != this_process:
            marker.touch()
            os._exit(1)
        return trial(seed)

    study = partial(fatal_once, np.zeros(10_000))
    assert run_study(study, SEEDS, scheduler=cluster.scheduler_address) == serial
    assert marker.exists()


def test_stone_soups_unseeded_noise_repeats_and_the_callers_stream_is_untouched():
    def trial(seed):
        return ConstantVelocity(1).rvs(time_interval=timedelta(seconds=1)).tolist()

    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, again, other = run_study(trial, [1, 1, 2], jobs=1)
    assert first == again != other
    assert np.array_equal(before, np.random.get_state()[1])  # noqa: NPY002


@pytest.mark.parametrize(
    ("terminal", "progress", "shown"),
    [(True, True, True), (True, False, False), (False, True, False)],
)
def test_the_bar_shows_only_on_a_terminal(capsys, monkeypatch, terminal, progress, shown):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    run_study(str, 3, jobs=1, progress=progress)
    assert ("3/3" in capsys.readouterr().err) == shown


def test_a_failure_names_its_seed():
    with pytest.raises(ZeroDivisionError, match="seed 7"):
        run_study(lambda seed: 1 / (seed - 7), [6, 7], jobs=1)


def test_without_dask_the_remedy_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install"):
        run_study(str, 2, scheduler="unused")


@pytest.mark.parametrize(("seeds", "jobs"), [(0, 1), (2.5, 1), ([-1], 1), (2, 0)])
def test_bad_settings_are_refused(seeds, jobs):
    with pytest.raises(InputError):
        run_study(str, seeds, jobs=jobs)
