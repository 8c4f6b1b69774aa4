"""Local processes or a Dask cluster, both through joblib."""

from collections.abc import Iterator
from contextlib import contextmanager

from joblib import parallel_config

from .errors import InputError


@contextmanager
def backend(jobs: int | None, scheduler: str | None) -> Iterator[None]:
    """Within this, joblib uses so many processes (default: one for each core) or that cluster."""
    if scheduler is None:
        with parallel_config("loky", n_jobs=jobs or -1, inner_max_num_threads=1):
            yield
        return
    if jobs is not None:
        raise InputError("A Dask cluster has its own workers; give jobs or scheduler, not both.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "Running on a scheduler needs Dask; install it with: pip install 'dask[distributed]'"
        ) from None
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as fault:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({fault}); give the address that "
            "`dask scheduler` prints."
        ) from fault
    with client, parallel_config("dask", client=client, n_jobs=-1):
        yield
