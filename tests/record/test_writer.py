import shutil
import sqlite3
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pytest

from daq_app.arrays import one_row
from daq_app.errors import InputError
from daq_app.record import journal, journaling, seals
from daq_app.record.folder import require_new
from daq_app.record.reader import open_run
from daq_app.record.writer import Recorder, RecordError
from tests.record.support import FINISHED, RUNNING, abandon, assert_whole, create, numbered, save, wait_until


@pytest.fixture(scope="module")
def run_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("record") / "Prüfung #1 50%"
    setup = {"test_file": "name = 'Δε'", "histories/0": np.array([1.0, -2.0]), "sample_rate_hz": np.array(2000.0)}
    recorder = create(folder, setup=setup)
    rows = numbered(0, 5)
    recorder.append("reversals", rows)
    rows["cycle"][:] = -1
    recorder.append("events", one_row(kind="note", text="Riß\0 =1+1 \udcff"))
    recorder.append("images", {"pixels": np.arange(24).reshape(2, 3, 4)})
    recorder.append("waveforms/samples", {"force_N": np.array([1.5])})
    recorder.put_setup("devices", "{}")
    return recorder.close(FINISHED, {"memory": np.array([4.0])})


def test_a_closed_run_is_one_plain_hdf5_file(run_file):
    assert [path.name for path in run_file.parent.iterdir()] == ["run.h5"]
    with h5py.File(run_file) as file:
        assert dict(file.attrs) == {
            "format": "fatigue-daq",
            "format_version": 1,
            "simulated": True,
            "state": "finished",
            "reason": "fracture",
        }
        assert file["setup/test_file"].asstr()[()] == "name = 'Δε'"
        assert file["events/text"].asstr()[0] == "Riß␀ =1+1 \\udcff"
        assert file["images/pixels"][1, 2, 3] == 23
        assert file["waveforms/samples/force_N"].attrs["units"] == "N"
        for table in ("reversals", "loops", "crack/manual", "crack/optical", "forecast", "events", "images", "truth"):
            assert len({len(column) for column in file[table].values()}) == 1
            assert all("units" in column.attrs for column in file[table].values())


@pytest.mark.skipif(not shutil.which("h5dump"), reason="needs h5dump")
def test_h5dump_reads_it(run_file):
    dump = subprocess.run(["h5dump", run_file], capture_output=True, check=True)
    assert b"-3, -6, -9, -12" in dump.stdout
    assert not dump.stderr


def test_the_reader_gives_back_what_was_written(run_file):
    with h5py.File(run_file):  # open in another program
        run = open_run(run_file)
    assert_whole(run, 5)
    assert np.isnan(run.read("reversals")["strain"]).all()
    assert run.status == FINISHED
    assert run.checkpoint["memory"] == [4.0]
    assert (run.setup["devices"], run.setup["sample_rate_hz"], run.setup["histories/0"][1]) == ("{}", 2000, -2)


def test_a_real_run_has_no_truth(tmp_path):
    with h5py.File(create(tmp_path, simulated=False).close(FINISHED, {})) as file:
        assert "truth" not in file
        assert not file.attrs["simulated"]


@pytest.mark.parametrize(
    ("table", "rows"),
    [
        ("reversals", {"froce_N": np.ones(1)}),
        ("reversals", {"cycle": np.ones(1), "force_N": np.ones(2)}),
        ("images", {"cycle": np.ones(1)}),
        ("images", {"pixels": np.ones((1, 2, 3))}),
    ],
)
def test_misshapen_rows_are_refused_before_they_reach_the_journal(tmp_path, table, rows):
    recorder = create(tmp_path)
    recorder.append("images", {"pixels": np.ones((1, 2, 2))})
    with pytest.raises(ValueError, match=table):
        recorder.append(table, rows)
    abandon(recorder)
    assert [open_run(tmp_path).length(name) for name in ("images", "reversals")] == [1, 0]


def test_only_an_empty_folder_or_no_path_is_new(tmp_path):
    require_new(tmp_path)
    require_new(tmp_path / "run")
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file"):
        with pytest.raises(InputError, match="already exists"):
            require_new(path)
    with pytest.raises(InputError, match="cannot record here"):
        create(tmp_path / "file" / "run")


def test_one_of_several_runners_gets_the_folder(tmp_path, monkeypatch):
    together = threading.Barrier(4)
    monkeypatch.setattr("daq_app.record.writer.require_new", lambda folder: together.wait())
    with ThreadPoolExecutor(4) as pool:
        tries = [pool.submit(create, tmp_path / "run") for _ in range(4)]
    outcomes = [each.exception() or each.result() for each in tries]
    assert sorted(type(each).__name__ for each in outcomes) == ["InputError"] * 3 + ["Recorder"]
    assert open_run(tmp_path / "run").live
    abandon(next(each for each in outcomes if isinstance(each, Recorder)))


@pytest.mark.parametrize("lossless", [True, False])
def test_a_stalled_disk_makes_a_simulation_wait_and_a_real_test_fail(tmp_path, monkeypatch, lossless):
    recorder = create(tmp_path, lossless=lossless)
    disk, write = threading.Event(), journal.write
    monkeypatch.setattr(journal, "write", lambda *arguments: disk.wait() and write(*arguments))
    monkeypatch.setattr(journaling, "QUEUE_BYTES", 20_000)
    recorder.append("reversals", numbered(0, 1000))
    recorder.commit(RUNNING, {})
    recorder.append("reversals", numbered(1000, 2000))
    with ThreadPoolExecutor(1) as pool:
        second = pool.submit(recorder.commit, RUNNING, {})
        try:
            with pytest.raises(TimeoutError if lossless else RecordError):
                second.result(0.2 if lossless else 30)
        finally:
            disk.set()
    abandon(recorder)
    assert_whole(open_run(tmp_path), 2000)


@pytest.mark.parametrize("freed", [True, False])
def test_a_full_disk_is_reported_and_costs_nothing_saved(tmp_path, monkeypatch, freed):
    def full(*arguments):
        raise sqlite3.OperationalError("database or disk is full")

    recorder = create(tmp_path)
    save(recorder, tmp_path, 0, 10)
    monkeypatch.setattr(journal, "write", full)
    recorder.append("reversals", numbered(10, 20))
    recorder.commit(RUNNING, {})
    assert "disk is full" in wait_until(lambda: recorder.failure)
    if freed:
        monkeypatch.undo()
        recorder.close(FINISHED, {})
    else:
        with pytest.raises(RecordError, match="disk is full"):
            recorder.close(FINISHED, {})
    assert_whole(open_run(tmp_path), 20 if freed else 10)
    assert open_run(tmp_path).status.state == ("finished" if freed else "interrupted")


def test_a_failed_seal_does_not_stop_recording(tmp_path, monkeypatch):
    monkeypatch.setattr(seals, "SEAL_INTERVAL_S", 0)
    recorder = create(tmp_path)
    (tmp_path / "segments").touch()
    save(recorder, tmp_path, 0, 10)
    wait_until(lambda: recorder.commit(RUNNING, {}) or recorder.warning)
    save(recorder, tmp_path, 10, 20)
    assert_whole(open_run(recorder.close(FINISHED, {})), 20)
