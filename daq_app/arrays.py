"""The shapes in which data moves."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Rows = dict[str, NDArray[Any]]
"""Equally long columns by name. An empty dict is no rows."""


def row_count(rows: Rows) -> int:
    return len(next(iter(rows.values()), ()))


def one_row(**values: object) -> Rows:
    return {name: np.array([value], dtype=object if isinstance(value, str) else None) for name, value in values.items()}


def join_rows(parts: list[Rows]) -> Rows:
    """Parts with the same columns, end to end."""
    parts = [part for part in parts if row_count(part)]
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} if parts else {}


def rows_at(rows: Rows, which: slice | Ints | Bools) -> Rows:
    return {name: values[which] for name, values in rows.items()}
