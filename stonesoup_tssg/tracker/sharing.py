"""Shares tags among processes or a cluster, a batch of scans at a time.

A task takes its tags' memories with it and brings them back, and a worker keeps nothing but the
site's tables. So the task of a worker that dies is simply run again.
"""

import pickle
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from datetime import datetime
from functools import lru_cache, partial
from multiprocessing import parent_process
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs, wrap_non_picklable_objects

from .._parallel import backend
from ..types import Scan
from .followers import Follower

#: A time with its scans, which have distinct tags.
Step = tuple[datetime, list[Scan]]
#: The scans for each worker in a batch, and how often a batch is tried.
_BATCH, _TRIES = 1000, 3


def shared(
    steps: Iterator[Step],
    follower: Follower,
    memories: dict[str, Any],
    workers: int | None,
    scheduler: str | None,
    live: bool,
) -> Iterator[tuple[Step, list[Any]]]:
    """Each step with an estimate for each scan. `memories` are kept up to date, by tag.

    While the workers have one batch, the last is handed on and the next is read. A `live` source
    has batches of one step, so that none waits for a later one.
    """
    parcel = _packed(follower)
    with backend(workers, scheduler):
        count = max(effective_n_jobs(None), 1)
        done: list[tuple[Step, list[Any]]] = []
        batch = _taken(steps, 0 if live else _BATCH * count)
        while batch:
            finish = _started(parcel, batch, memories, count)
            yield from done
            following = [] if live else _taken(steps, _BATCH * count)
            estimates = finish()
            done = [(step, [next(estimates[scan.tag]) for scan in step[1]]) for step in batch]
            if live:
                yield from done
                done, following = [], _taken(steps, 0)
            batch = following
    yield from done


def _packed(work: Any) -> bytes:
    """As a pickle that also holds any class which a user defined in a script or a notebook."""
    return pickle.dumps(wrap_non_picklable_objects(work, keep_wrapper=False))


def _taken(steps: Iterator[Step], scans: int) -> list[Step]:
    """The next steps: one at least, and enough to hold so many scans."""
    batch = []
    for step in steps:
        batch.append(step)
        if (scans := scans - max(len(step[1]), 1)) <= 0:
            break
    return batch


def _started(
    parcel: bytes, batch: Iterable[Step], memories: dict[Any, Any], workers: int
) -> Callable[[], dict[Any, Iterator[Any]]]:
    """Hand out a batch. The result waits for it, and gives each tag's estimates in turn."""
    by_tag: dict[Any, list[Scan]] = {}
    for scan in (scan for _, scans in batch for scan in scans):
        by_tag.setdefault(scan.tag, []).append(scan)
    tags = sorted(by_tag, key=lambda tag: -len(by_tag[tag]))
    shares = [
        [(memories.get(tag), by_tag[tag]) for tag in tags[n::workers]] for n in range(workers)
    ]
    # The work travels inside the task. As an argument, joblib would scatter it to one Dask worker,
    # and lose it with that worker.
    tasks = [delayed(partial(_follow, parcel, _packed(share)))() for share in shares if share]

    def start() -> Iterator[Any]:
        return Parallel(return_as="generator", batch_size=1, pre_dispatch="all")(tasks)

    def finish(results: Iterator[Any], tries: int = _TRIES) -> dict[Any, Iterator[Any]]:
        try:
            returned = list(results)
        except BrokenExecutor:
            if tries == 1:
                raise ChildProcessError(
                    f"A worker died {_TRIES} times on the same scans, as when memory runs out; "
                    "give fewer workers."
                ) from None
            return finish(start(), tries - 1)
        estimates = {}
        for number, share in enumerate(returned):
            for tag, (memory, found) in zip(tags[number::workers], share, strict=True):
                memories.pop(tag, None)
                memories.update({} if memory is None else {tag: memory})
                estimates[tag] = iter(found)
        return estimates

    return partial(finish, start())


def _follow(parcel: bytes, share: bytes) -> list[tuple[Any, list[Any]]]:
    """On a worker: for each tag, its last memory and its estimates."""
    follower, results = _opened(parcel), []
    for memory, scans in pickle.loads(share):
        estimates = []
        for scan in scans:
            memory, estimate = follower.advance(memory, scan)
            estimates.append(estimate)
        results.append((memory, estimates))
    return results


@lru_cache(maxsize=2)
def _opened(parcel: bytes) -> Follower:
    """One follower serves all the batches of a run, so that its tables are made once."""
    if parent_process() and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # After Ctrl-C, a stream's last scans are due.
    return pickle.loads(parcel)
