"""Keep a fixed number of a growing table's rows, and read each new row once."""

import numpy as np

from daq_app.arrays import Ints, Rows, join_rows, row_count
from daq_app.record.reader import Run

MOST_NEW_ROWS = 50_000
"""Where more than this are new, as on attaching, the record's overview is read in their place."""
CELLS = 200


class Thinned:
    """At most `most` + 1 rows, evenly spread, with the first and the last."""

    def __init__(self, run: Run, table: str, columns: tuple[str, ...], most: int) -> None:
        self._run, self._table, self._columns, self._most = run, table, columns, most
        self._rows: Rows = {}
        self._numbers: Ints = np.empty(0, np.int64)
        self._length = 0

    def read(self, length: int) -> Rows:
        if length - self._length > MOST_NEW_ROWS:
            rows = self._run.sample(self._table, self._most, self._columns)
            numbers = np.linspace(0, length - 1, row_count(rows)).astype(np.int64)
        else:
            rows = join_rows([self._rows, self._run.read(self._table, self._length, length, self._columns)])
            numbers = np.append(self._numbers, np.arange(self._length, length))
        stride = 1 << ((length - 1) // self._most).bit_length()  # a power of two, so kept rows stay evenly spread
        kept = np.union1d(np.unique(numbers // stride, return_index=True)[1], [len(numbers) - 1])
        self._rows = {name: values[kept] for name, values in rows.items()}
        self._numbers, self._length = numbers[kept], length
        return self._rows


def distinct(rows: Rows, x: str, y: str) -> Rows:
    """One row for each cell of a grid over two positive columns, so the rare large loops of a block stay."""
    if not rows:
        return rows
    pairs = np.nan_to_num(np.column_stack([rows[x], rows[y]]), posinf=0.0)
    cells = np.round(pairs * CELLS / (pairs.max(initial=0.0) or 1.0))
    kept = np.sort(np.unique(cells[:, 0] * (CELLS + 1) + cells[:, 1], return_index=True)[1])
    return {name: values[kept] for name, values in rows.items()}
