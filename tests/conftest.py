import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["QT_QPA_PLATFORM"] = "offscreen"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

IN_REAL_TIME = (
    "drivers/",
    "contracts/",
    "campaign/",
    "link/",
    "emulated",
    "test_import",
    "test_generator",
    "test_notices",
    "_window",
)


def pytest_collection_modifyitems(items):
    """A test against the wall clock gets a second try, since a busy machine can starve it. The summary lists each."""
    for item in items:
        if any(part in item.nodeid.partition("::")[0] for part in IN_REAL_TIME):
            item.add_marker(pytest.mark.flaky(reruns=1))
    # The longest tests go to the head of each worker's share, so that none is left running alone at the end.
    longest = [item for item in items if "test_examples.py" in item.nodeid]
    others = [item for item in items if item not in longest]
    for worker, item in enumerate(longest):
        others.insert(worker * (len(items) // 3 + 1), item)
    items[:] = others


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and example tests beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("needs the folder ../shared, which holds other people's data")
    return folder
