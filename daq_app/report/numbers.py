"""Rows of numbers as text, in the fewest digits that give each value back, at the pace of a disk."""

import numpy as np
import orjson

from daq_app.arrays import Rows


def number_lines(rows: Rows) -> bytes:
    """Cells end in a comma and rows in a line feed, but for the last of each. NaN is an empty cell."""
    table = np.column_stack(list(rows.values())).astype(float, copy=False)
    for at, values in enumerate(rows.values()):
        if values.dtype == np.float32:  # or 0.1 would become 0.10000000149011612
            table[:, at] = orjson.loads(orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY))
    if np.isinf(table).any():  # JSON has no infinity
        return "\n".join(",".join(map(repr, row)) for row in table.tolist()).replace("nan", "").encode()
    # Within numbers, these letters come only from `null`, and brackets only from the ends of rows.
    text = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)
    return text.replace(b".0,", b",").replace(b".0]", b"]").replace(b"],", b"\n").translate(None, b"[]nul")
