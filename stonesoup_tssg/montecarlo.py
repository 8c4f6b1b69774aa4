"""Monte Carlo studies: the same results in one process, in several, or on a Dask cluster."""

import threading
from collections.abc import Callable, Iterable
from functools import partial
from numbers import Integral
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from ._parallel import backend
from .errors import require_count

Result = TypeVar("Result")

# NumPy's global generator and the BLAS thread count belong to the whole process, so the threads
# of one Dask worker take turns.
_ONE_AT_A_TIME = threading.RLock()


def run_study(
    trial: Callable[[int], Result],
    seeds: int | Iterable[int],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> list[Result]:
    """``[trial(seed) for seed in seeds]``, in parallel, with a progress bar on a terminal.

    `trial` builds a scene and any tracker from the seed, runs them, and returns something that
    pickles, such as :func:`score_tracks`'s result. Trackers themselves do not pickle once run.
    Each trial has one BLAS thread, and NumPy's global generator, which Stone Soup's models and
    particle filters draw from, is seeded for it.

    `seeds` is the seeds, or a number N for 0 to N - 1. `jobs` is the number of processes; the
    default is one for each core. `scheduler` is the address of a Dask scheduler to use instead.
    """
    if isinstance(seeds, Integral) or not isinstance(seeds, Iterable):
        require_count("The number of runs", seeds)
        seeds = range(int(seeds))
    seeds = list(seeds)
    for seed in seeds:
        require_count("A seed", seed, least=0)
    if jobs is not None:
        require_count("The number of jobs", jobs)
    # The trial travels inside the task. As an argument, joblib would scatter it to one Dask worker,
    # and lose it with that worker.
    task = delayed(partial(_run_trial, trial))
    with backend(jobs, scheduler):
        results = Parallel(return_as="generator")(task(int(seed)) for seed in seeds)
        bar = tqdm(results, total=len(seeds), unit="run", disable=None if progress else True)
        return list(bar)


def _run_trial(trial: Callable[[int], Result], seed: int) -> Result:
    with _ONE_AT_A_TIME, threadpool_limits(1):
        before = np.random.get_state()  # noqa: NPY002
        np.random.seed(np.random.SeedSequence(seed).generate_state(4))  # noqa: NPY002
        try:
            return trial(seed)
        except Exception as fault:
            fault.add_note(f"This was the trial with seed {seed}.")
            raise
        finally:
            np.random.set_state(before)  # noqa: NPY002
