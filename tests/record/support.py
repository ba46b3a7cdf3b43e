"""Small records whose rows can be told from their row numbers."""

import time

import numpy as np

from daq_app.record.reader import open_run
from daq_app.record.writer import Recorder
from daq_app.status import Status

RUNNING = Status("running")
FINISHED = Status("finished", "fracture")


def create(folder, **changes):
    options = {"simulated": True, "channels": ("force_N", "strain"), "setup": {}, "lossless": True}
    return Recorder.create(folder, **options | changes)


def numbered(start, stop):
    return {"cycle": np.arange(start, stop, dtype=float), "force_N": np.arange(start, stop) * -3.0}


def wait_until(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)
    return result


def save(recorder, folder, start, stop):
    """Commits these reversals and waits until they are on the disk."""
    recorder.append("reversals", numbered(start, stop))
    recorder.commit(Status("running", cycles=stop), {"rows": stop})
    wait_until(lambda: open_run(folder).length("reversals") == stop)


def abandon(recorder):
    """Leaves the folder as a runner does that never gets to the merge."""
    recorder._thread.close(recorder._gathered(RUNNING, {}))
    recorder._lock.release(remove=False)


def assert_whole(run, count):
    rows = run.read("reversals")
    for name, expected in numbered(0, count).items():
        np.testing.assert_array_equal(rows[name], expected)
