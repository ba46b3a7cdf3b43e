"""Opens a file of any known format."""

import re
from pathlib import Path

import numpy as np

from daq_app.formats.options import ReadOptions, Source
from daq_app.formats.table import Column, Role, Table
from daq_app.formats.text import read_text

_ROLES: dict[str, Role] = {"cycle": "cycle", "length": "crack_length", "force": "force", "time": "time"}


def read_table(path: str | Path, options: ReadOptions | None = None) -> Table:
    """A whole file. Raises InputError."""
    source = Source(Path(path), options or ReadOptions())
    text = read_text(source.path, strict=False)
    separator = next((mark for mark in "\t;," if mark in text.strip().rpartition("\n")[2]), None)
    names: list[str] = []
    rows, lines = [], []
    for number, line in enumerate(text.split("\n"), start=1):
        if not (line := line.partition("#")[0].strip()):
            continue
        try:
            rows.append([float(cell) for cell in line.split(separator)])
            lines.append(number)
        except ValueError:
            if rows:
                raise source.error("this is not a row of numbers.", number) from None
            names = line.split(separator)
    if len({len(row) for row in rows}) != 1:
        raise source.error("there is no table of numbers in this file.")
    columns = []
    for index, values in enumerate(np.array(rows).T):
        name, unit = [*re.split(r"\s*[(,]\s*", names[index].rstrip(")")), ""][:2] if names else (str(index + 1), "")
        role = next((role for word, role in _ROLES.items() if word in name.lower()), None)
        columns.append(Column(name, source.options.units.get(role or name, unit), role, values=values, source=source))
    return Table(source, "text", tuple(columns), np.array(lines))
