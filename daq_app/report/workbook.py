"""The xlsx file. openpyxl makes it; rows of plain numbers, on which it is slow, are then put into its sheets."""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from daq_app.arrays import Rows, row_count
from daq_app.report.numbers import number_lines
from daq_app.report.sheets import Sheet
from daq_app.report.stream import Progress
from daq_app.report.text import printable

EXCEL_ROWS = 1_048_576
SAMPLE_ROWS = 100_000

_EXCEL_CHARACTERS = 32_767
_CUT = "… (too long for Excel: the CSV file has it all)"
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A
_END_OF_ROWS = b"</sheetData>"


def write_workbook(facts: dict[str, str | float], sheets: list[Sheet], file: BinaryIO, progress: Progress) -> list[str]:
    """Gives what the user must be told of tables that Excel cannot hold."""
    fitted = [_fitted(sheet) for sheet in sheets]
    book = Workbook(write_only=True)
    contents = [(sheet.name, note or f"{sheet.length:,} rows") for sheet, (_, note) in zip(sheets, fitted, strict=True)]
    _add(book, "summary", ["item", "value"], [*facts.items(), (), ("Tables",), *contents], [34, 110])
    numeric = {}
    for sheet in (sheet for sheet, _ in fitted if sheet.length):
        widths = [
            90 if name == "text" else 26 if name == "stage" else max(len(name) + 3, 14) for name in sheet.headings
        ]
        _add(book, sheet.name, sheet.headings, () if sheet.numeric else _rows(sheet), widths)
        if sheet.numeric:
            numeric[f"xl/worksheets/sheet{len(book.worksheets)}.xml"] = sheet
    book.save(skeleton := io.BytesIO())

    done, cells = 0, sum(sheet.length * len(sheet.columns) for sheet in numeric.values())
    with (
        zipfile.ZipFile(skeleton) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            with target.open(name, "w") as part:
                if name not in numeric:
                    part.write(source.read(name))
                    continue
                head, tail = source.read(name).split(_END_OF_ROWS)
                part.write(head)
                for rows in numeric[name].pieces():
                    progress(done / cells, f"the workbook's {numeric[name].name}")
                    part.write(_rows_xml(rows))
                    done += row_count(rows) * len(rows)
                part.write(_END_OF_ROWS + tail)
    return [note for _, note in fitted if note]


def _fitted(sheet: Sheet) -> tuple[Sheet, str]:
    if sheet.length < EXCEL_ROWS:
        return sheet, ""
    rows = sheet.sample(SAMPLE_ROWS)
    name, count = f"{sheet.name} SAMPLE", row_count(rows)
    held = f'The sheet "{name}" has {count:,} of them, evenly spread' if count else "The workbook leaves it out"
    note = f"{sheet.name} has {sheet.length:,} rows, more than Excel's {EXCEL_ROWS:,} with its heading. {held}"
    return replace(sheet, name=name, length=count, chunks=lambda: iter([rows])), f"{note}; {sheet.name}.csv has all."


def _add(book: Workbook, name: str, headings: list[str], rows: Iterable[Sequence[object]], widths: list[int]) -> None:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    for number, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    cells = [_cell(sheet, heading) for heading in headings]
    for cell in cells:
        cell.font = Font(bold=True)
    sheet.append(cells)
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: object) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if not isinstance(value, str) or not value:
        return None if value == "" else value
    text = _ESCAPE.sub("_x005F_", printable(value))
    if len(utf16 := text.encode("utf-16-le")) > 2 * _EXCEL_CHARACTERS:
        text = utf16[: 2 * (_EXCEL_CHARACTERS - len(_CUT))].decode("utf-16-le", "ignore") + _CUT
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    if not text[0].isalnum():
        cell.quotePrefix = True  # so that it stays text when it is edited too
    return cell


def _rows(sheet: Sheet) -> Iterator[Sequence[object]]:
    for rows in sheet.pieces():
        yield from zip(*(values.tolist() for values in rows.values()), strict=True)


def _rows_xml(rows: Rows) -> bytes:
    """A row or cell with no address follows the one before (ECMA-376, 18.3.1)."""
    lines = number_lines(rows).replace(b",", b"</v></c><c><v>").replace(b"\n", b"</v></c></row><row><c><v>")
    xml = (b"<row><c><v>" + lines + b"</v></c></row>").replace(b"<c><v></v></c>", b"<c/>")
    return re.sub(rb"<c><v>(-?inf)</v>", rb'<c t="inlineStr"><is><t>\1</t></is>', xml) if b"inf" in lines else xml
