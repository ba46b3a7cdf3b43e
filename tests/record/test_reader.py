import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import h5py
import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.record import journal, seals
from daq_app.record.folder import segment_paths
from daq_app.record.lock import RunnerLock, runner_alive
from daq_app.record.reader import open_run
from daq_app.record.sealing import finish
from daq_app.record.store import Store
from tests.record.support import FINISHED, abandon, assert_whole, create, numbered, save, wait_until

RUNNER = """
import sys
from pathlib import Path
from tests.record.support import create, save
folder = Path(sys.argv[1])
recorder = create(folder)
for start in range(0, 10**8, 100):
    save(recorder, folder, start, start + 100)
    print(start + 100, flush=True)
"""


def recorded(folder, count):
    recorder = create(folder)
    for start in range(0, count, 70_001):
        save(recorder, folder, start, min(count, start + 70_001))
    abandon(recorder)
    return folder


def test_a_killed_runner_leaves_an_interrupted_run_with_all_it_saved(tmp_path, pytestconfig):
    command = [sys.executable, "-c", RUNNER, tmp_path]
    with subprocess.Popen(command, cwd=pytestconfig.rootpath, stdout=subprocess.PIPE) as runner:
        try:
            saved = [int(runner.stdout.readline()) for _ in range(5)][-1]
            run = open_run(tmp_path)
            assert run.live
        finally:
            runner.kill()
    run.refresh()
    assert (run.status.state, run.live) == ("interrupted", False)
    assert run.status.cycles == run.checkpoint["rows"] >= saved
    assert_whole(run, run.status.cycles)
    merged = open_run(finish(tmp_path))
    assert merged.status == run.status
    assert_whole(merged, run.status.cycles)


def test_readers_follow_a_run_through_seals_and_the_merge(tmp_path, monkeypatch):
    def follow():
        while True:
            run = open_run(tmp_path)
            assert_whole(run, run.status.cycles or run.length("reversals"))
            if not run.live:
                return run.status.state

    def grow():
        nonlocal count
        save(recorder, tmp_path, count, count + 500)
        count += 500
        return len(segment_paths(tmp_path)) >= 2 and not list(journal.read_chunks(early._store.journal, *first_row))

    monkeypatch.setattr(seals, "SEAL_BYTES", 1)
    recorder, count, first_row = create(tmp_path), 500, ("reversals", range(1))
    save(recorder, tmp_path, 0, count)
    early, earlier = open_run(tmp_path), open_run(tmp_path)
    with ThreadPoolExecutor(1) as pool:
        follower = pool.submit(follow)
        try:
            wait_until(grow)
            assert_whole(early, 500)
        finally:
            recorder.close(FINISHED, {})
    assert follower.result() == "finished"
    assert_whole(earlier, 500)
    assert_whole(open_run(tmp_path), count)


def test_probes_mislead_neither_each_other_nor_a_starting_runner(tmp_path):
    RunnerLock(tmp_path).release(remove=False)
    with closing(sqlite3.connect(tmp_path / "runner.lock", check_same_thread=False)) as slow_probe:
        slow_probe.execute("BEGIN")
        slow_probe.execute("PRAGMA schema_version")
        assert not runner_alive(tmp_path)
        with ThreadPoolExecutor(1) as pool:
            starting = pool.submit(RunnerLock, tmp_path)
            wait_until(lambda: runner_alive(tmp_path))
            slow_probe.rollback()
    with pytest.raises(InputError, match="another runner"):
        RunnerLock(tmp_path)
    starting.result().release(remove=False)
    assert not runner_alive(tmp_path)


def test_reading_writes_nothing(tmp_path):
    before = {path: path.read_bytes() for path in recorded(tmp_path, 10).iterdir()}
    assert_whole(open_run(tmp_path), 10)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_read_takes_slices_and_columns(tmp_path):
    run = open_run(recorded(tmp_path, 70_010))
    for start, stop in [(69_999, 70_003), (-2, None), (70_008, 10**9), (9, 3), (10**9, None)]:
        rows = run.read("reversals", start, stop, ["cycle"])
        assert {name: list(values) for name, values in rows.items()} == {"cycle": list(range(70_010)[start:stop])}
    with pytest.raises(InputError, match="no table 'revrsals'"):
        run.read("revrsals")
    with pytest.raises(InputError, match="no column 'x'"):
        run.read("loops", columns=["x"])


def test_sample_is_even_and_reads_only_a_multiple_of_what_it_gives(tmp_path, monkeypatch):
    run, read, touched = open_run(recorded(tmp_path, 300_000)), Store.read, []
    monkeypatch.setattr(Store, "read", lambda *given: touched.append(len(given[2])) or read(*given))
    for most in (2, 80, 81, 4918, 4919, 300_000):
        touched.clear()
        rows = run.sample("reversals", most, ["cycle", "force_N"])
        step = 299_999 / (most - 1)
        assert (rows["cycle"][0], rows["cycle"][-1], len(rows["cycle"])) == (0, 299_999, most)
        assert np.all(np.diff(rows["cycle"]) > 0)
        np.testing.assert_allclose(rows["cycle"], np.arange(most) * step, atol=step)
        np.testing.assert_array_equal(rows["force_N"], -3 * rows["cycle"])
        assert sum(touched) <= 61 * most + 1
    assert [len(run.sample("reversals", most)["cycle"]) for most in (0, 1)] == [0, 1]


def test_a_column_that_an_older_file_lacks_is_filled(tmp_path):
    with h5py.File(finish(recorded(tmp_path, 3)), "r+") as file:
        del file["reversals/force_N"]
    rows = open_run(tmp_path).read("reversals")
    assert np.isnan(rows["force_N"]).tolist() == [True] * 3
    np.testing.assert_array_equal(rows["cycle"], numbered(0, 3)["cycle"])


def test_a_newer_format_is_refused(tmp_path):
    with closing(sqlite3.connect(recorded(tmp_path / "live", 1) / "journal.sqlite")) as connection:
        connection.execute("PRAGMA user_version=2")
    with h5py.File(finish(recorded(tmp_path / "finished", 1)), "r+") as file:
        file.attrs["format_version"] = 2
    for name in ("live", "finished"):
        with pytest.raises(InputError, match=r"version 2.*Update"):
            open_run(tmp_path / name)


def test_what_is_not_a_run_is_refused(tmp_path):
    h5py.File(tmp_path / "other.h5", "w").close()
    (tmp_path / "damaged").mkdir()
    (tmp_path / "damaged" / "journal.sqlite").write_bytes(b"x" * 5000)
    for name, cause in [
        ("missing", "no such run"),
        (".", "not a run"),
        ("other.h5", "not a fatigue-daq run"),
        ("damaged", "cannot be read"),
        ("damaged/journal.sqlite", "cannot be read"),
    ]:
        with pytest.raises(InputError, match=cause):
            open_run(tmp_path / name)
