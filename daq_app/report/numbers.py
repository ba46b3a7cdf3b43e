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
    text = np.frombuffer(orjson.dumps(table.ravel(), option=orjson.OPT_SERIALIZE_NUMPY), np.uint8).copy()
    ends = np.append(np.flatnonzero(text == ord(",")), len(text) - 1)
    text[ends[len(rows) - 1 :: len(rows)]] = ord("\n")
    kept = np.ones(len(text), bool)
    kept[[0, -1]] = False
    whole = (text[ends - 2] == ord(".")) & (text[ends - 1] == ord("0"))
    for cells, ending in ((ends[whole], ".0"), (ends[np.isnan(table.ravel())], "null")):
        for back in range(1, len(ending) + 1):
            kept[cells - back] = False
    return text[kept].tobytes()
