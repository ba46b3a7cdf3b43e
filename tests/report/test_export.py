import csv
import errno
import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from openpyxl import load_workbook
from typer.testing import CliRunner

from daq_app.cli import app
from daq_app.errors import InputError
from daq_app.report import stream, workbook
from daq_app.report.export import export_run
from daq_app.report.files import writing
from daq_app.report.numbers import number_lines
from tests.cases import table
from tests.report.runs import SHOWN


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.fixture(scope="module")
def exported(broken, tmp_path_factory):
    """In several chunks, and with a row limit that only the loops pass."""
    out = tmp_path_factory.mktemp("export") / "new"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stream, "CHUNK_ROWS", 7001)
        patch.setattr(workbook, "EXCEL_ROWS", 20_000)
        patch.setattr(workbook, "SAMPLE_ROWS", 50)
        options = ["--out", str(out), "--waveforms", "--pictures"]
        return out, CliRunner().invoke(app, ["export", str(broken), *options], catch_exceptions=False)


@pytest.fixture(scope="module")
def book(exported):
    return load_workbook(exported[1].stdout.splitlines()[-1])


def test_a_csv_file_holds_every_value_exactly_with_its_unit(exported, broken):
    path = exported[0] / "loops.csv"
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    header, *rows = rows_of(path)
    columns = dict(zip(header, np.array([[cell or "nan" for cell in row] for row in rows], float).T, strict=True))
    loops = table(broken, "loops")
    np.testing.assert_array_equal(columns["force_max (N)"], loops["force_max_N"])
    np.testing.assert_array_equal(columns["strain_range_measured (mm/mm)"], loops["strain_range_measured"])
    assert "energy (MJ/m^3)" in header


def test_the_workbook_holds_numbers_as_numbers(book, broken):
    header, *rows = book["crack_best"].values
    assert header == ("time (s)", "cycle (cycles)", "length (mm)", "sigma (mm)")
    best = table(broken, "crack/best")
    assert rows == [(None, *row, None) for row in zip(best["cycle"], best["length_mm"], strict=True)]
    assert list(book["rainflow"].values)[1:] == [(9000, 5500, 15_000), (14_000, 5000, 5000)]


def test_a_table_too_long_for_excel_is_sampled_aloud(exported, book):
    assert "loops" not in book
    cycles = [row[0] for row in book["loops SAMPLE"].values][1:]
    assert (len(cycles), cycles[0], cycles[-1]) == (50, 1, 20_000)
    assert "loops has 20,000 rows" in exported[1].stderr
    assert "loops.csv has all" in dict(book["summary"].values)["loops"]


def test_users_text_is_no_formula(exported, book):
    assert (
        rows_of(exported[0] / "events.csv")[1][3] == dict(rows_of(exported[0] / "summary.csv"))["Test"] == f"'{SHOWN}"
    )
    for cell in (book["events"]["D2"], book["summary"]["B3"]):
        assert (cell.value.replace("_x005F_", "_"), cell.data_type) == (SHOWN, "s")


def test_simulated_data_says_so_and_its_truth_is_not_exported(exported, book):
    assert dict(book["summary"].values)["Simulated"].startswith("YES")
    assert not list(exported[0].glob("truth*"))


def test_waveforms_are_on_the_clock_and_pictures_are_exact(exported):
    rows = [(time_s, force_N) for time_s, _, force_N in rows_of(exported[0] / "waveforms.csv")[1:]]
    assert rows == [("2", "0.1"), ("2.001", ""), ("2.002", "3"), ("9", "0.1"), ("9.001", ""), ("9.002", "3")]
    assert (cv2.imread(str(exported[0] / "pictures/000003-cycle-5000.png")) == 40).all()


def test_an_exported_crack_curve_goes_back_into_reduce(exported, broken):
    arguments = ["reduce", str(broken.with_suffix(".toml")), str(exported[0] / "crack_best.csv")]
    assert "Paris fit" in CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


@given(arrays(float, array_shapes(min_dims=2, max_dims=2)))
def test_any_numbers_come_back_from_their_text(values):
    lines = number_lines({str(at): column for at, column in enumerate(values.T)}).decode().split("\n")
    np.testing.assert_array_equal([[float(cell or "nan") for cell in line.split(",")] for line in lines], values)


def test_an_export_that_would_fill_the_disk_is_refused(copy, monkeypatch):
    usage = shutil.disk_usage(copy)._replace(free=1_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(InputError, match=r"has 1 MB free.*--out"):
        export_run(copy)
    assert [path.name for path in copy.iterdir()] == ["run.h5"]


def test_a_file_that_excel_holds_gets_another_name(tmp_path, monkeypatch):
    (held := tmp_path / "tables.xlsx").write_text("old")
    replace = Path.replace

    def as_on_windows(draft, target):
        if target == held:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with writing(tmp_path) as output, output.open("tables.xlsx") as file:
        file.write(b"new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "tables.xlsx": "old",
        "tables-2.xlsx": "new",
    }
    assert output.paths == [tmp_path / "tables-2.xlsx"]
    assert "open in another program" in output.notes[0]


def test_a_failure_half_way_leaves_the_old_files(tmp_path):
    (tmp_path / "loops.csv").write_text("old")

    def fill_the_disk():
        with writing(tmp_path) as output, output.open("loops.csv") as file:
            file.write(b"new")
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        fill_the_disk()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"loops.csv": "old"}


def test_a_read_only_folder_is_refused_before_any_work(copy, monkeypatch):
    def read_only(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Path, "open", read_only)
    with pytest.raises(InputError, match=r"Read-only.*--out"):
        export_run(copy, progress=lambda *_: pytest.fail("the work began"))
