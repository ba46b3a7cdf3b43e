import itertools
import shutil
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

from daq_app.arrays import one_row
from daq_app.record import sealing
from daq_app.record.contents import RecordError
from daq_app.record.folder import segment_paths
from daq_app.record.reader import open_run
from daq_app.record.sealing import finish, seal
from daq_app.record.store import Store
from tests.record.support import abandon, assert_whole, create, save

ROWS = 70_000


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sealed")
    recorder = create(folder)
    for number, (start, stop) in enumerate(itertools.pairwise([0, 20_000, 20_100, 50_000, 66_000])):
        recorder.append("events", one_row(text=f"é{number}"))
        recorder.append("images", {"pixels": np.full((17, 4, 5), number)})
        save(recorder, folder, start, stop)
        seal(folder)
    save(recorder, folder, 66_000, ROWS)
    abandon(recorder)
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "run")


def test_segments_describe_themselves_and_end_on_whole_chunks_where_they_can(folder):
    firsts = []
    for path in segment_paths(folder):
        with h5py.File(path) as file:
            assert file.attrs["format"] == "fatigue-daq"
            assert file["reversals/cycle"][0] == file["reversals"].attrs["first_row"]
            firsts.append(file["reversals/cycle"][0])
    assert firsts == [0, 16384, 20_100, 3 * 16384]


def test_the_journal_keeps_the_rows_of_the_newest_segment(folder):
    assert seal(folder)["reversals"] == 4 * 16384
    assert len(segment_paths(folder)) == 5


def test_a_backlog_becomes_several_segments(tmp_path, monkeypatch):
    monkeypatch.setattr(sealing, "_LARGEST_SEGMENT_BYTES", 50_000)
    recorder = create(tmp_path)
    for start in (0, 1000, 2000):
        save(recorder, tmp_path, start, start + 1000)
    abandon(recorder)
    seal(tmp_path)
    (tmp_path / "journal.sqlite").unlink()
    assert len(segment_paths(tmp_path)) == 3
    assert_whole(open_run(tmp_path), 3000)


def test_the_merge_decompresses_only_what_is_not_aligned(folder, monkeypatch):
    read, decompressed = Store.read, set()

    def spy(store, table, rows, columns):
        decompressed.update(rows if table == "reversals" else ())
        return read(store, table, rows, columns)

    monkeypatch.setattr(Store, "read", spy)
    finish(folder)
    assert decompressed == {0, *range(16384, 3 * 16384), *range(4 * 16384, ROWS)}
    run = open_run(folder)
    assert_whole(run, ROWS)
    assert list(run.read("events")["text"]) == ["é0", "é1", "é2", "é3"]
    np.testing.assert_array_equal(run.read("images")["pixels"][:, 3, 4], np.repeat(range(4), 17))


class Killed(BaseException):
    pass


@pytest.mark.parametrize(
    ("job", "fatal"), [(seal, "000005.h5"), (finish, "run.h5"), (finish, "journal.sqlite"), (finish, "000003.h5")]
)
def test_a_job_that_dies_midway_can_be_run_again(folder, monkeypatch, job, fatal):
    def mortal(change):
        def changed(*paths):
            died.append(paths[-1].name == fatal)
            if any(died):
                raise Killed
            change(*paths)

        return changed

    died = []
    monkeypatch.setattr(sealing, "rename", mortal(sealing.rename))
    monkeypatch.setattr(sealing, "delete", mortal(sealing.delete))
    with pytest.raises(Killed):
        job(folder)
    monkeypatch.undo()
    assert_whole(open_run(folder), ROWS)
    assert finish(folder) == finish(folder)
    assert {path.name for path in folder.iterdir()} == {"run.h5", "runner.lock"}
    assert_whole(open_run(folder), ROWS)


def test_a_blocked_rename_is_retried(folder, monkeypatch):
    refusals, replace = [PermissionError()] * 2, Path.replace

    def blocked(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(Path, "replace", blocked)
    assert finish(folder).exists()


def test_without_space_the_segments_are_kept(folder, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1000))
    with pytest.raises(OSError, match="MB of disk"):
        finish(folder)
    (folder / "journal.sqlite").unlink()
    assert_whole(open_run(folder), ROWS)


def test_a_wrong_copy_replaces_nothing(folder, monkeypatch):
    def spoil(draft):
        with h5py.File(draft, "r+") as file:
            file["reversals/force_N"][5] = 0

    monkeypatch.setattr(sealing, "sync_file", spoil)
    with pytest.raises(RecordError, match="reversals/force_N"):
        finish(folder)
    assert_whole(open_run(folder), ROWS)


def test_parts_that_hold_more_than_run_h5_are_not_deleted(folder):
    shutil.copy(segment_paths(folder)[0], folder / "run.h5")
    with pytest.raises(RecordError, match="lacks rows"):
        finish(folder)
    assert len(segment_paths(folder)) == 4
