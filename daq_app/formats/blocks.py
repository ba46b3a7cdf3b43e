"""Rows of cells, sorted into headers and blocks of numbers. Text files and workbooks share it."""

import math
import re
from collections import deque
from dataclasses import dataclass

import numpy as np

from daq_app.arrays import Floats
from daq_app.formats.cells import Kind, clock_s, kind_of, plain_number, readings, split_unit
from daq_app.formats.dialect import SPACES, Dialect, Row, filled, holds_data, two_readings
from daq_app.formats.headers import Header, find_header
from daq_app.formats.notes import Notes
from daq_app.formats.options import Source
from daq_app.formats.roles import guess, name_channels
from daq_app.formats.table import Block, Channel
from daq_app.formats.units import measure

_HEADER_LINES = 6
_SIDE_TABLE_ROWS = 50
_MOST_LAYOUTS = 200
_NO_NUMBERS = "not a row of numbers"
_MISTYPED_NUMBER = re.compile(r"(?!\d+([-/.])\d+\1\d+)[-+−]?[.,]?\d[^A-Za-z]*+[A-Za-z]?[^A-Za-z]*|[-+]?[A-Za-z][.,]\d+")


@dataclass(frozen=True)
class Layout:
    channels: tuple[Channel, ...]
    headings: tuple[tuple[str, str], ...]
    clock: int | None
    """The column of times written as text, where there is no other time."""


