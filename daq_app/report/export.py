"""A run to CSV files and a workbook."""

import shutil
from pathlib import Path

from daq_app.errors import InputError
from daq_app.record.reader import Run
from daq_app.report.delimited import write_csv, write_rows
from daq_app.report.files import Output, folder_of, writing
from daq_app.report.findings import examine
from daq_app.report.sheets import Sheet, sheets_of, summary
from daq_app.report.stream import Progress, quietly, within
from daq_app.report.workbook import EXCEL_ROWS, SAMPLE_ROWS, write_workbook

WORKBOOK = "tables.xlsx"

_CSV_CELL_BYTES, _XLSX_CELL_BYTES = 20, 12
_XLSX_COST = 5
"""The time for a cell of the workbook, in cells of CSV."""
_LIVE_RESERVE_BYTES = 1e9
"""A full disk would stop the test."""


def export_run(
    path: Path,
    out: Path | None = None,
    *,
    waveforms: bool = False,
    pictures: bool = False,
    progress: Progress = quietly,
) -> Output:
    """The workbook is the last of the paths."""
    if not path.exists():
        raise InputError(f"{path}: no such run.")
    with writing(folder_of(path) if out is None else out) as output:
        found = examine(path, within(progress, 0, 0.1))
        sheets, facts = sheets_of(found, waveforms), summary(found)
        csv_cells = sum(sheet.length * len(sheet.columns) for sheet in sheets)
        xlsx_cells = sum(_in_workbook(sheet) * len(sheet.columns) for sheet in sheets)
        picture_bytes = pictures * found.run.length("images") * found.run.read("images", 0, 1)["pixels"].size
        _require_room(
            output.folder, found.run, csv_cells * _CSV_CELL_BYTES + xlsx_cells * _XLSX_CELL_BYTES + picture_bytes
        )

        start = 0.3 if picture_bytes else 0.1
        if pictures:
            _write_pictures(found.run, output, within(progress, 0.1, start))
        if waveforms and not found.run.length("waveforms/samples"):
            output.notes.append("The run holds no waveform.")
        with output.open("summary.csv") as file:
            write_rows([("item", "value"), *facts.items()], file)
        per_cell = (1 - start) / (csv_cells + _XLSX_COST * xlsx_cells)
        for sheet in sheets:
            with output.open(f"{sheet.name}.csv") as file:
                for rows in write_csv(sheet, file):
                    progress(start + per_cell * rows * len(sheet.columns), f"{sheet.name}.csv")
            start += per_cell * sheet.length * len(sheet.columns)
        with output.open(WORKBOOK) as file:
            output.notes += write_workbook(facts, sheets, file, within(progress, start, 1))
    return output


def _in_workbook(sheet: Sheet) -> int:
    return sheet.length if sheet.length < EXCEL_ROWS else SAMPLE_ROWS


def _require_room(folder: Path, run: Run, size_bytes: int) -> None:
    free_bytes = shutil.disk_usage(folder).free
    if size_bytes + _LIVE_RESERVE_BYTES * run.live > free_bytes:
        reserve = f", and {_LIVE_RESERVE_BYTES / 1e6:,.0f} MB must stay free for the running test" * run.live
        raise InputError(
            f"{folder}: has {free_bytes / 1e6:,.0f} MB free. It needs up to {size_bytes / 1e6:,.0f} MB{reserve}. "
            "Choose another drive with --out."
        )


def _write_pictures(run: Run, output: Output, progress: Progress) -> None:
    """Picture n is row n of images.csv."""
    import cv2

    if not (count := run.length("images")):
        output.notes.append("The run holds no picture.")
    for at in range(count):
        progress(at / count, "pictures")
        image = run.read("images", at, at + 1)
        with output.open(f"pictures/{at + 1:06d}-cycle-{image['cycle'][0]:.0f}.png") as file:
            file.write(cv2.imencode(".png", image["pixels"][0])[1].tobytes())
