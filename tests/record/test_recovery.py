import json
import shutil
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from typer.testing import CliRunner

from daq_app.cli import app
from daq_app.errors import InputError
from daq_app.record.lock import RunnerLock
from daq_app.record.reader import open_run
from daq_app.record.recovery import recover
from daq_app.record.sealing import seal
from daq_app.record.writer import Recorder
from tests.record.support import FINISHED, abandon, assert_whole, interrupted_run, names, numbered, resume, save


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return interrupted_run(tmp_path_factory.mktemp("recovery") / "run")


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "run")


def assert_whole_but(folder, lost, count=1000, columns=("cycle", "force_N")):
    rows = open_run(folder).read("reversals")
    for name, expected in numbered(0, count).items():
        if name in columns:
            expected[lost] = np.nan
        np.testing.assert_array_equal(rows[name], expected)


def spoil(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 0x10
    path.write_bytes(data)


def without_log(folder):
    with closing(sqlite3.connect(folder / "journal.sqlite")) as connection:
        connection.execute("PRAGMA secure_delete=ON")
        connection.execute("VACUUM")
    return folder / "journal.sqlite"


def test_recover_gives_one_file_and_is_harmless_afterwards(folder):
    for name in ("link.json", "link.jsonab12.tmp", "run.h5.tmp", "segments/000004.h5.tmp", "notes.txt"):
        (folder / name).write_text("x")
    answer = json.loads(CliRunner().invoke(app, ["recover", str(folder), "--json"]).stdout)
    assert (answer["state"], answer["cycles"], answer["problems"]) == ("interrupted", 1000, [])
    assert names(folder) == ["notes.txt", "run.h5"]
    with h5py.File(answer["file"]) as file:
        assert file.attrs["state"] == "interrupted"
        assert file["events/text"].asstr()[-1].startswith("Interrupted")
    assert_whole(open_run(folder), 1000)
    before = folder.stat().st_mtime_ns, (folder / "run.h5").read_bytes()
    assert "Nothing to recover" in CliRunner().invoke(app, ["recover", str(folder)]).stdout
    assert (folder.stat().st_mtime_ns, (folder / "run.h5").read_bytes()) == before


def test_a_live_run_is_neither_recovered_nor_resumed(folder):
    status = open_run(folder).status
    recorder = resume(folder)
    with pytest.raises(InputError, match="runner is alive"):
        recover(folder)
    with pytest.raises(InputError, match="another runner"):
        Recorder.resume(folder, lossless=True, expected=status)
    save(recorder, folder, 1000, 1001)
    abandon(recorder)
    with pytest.raises(InputError, match="has changed"):
        Recorder.resume(folder, lossless=True, expected=status)


def test_a_test_that_had_ended_keeps_its_state(folder):
    recorder = resume(folder)
    recorder._thread.close(recorder._gathered(FINISHED, {}))
    recorder._lock.release(remove=False)
    assert recover(folder).status == FINISHED
    assert "end" not in open_run(folder).read("events")["kind"]


def test_a_run_that_never_began_gets_a_clear_answer(tmp_path):
    with pytest.raises(InputError, match="not a run"):
        recover(tmp_path)
    assert names(tmp_path) == []
    lock = RunnerLock(tmp_path)
    (tmp_path / "journal.sqlite.tmp").touch()
    with pytest.raises(InputError, match="is starting"):
        open_run(tmp_path)
    lock.release(remove=False)
    for command in (open_run, recover):
        with pytest.raises(InputError, match="No load was applied"):
            command(tmp_path)


def test_without_room_recover_says_how_much_it_needs(folder, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1000))
    with pytest.raises(InputError, match=r"nothing was lost: the merge needs [\d.]+ MB"):
        recover(folder)
    assert_whole(open_run(folder), 1000)


def test_a_damaged_chunk_costs_only_its_own_values(folder):
    segment = folder / "segments/000002.h5"
    with h5py.File(segment) as file:
        offset = file["reversals/force_N"].id.get_chunk_info(0).byte_offset
    spoil(segment, offset + 20)
    damaged = segment.read_bytes()
    damage = recover(folder).problems
    assert damage[0].startswith("000002.h5 is damaged")
    assert damage[1].endswith("300 rows of reversals: 300 to 599")
    assert [path.read_bytes() for path in folder.glob("damaged/*/*")] == [damaged]
    assert_whole_but(folder, slice(300, 600), columns=["force_N"])
    assert names(folder) == ["damaged", "run.h5"]


@pytest.mark.parametrize("harm", [lambda path: path.unlink(), lambda path: path.write_bytes(path.read_bytes()[:999])])
def test_a_lost_segment_leaves_blank_rows_in_its_place(folder, harm):
    harm(folder / "segments/000001.h5")
    assert any("300 rows of reversals: 0 to 299" in text for text in recover(folder).problems)
    assert_whole_but(folder, slice(0, 300))
    assert list(open_run(folder).read("images")["pixels"][:, 3, 4]) == [0, 600 % 251, 900 % 251, 1000 % 251]


def test_the_journal_stands_in_for_the_newest_segment(folder):
    (folder / "segments/000003.h5").write_bytes(bytes(5000))
    assert len(recover(folder).problems) == 1
    assert_whole(open_run(folder), 1000)


def test_a_changed_bit_in_the_journal_is_never_taken_for_a_value(folder):
    path = without_log(folder)
    spoil(path, path.read_bytes().index(numbered(950, 960)["force_N"].tobytes()))
    assert recover(folder).problems[0].startswith("journal.sqlite is damaged")
    assert_whole_but(folder, slice(900, 1000))
    assert open_run(folder).checkpoint == {"rows": 1000}
    assert len(list(folder.glob("damaged/*/journal.sqlite"))) == 1


def test_without_a_journal_the_segments_are_saved_and_no_stale_checkpoint_is_offered(folder):
    without_log(folder).write_bytes(bytes(70_000))
    assert "cannot be resumed" in recover(folder).problems[1]
    assert_whole(open_run(folder), 900)
    assert open_run(folder).checkpoint == {}


def test_with_nothing_readable_nothing_is_touched(folder):
    without_log(folder).write_bytes(b"rubbish" * 1000)
    shutil.rmtree(folder / "segments")
    with pytest.raises(InputError, match="no segment can stand in"):
        recover(folder)
    assert (folder / "journal.sqlite").read_bytes() == b"rubbish" * 1000


@pytest.mark.parametrize("recovered", [False, True])
def test_a_resumed_run_goes_on_and_an_old_reader_follows_it(folder, recovered):
    reader = open_run(folder)
    if recovered:
        recover(folder)
    recorder = resume(folder)
    assert not (folder / "run.h5").exists()
    with pytest.raises(ValueError, match="one shape"):
        recorder.append("images", {"pixels": np.ones((1, 5, 4))})
    for first in (1000, 1300):
        save(recorder, folder, first, first + 300)
        seal(folder)
    assert_whole(reader, 1000)
    reader.refresh()
    assert_whole(reader, 1600)
    run = open_run(recorder.close(FINISHED, {}))
    assert_whole(run, 1600)
    np.testing.assert_array_equal(run.read("overview/61/reversals")["cycle"], np.arange(0, 1600, 61))
    assert names(folder) == ["run.h5"]
