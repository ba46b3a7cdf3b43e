"""One sheet of an xlsx workbook, through openpyxl."""

import warnings
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import Any, BinaryIO

from daq_app.formats import limits
from daq_app.formats.blocks import Blocks
from daq_app.formats.cells import Kind, kind_of
from daq_app.formats.dialect import Row, judge_rows
from daq_app.formats.notes import Notes
from daq_app.formats.options import Source
from daq_app.formats.table import Block
from daq_app.formats.text import opened

_HEAD_ROWS = 500
_BATCH_ROWS = 2_000
_LAST_ROW = 2**20  # Excel's own
_ENOUGH_ROWS = 10


class WorkbookReader:
    format = "xlsx"
    interval_s = None

    def __init__(self, source: Source, notes: Notes) -> None:
        self.read_bytes = 0
        self._source, self._notes = source, notes
        self._done = False

    def blocks(self, growing: bool) -> Iterator[list[Block]]:
        if self._done:
            return
        self._done = True
        with opened(self._source.path) as file, self._source.damage_reported("xlsx workbook"):
            sheet = self._sheet(self._open(file))
            head = list(islice(_values(sheet), _HEAD_ROWS))
            # A number stored as one has no decimal mark to judge; only those typed as text have.
            typed = [Row(n, ["0" if isinstance(v, float | int) else _text(v, ".") for v in row]) for n, row in head]
            dialect = judge_rows(self._source, typed, "\t")
            self._notes.say(*dialect.notes)
            blocks = Blocks(self._source, dialect, self._notes)
            for number, row in _values(sheet):
                cells = [_text(value, blocks.decimal or ".") for value in row]
                comment = bool(cells) and cells[0].startswith("#") and kind_of(cells[0]) is Kind.TEXT
                blocks.feed(Row(number, [cells[0].lstrip("# "), *cells[1:]] if comment else cells, comment=comment))
                if number % _BATCH_ROWS == 0:
                    self.read_bytes = file.tell()
                    yield blocks.take()
            blocks.finish()
            yield blocks.take()

    def _open(self, file: BinaryIO) -> Any:
        from openpyxl import load_workbook

        parts = zipfile.ZipFile(file).infolist()
        if not any(part.filename.startswith("xl/") and part.filename.endswith(".xml") for part in parts):
            raise self._source.error("this is a zip archive, but not an xlsx workbook. Unpack it, or save it as xlsx.")
        held = [part.file_size for part in parts if part.filename.endswith(".xml") and "sheets/" not in part.filename]
        if sum(part.file_size for part in parts) > limits.WORKBOOK_BYTES or max(held) > limits.WORKBOOK_TEXT_BYTES:
            raise self._source.error("this workbook unpacks to more than the limit. Save the sheet as CSV.")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which hold no numbers
            return load_workbook(file, read_only=True, data_only=True, keep_links=False)

    def _sheet(self, workbook: Any) -> Any:
        sheets = workbook.worksheets
        if self._source.options.sheet:
            return sheets[self._source.sheet_among([sheet.title for sheet in sheets])]
        rows = [sum(_is_data(row) for _, row in islice(_values(sheet), _HEAD_ROWS)) for sheet in sheets]
        chosen = sheets[max(range(len(sheets)), key=lambda index: min(rows[index], _ENOUGH_ROWS))]
        if others := [f'"{s.title}"' for s, count in zip(sheets, rows, strict=True) if count and s is not chosen]:
            option = self._source.option("sheet", "NAME")
            self._notes.say(f'Sheet "{chosen.title}" is read, and not {", ".join(others)}. Change that with {option}.')
        return chosen


def _is_data(row: tuple[object, ...]) -> bool:
    kinds = [kind_of(_text(value, ".")) for value in row]
    return kinds.count(Kind.NUMBER) > (Kind.TEXT in kinds)


def _values(sheet: Any) -> Iterator[tuple[int, tuple[object, ...]]]:
    sheet.reset_dimensions()  # other programs than Excel state them wrongly
    return enumerate(islice(sheet.iter_rows(values_only=True), _LAST_ROW), start=1)


def _text(value: object, mark: str) -> str:
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", mark)
    return "" if value is None else str(value).strip()
