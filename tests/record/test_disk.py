"""A disk that fills, stalls or blocks."""

import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.record import folder as files
from daq_app.record import journal, journaling
from daq_app.record.reader import open_run
from daq_app.record.recovery import recover
from daq_app.record.sealing import finish
from daq_app.record.space import DiskWatch, Space
from daq_app.record.writer import RecordError
from daq_app.status import Status
from tests.record.support import RUNNING, assert_whole, create, interrupted_run, numbered, resume, save, wait_until

FAULTED = Status("faulted", "the disk")
HOUR_S = 3600


def warnings(free_bytes, life_s, *, known=True, compression=1.0):
    """By the hour in which each is given, for a record that grows by 1 GB an hour on the disk."""
    watch, found = DiskWatch(), {}
    for time_s in range(0, life_s, 30):
        size = time_s * 10**9 // HOUR_S
        space = Space(max(free_bytes - size, 0), size, round(size / compression), compression)
        if text := watch.warning(space, 5000 + time_s, life_s - time_s if known else None):
            found[round(time_s / HOUR_S, 1)] = text
    return found


def test_a_filling_disk_is_warned_of_at_once_and_then_in_steps():
    found = warnings(30 * 10**9, 40 * HOUR_S, compression=0.5)
    assert list(found) == [0, 6, 24, 29, 29.8]
    assert "full in about 30 h, before the test is expected to end: 30.0 GB are free" in found[0]


def test_a_disk_with_room_for_the_record_but_not_the_merge_is_warned_of_once():
    (text,) = warnings(30 * 10**9, 20 * HOUR_S).values()
    assert "merge" in text
    assert "40.0 GB are needed" in text
    assert warnings(41 * 10**9, 20 * HOUR_S) == {}


def test_a_test_of_unknown_length_is_warned_three_days_ahead():
    assert list(warnings(80 * 10**9, 10 * HOUR_S, known=False)) == [8]


def test_an_injected_full_disk_is_a_failure_and_saving_goes_on(tmp_path):
    recorder = create(tmp_path)
    recorder.inject("full")
    save(recorder, tmp_path, 0, 10)
    assert "No space" in recorder.failure
    save(recorder, tmp_path, 10, 20)
    assert recorder.space.written_bytes > 10 * 7 * 8
    assert_whole(open_run(recorder.close(FAULTED, {})), 20)


def fill_the_disk(folder):
    """Runs where `folder` is on a small drive."""
    recorder, count = create(folder), 0
    while not recorder.failure:
        save(recorder, folder, count, count := count + 10_000)
    for _ in range(3):  # unloading
        recorder.append("reversals", numbered(count, count := count + 10_000))
        recorder.commit(RUNNING, {})
    assert recorder.close(FAULTED, {"rows": count}) == folder
    assert "disk is full" in recorder.failure
    assert "all data is saved" in recorder.warning


@pytest.mark.skipif(not shutil.which("unshare"), reason="needs to mount a tmpfs")
def test_a_really_full_disk_closes_with_everything_saved(tmp_path):
    (tmp_path / "small").mkdir()
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = 'mount -t tmpfs -o size=24m tmpfs "$0/small"'
    if subprocess.run([*private, mount, tmp_path], capture_output=True, check=False).returncode:
        pytest.skip("may not mount a tmpfs")
    code = f"import sys, pathlib, {__name__} as tests; tests.fill_the_disk(pathlib.Path(sys.argv[1]))"
    script = f'{mount} && "$1" -c "$2" "$0/small/run" && cp -r "$0/small/run" "$0"'
    root = Path(__file__).parents[2]
    subprocess.run([*private, script, tmp_path, sys.executable, code], cwd=root, check=True, timeout=120)
    run = open_run(recover(tmp_path / "run").file)
    assert run.status == FAULTED
    assert run.checkpoint["rows"] > 100_000
    assert_whole(run, run.checkpoint["rows"])


def test_a_stall_that_passes_is_a_failure_but_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(journaling, "STALL_S", 0.2)
    recorder = create(tmp_path)
    recorder.inject("stall")
    recorder.append("reversals", numbered(0, 10))
    recorder.commit(RUNNING, {})
    assert "taken nothing" in wait_until(lambda: recorder.failure)
    recorder.inject("stall", 0)
    monkeypatch.undo()
    assert_whole(open_run(recorder.close(FAULTED, {})), 10)


def test_a_stall_that_never_passes_blocks_neither_commit_nor_close(tmp_path, monkeypatch):
    recorder = create(tmp_path)
    save(recorder, tmp_path, 0, 10)
    wait_until(lambda: recorder.space)
    disk, write = threading.Event(), journal.write
    monkeypatch.setattr(journal, "write", lambda *arguments: disk.wait() and write(*arguments))
    for name, value in {"QUEUE_BYTES": 1, "STALL_S": 0.2, "LAST_CHANCE_S": 0.2}.items():
        monkeypatch.setattr(journaling, name, value)
    try:
        recorder.commit(RUNNING, {})
        with pytest.raises(RecordError, match="taken nothing"):
            recorder.commit(RUNNING, {})
        with pytest.raises(RecordError, match="taken nothing"):
            recorder.close(FAULTED, {})
        with pytest.raises(InputError, match="runner is alive"):  # its write may still land
            recover(tmp_path)
    finally:
        disk.set()
    wait_until(lambda: not open_run(tmp_path).live)


def refuse(monkeypatch, change):
    def blocked(path, *arguments, **options):
        if os.path.lexists(path):
            raise PermissionError(13, "in use by another program")

    monkeypatch.setattr(files, "_RETRY_WAITS_S", ())
    monkeypatch.setattr(Path, change, blocked)


def test_parts_that_cannot_be_deleted_do_not_spoil_the_run_or_its_resumption(tmp_path, monkeypatch):
    folder = interrupted_run(tmp_path / "run", stops=(600, 1000))
    refuse(monkeypatch, "unlink")
    assert_whole(open_run(finish(folder)), 1000)
    for change in ("unlink", "replace"):
        refuse(monkeypatch, change)
        with pytest.raises(InputError, match="another program"):
            resume(folder)
        monkeypatch.undo()
        assert_whole(open_run(folder), 1000)
    recorder = resume(folder)
    save(recorder, folder, 1000, 1010)
    np.testing.assert_array_equal(open_run(recorder.close(FAULTED, {})).read("reversals")["cycle"], range(1010))


def test_a_program_that_holds_the_journal_open_does_not_stop_recording(tmp_path):
    recorder = create(tmp_path)
    save(recorder, tmp_path, 0, 10)
    with journal._reading(tmp_path / "journal.sqlite") as viewer:
        viewer.execute("BEGIN")
        viewer.execute("SELECT * FROM chunks").fetchone()
        save(recorder, tmp_path, 10, 400_000)  # past the size at which the log is folded in
        save(recorder, tmp_path, 400_000, 400_010)
        assert_whole(open_run(recorder.close(FAULTED, {})), 400_010)
    assert recorder.failure is None