class Blocks:
    """`many_tables` is for a format whose blocks are all data, with titles and labels between them."""

    def __init__(self, source: Source, dialect: Dialect, notes: Notes, *, many_tables: bool = False) -> None:
        self.dialect = dialect
        self.decimal = dialect.decimal
        self._source, self._notes, self._many_tables = source, notes, many_tables
        self._layout: Layout | None = None
        self._layouts: dict[object, Layout] = {}
        self._above: deque[Row] = deque()
        self._rows: list[list[float]] = []
        self._lines: list[int] = []
        self._blocks: list[Block] = []
        self._first_take = True
        self._cell_count = 0

    @property
    def open_layout(self) -> Layout | None:
        """The layout that a row of plain numbers would now continue."""
        return None if self._above else self._layout

    @property
    def begun(self) -> bool:
        return self._layout is not None

    def feed(self, row: Row, *, unended: bool = False) -> None:
        """`unended` marks a last line without a line end."""
        if not any(row.cells):
            return
        if unended and not self._above and not row.comment and len(row.cells) < self._cell_count:
            self._leave_out("cut off before its end", row)
            return
        layout, mark = self.open_layout, self.decimal or "."
        if layout and len(row.cells) == len(layout.channels) and not row.comment:
            numbers = [number for cell in row.cells if (number := plain_number(cell, mark)) is not None]
            if len(numbers) == len(row.cells):
                self._append(row, numbers)
                return
        kinds = [kind_of(cell) for cell in row.cells]
        if row.comment or not holds_data(kinds, self.dialect.text_columns):
            if row.comment or Kind.TEXT in kinds or (self._layout is None and set(row.text) <= set("-=* \t,;|")):
                self._hold(row)
            else:
                self._leave_out(_NO_NUMBERS, row)
            return
        width = max(index for index, kind in enumerate(kinds) if kind is Kind.NUMBER) + 1
        if self.dialect.separator == SPACES:
            width = len(filled(row.cells))
        layout = layout or self._begin(row, width)
        if width > len(layout.channels) or len(kinds) < self._fewest_cells(row, len(layout.channels)):
            fitting = [other for other in self._layouts.values() if len(other.channels) == width]
            if not self._many_tables or len(fitting) != 1:
                self._leave_out("a row with another number of cells than its table", row)
                return
            self._switch(layout := fitting[0])  # MTS can write each process's header once only
        self._append(row, [self._value(row, index, layout) for index in range(len(layout.channels))])

    def extend(self, values: Floats, first_line: int) -> None:
        """Rows of the open layout that were read some quicker way."""
        assert self._layout is not None
        self._flush()
        self._blocks.append(Block(self._layout.channels, values, np.arange(first_line, first_line + values.shape[1])))

    def take(self) -> list[Block]:
        self._flush()
        runs: list[list[Block]] = []
        for block in self._blocks:
            if runs and runs[-1][0].channels == block.channels:
                runs[-1].append(block)
            else:
                runs.append([block])
        self._blocks = []
        blocks = [
            Block(run[0].channels, np.hstack([b.values for b in run]), np.concatenate([b.lines for b in run]))
            for run in runs
        ]
        if blocks and self._first_take and not self._many_tables:
            sizes = [len(block.lines) for block in blocks]
            while (rows := sizes.pop(0)) <= min(max(sizes, default=0), _SIDE_TABLE_ROWS):
                self._notes.count("Left out, as a short table above the main one", blocks.pop(0).lines[0], times=rows)
        self._first_take = self._first_take and not blocks
        return blocks

    def finish(self) -> None:
        self._pass_over(headed=False)

    def _fewest_cells(self, row: Row, width: int) -> int:
        """A row may end early, unless its cells could then be those of other columns."""
        if self._many_tables or self.dialect.separator == SPACES:
            return width
        return width // 2 - 4 if row.text else 0  # which bounds the memory that a byte of text can take

    def _begin(self, row: Row, width: int) -> Layout:
        above = list(self._above)
        header = find_header(above, width, self.dialect.separator)
        if self._layout and not self._is_new_table(header, width, self._layout):
            self._pass_over(headed=False)
            return self._layout
        if header and not header.telling and _MISTYPED_NUMBER.fullmatch(header.headings[0][0]):
            header = None
        written = [other for other in above if not other.comment]
        if not header and written and len(written[-1].cells) > 1:
            if self.dialect.separator == "," and all(kind_of(cell) is Kind.TEXT for cell in written[-1].cells):
                self._refuse_commas(written[-1], row, width)
            self._notes.say(f"Line {written[-1].line} does not name {width} columns, so they are known by number.")
        self._above.clear()
        for other in above:
            if not header or other.line not in header.lines:
                self._skip(other, headed=not header or other.line < header.lines[0])
        headings = list(header.headings if header else ())
        headings += [("", "")] * (width - len(headings))
        for index, cell in enumerate(row.cells[: len(headings)]):
            if not headings[index][1] and kind_of(cell) is Kind.NUMBER:
                headings[index] = (headings[index][0], split_unit(cell)[1])
        layout = self._layout_of(tuple(headings), row)
        if header and layout is self._layout and not self._many_tables:
            self._notes.count("The header repeats, and the rows below it are read as the same table", header.lines[0])
        self._switch(layout)
        return layout

    def _refuse_commas(self, names: Row, row: Row, width: int) -> None:
        if any(guess(name, "") for name in names.cells) and not any("." in cell for cell in row.cells):
            raise self._source.error(
                f"this row has {width} cells, but line {names.line} names {len(names.cells)} columns. If commas both "
                "separate the cells and stand inside numbers, save the file with semicolons or tabs.",
                row.line,
            )

    def _is_new_table(self, header: Header | None, width: int, layout: Layout) -> bool:
        if header is None:
            return False
        if header.headings == layout.headings or self._many_tables:
            return True
        return width > 1 and (header.telling > 0 or len(header.headings) != len(layout.channels))

    def _layout_of(self, headings: tuple[tuple[str, str], ...], row: Row) -> Layout:
        if headings not in self._layouts:
            if len(self._layouts) == _MOST_LAYOUTS:
                raise self._source.error(f"there are more than {_MOST_LAYOUTS} different headers.", row.line)
            clocks = [index for index, cell in enumerate(row.cells[: len(headings)]) if clock_s(cell) is not None]
            texts = {index for index, cell in enumerate(row.cells) if kind_of(cell) is Kind.TEXT}
            texts &= self.dialect.text_columns
            timed = any((guess(*h) or "?")[0] == "time" for index, h in enumerate(headings) if index not in texts)
            clock = clocks[0] if clocks and not timed else None
            named = [(name, "s" if index == clock else unit) for index, (name, unit) in enumerate(headings)]
            channels, notes = name_channels(self._source, named, without_numbers=texts - {clock})
            self._notes.say(*notes)
            self._layouts[headings] = Layout(channels, headings, clock)
        return self._layouts[headings]

    def _value(self, row: Row, index: int, layout: Layout) -> float:
        cell = row.cells[index] if index < len(row.cells) else ""
        value = clock_s(cell) if index == layout.clock else plain_number(cell, self.decimal or ".")
        if value is not None or not cell:
            return math.nan if value is None else value
        values, unit = readings(cell), split_unit(cell)[1]
        if self.decimal is None and values.get(".") != values.get(","):
            if len(values) == 2 and "," in cell:
                raise self._source.error(f"{two_readings(self._source, cell)}. Say which.", row.line)
            self.decimal = next(iter(values))
        value = values.get(self.decimal or ".")
        if value is None or (unit and measure(unit) != measure(layout.headings[index][1])):
            if values or (index not in self.dialect.text_columns and kind_of(cell) is Kind.TEXT):
                self._notes.count(f'Not read as a number, in "{layout.channels[index].name}"', row.line, cell)
            return math.nan
        if len(set(values.values())) == 2 and abs(value) >= 1000 and not self._source.options.decimal:
            option = self._source.option("decimal", "point" if self.decimal == "," else "comma")
            self._notes.count(f"Read with a thousands separator, which {option} would change", row.line, cell)
        return value

    def _hold(self, row: Row) -> None:
        self._above.append(row)
        if len(self._above) > _HEADER_LINES:
            self._skip(self._above.popleft(), headed=self._layout is None or self._many_tables)

    def _pass_over(self, *, headed: bool) -> None:
        while self._above:
            self._skip(self._above.popleft(), headed=headed)

    def _skip(self, row: Row, *, headed: bool) -> None:
        """A line of text. If `headed`, it stands above a table, where titles and labels are no loss."""
        if row.comment or not any(map(str.isalnum, row.text or "".join(row.cells))):
            return
        follows_rows = self._layout and not self._many_tables and not self._is_side_table()
        is_label = any(cell.endswith(":") for cell in row.cells)
        damaged = follows_rows and not is_label and any(kind_of(cell) is Kind.NUMBER for cell in row.cells)
        if not headed or damaged or (_MISTYPED_NUMBER.fullmatch(row.cells[0]) and not self._many_tables):
            self._leave_out(_NO_NUMBERS, row)

    def _is_side_table(self) -> bool:
        return self._first_take and not self._blocks and len(self._rows) == 1

    def _leave_out(self, why: str, row: Row) -> None:
        self._notes.leave_out(why, row.line, (row.text or ", ".join(row.cells)).strip())

    def _append(self, row: Row, values: list[float]) -> None:
        self._rows.append(values)
        self._lines.append(row.line)
        self._cell_count = len(row.cells)

    def _switch(self, layout: Layout) -> None:
        if layout is not self._layout:
            self._flush()
            self._layout = layout

    def _flush(self) -> None:
        if self._rows and self._layout:
            self._blocks.append(Block(self._layout.channels, np.array(self._rows).T, np.array(self._lines)))
            self._rows, self._lines = [], []
