"""Real processes, ended by SIGKILL."""

import itertools
import multiprocessing
import os
import shutil
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from daq_app.record import seals
from daq_app.record.lock import seal_lock
from daq_app.record.reader import open_run
from daq_app.record.recovery import recover
from daq_app.record.sealing import finish, seal
from daq_app.record.worker import Worker
from tests.record.support import FINISHED, assert_whole, create, interrupted_run, names, resume, save, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork, to start so many processes")


def start(job, *arguments):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    process = context.Process(target=job, args=arguments, daemon=True)
    process.start()
    return process


def killed_before_step(fatal, job, folder):
    """A step is a sync, a rename or a deletion."""

    def mortal(change):
        def changed(*arguments, **options):
            if (change is os_fsync or os.path.lexists(arguments[0])) and next(steps) == fatal:
                os.kill(os.getpid(), 9)
            return change(*arguments, **options)

        return changed

    steps, os_fsync = itertools.count(), os.fsync
    for name in ("fsync", "replace", "unlink", "rmdir"):
        setattr(os, name, mortal(getattr(os, name)))
    job(folder)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return interrupted_run(tmp_path_factory.mktemp("kills") / "run", stops=(600, 1000))


@pytest.mark.parametrize("job", [seal, recover, resume])
def test_a_kill_before_any_step_loses_nothing(original, tmp_path, job):
    if job is resume:
        original = shutil.copytree(original, tmp_path / "closed")
        recover(original)
    for step in itertools.count():
        folder = shutil.copytree(original, tmp_path / str(step))
        process = start(killed_before_step, step, job, folder)
        process.join()
        assert open_run(folder).status.state == "interrupted"
        assert_whole(open_run(folder), 1000)
        run = open_run(recover(folder).file)
        assert names(folder) == ["run.h5"]
        assert_whole(run, 1000)
        assert list(run.read("events")["kind"]) == ["note", "note", "end"]
        assert run.checkpoint == {"rows": 1000}
        if process.exitcode != -9:
            break
    assert (process.exitcode, step >= 4) == (0, True)


@pytest.mark.parametrize("job", [finish, recover])
def test_a_kill_while_run_h5_is_written_loses_nothing(original, tmp_path, job):
    folder = shutil.copytree(original, tmp_path / "run")
    process = start(job, folder)
    wait_until(lambda: (folder / "run.h5.tmp").exists() or not process.is_alive())
    process.kill()
    process.join()
    assert_whole(open_run(recover(folder).file), 1000)
    assert names(folder) == ["run.h5"]


def record_for_ever(folder, saved):
    seals.SEAL_BYTES = 1
    recorder = resume(folder) if folder.exists() else create(folder)
    for first in itertools.count(open_run(folder).length("reversals"), 100):
        save(recorder, folder, first, first + 100)
        saved.value = first + 100


def test_random_kills_of_a_sealing_recorder_lose_no_committed_row(tmp_path):
    folder, random = tmp_path / "run", np.random.default_rng(6)
    for turn in range(4):
        saved = multiprocessing.get_context("forkserver").RawValue("q", 0)
        process = start(record_for_ever, folder, saved)
        wait_until(lambda saved=saved: saved.value)
        time.sleep(random.uniform(0, 1))
        process.kill()
        process.join()
        if turn % 2:
            assert recover(folder).problems == []
        run = open_run(folder)
        assert run.status.state == "interrupted"
        assert run.checkpoint["rows"] == run.status.cycles >= saved.value
        assert_whole(run, run.status.cycles)


def start_merge_and_die(folder, worker_id):
    worker_id.value = Worker("finish", folder)._process.pid
    os.kill(os.getpid(), 9)


def running(process_id):
    try:
        return Path(f"/proc/{process_id}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="looks in /proc")
@pytest.mark.parametrize("blocked", [False, True])
def test_the_merge_of_a_killed_runner_ends_and_leaves_a_resumed_run_alone(original, tmp_path, blocked):
    folder = shutil.copytree(original, tmp_path / "run")
    worker_id = multiprocessing.get_context("forkserver").RawValue("q", 0)
    with seal_lock(folder):
        start(start_merge_and_die, folder, worker_id).join()
        if blocked:
            wait_until(lambda: not running(worker_id.value))
    recorder = resume(folder)
    wait_until(lambda: not running(worker_id.value))
    assert not (folder / "run.h5").exists()
    save(recorder, folder, 1000, 1100)
    assert_whole(open_run(recorder.close(FINISHED, {})), 1100)
