"""CSV files that Excel opens as UTF-8, and in which no text becomes a formula."""

import codecs
import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

from daq_app.arrays import row_count
from daq_app.report.numbers import number_lines
from daq_app.report.sheets import Sheet
from daq_app.report.text import printable

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(sheet: Sheet, file: BinaryIO) -> Iterator[int]:
    """Gives the rows written so far."""
    file.write(codecs.BOM_UTF8 + _lines([sheet.headings]))
    done = 0
    for rows in sheet.pieces():
        if sheet.numeric:
            file.writelines([number_lines(rows), b"\n"])
        else:
            file.write(_lines(zip(*(values.tolist() for values in rows.values()), strict=True)))
        yield (done := done + row_count(rows))


def write_rows(rows: Iterable[Sequence[object]], file: BinaryIO) -> None:
    file.write(codecs.BOM_UTF8 + _lines(rows))


def _lines(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, str):
        text = printable(value)
        return "'" * text.lstrip().startswith(_FORMULA_STARTS) + text
    return "" if isinstance(value, float) and math.isnan(value) else value
