import os
from pathlib import Path

# Tests run in several processes, and small matrices gain nothing from threads.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_itemcollected(item):
    if item.path.is_relative_to(Path(__file__).with_name("examples")):
        item.add_marker("slow")


@pytest.fixture(scope="session")
def recordings():
    """The folder that holds the public recordings, `ble/` and `powder/`."""
    if not os.environ.get("TSSG_DATA"):
        pytest.skip("TSSG_DATA does not name the folder of public recordings")
    return Path(os.environ["TSSG_DATA"])


@pytest.fixture(scope="module")
def cluster():
    """A real Dask cluster on this machine."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        env={"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"},
    ) as started:
        yield started


@pytest.fixture
def file(tmp_path):
    """Writes text or bytes to a file, and returns its path."""

    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
