"""Small records whose rows can be told from their row numbers."""

import itertools
import shutil
import time
from contextlib import closing

import numpy as np

from daq_app.arrays import one_row
from daq_app.record import journal
from daq_app.record.reader import open_run
from daq_app.record.sealing import seal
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


def interrupted_run(folder, stops=(300, 600, 900, 1000)):
    """A segment for each stop but the last, whose rows are in the journal alone, as a killed runner leaves it."""
    building = folder.with_name("building")
    recorder = create(building)
    for start, stop in itertools.pairwise((0, *stops)):
        recorder.append("events", one_row(kind="note", text=f"from {start}"))
        recorder.append("images", {"cycle": np.array([start]), "pixels": np.full((1, 4, 5), stop % 251)})
        save(recorder, building, start, stop)
        if stop != stops[-1]:
            forget = seal(building)
            with closing(journal.open_for_writing(building / "journal.sqlite")) as connection:
                journal.drop(connection, forget)
    shutil.copytree(building, folder)
    abandon(recorder)
    return folder


def resume(folder):
    return Recorder.resume(folder, lossless=True, expected=open_run(folder).status)


def names(folder):
    return sorted(path.name for path in folder.iterdir())
