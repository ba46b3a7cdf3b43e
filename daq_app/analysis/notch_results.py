"""A lab's initiation lives for several notch radii, read from a CSV file."""

import csv
import math
import re
from dataclasses import dataclass
from itertools import dropwhile
from pathlib import Path

import numpy as np

from daq_app.arrays import Floats
from daq_app.errors import InputError
from daq_app.formats.text import read_text
from daq_app.setup import units
from daq_app.setup.messages import problem

_HEADER = re.compile(r"(?:notch[ _]|max[ _])?(radius|force|load|life|cycles|kt)(?![a-z])[\s_,/(\[]*(.*?)[)\]]?", re.I)
_SYNONYMS = {"load": "force", "cycles": "life"}
_EXAMPLE = "radius (mm), force (kN), life (cycles)"


@dataclass(frozen=True)
class NotchResults:
    source: str
    radius_mm: Floats
    force_N: Floats
    """The maximum of the cycle."""
    cycles: Floats
    kt: Floats | None = None


def read_results(path: Path) -> NotchResults:
    lines = [(number, line) for number, line in enumerate(read_text(path).split("\n"), 1) if line.strip(" \t,;")]
    lines = list(dropwhile(lambda row: row[1].startswith("#"), lines)) or [(1, "")]
    delimiter = next((mark for mark in "\t;" if mark in lines[0][1]), ",")
    values: dict[str, list[float]] = {}
    for number, line in lines:
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
            if not values:
                columns, width = _columns(cells), len(cells)
                values = {name: [] for name in columns}
                continue
            if len(cells) != width:
                raise ValueError(f"there are {len(cells)} cells under a header of {width}")
            for name, (index, size) in columns.items():
                values[name].append(size * _positive(cells[index], name, decimal_comma=delimiter == ";"))
        except (ValueError, csv.Error) as error:
            raise InputError(problem(path.name, f"line {number}", str(error))) from None
    arrays = {name: np.array(column) for name, column in values.items()}
    return NotchResults(path.name, arrays["radius"], arrays["force"], arrays["life"], arrays.get("kt"))


def _columns(header: list[str]) -> dict[str, tuple[int, float]]:
    """The place of each known column, and the size of its unit."""
    columns = {}
    for index, cell in enumerate(header):
        if found := _HEADER.fullmatch(cell):
            name, unit = _SYNONYMS.get(found[1].lower(), found[1].lower()), found[2].strip()
            dimension = {"radius": units.LENGTH, "force": units.FORCE}.get(name)
            if name in columns:
                raise ValueError(f"two columns hold the {name}")
            if (not unit) if dimension else unit.lower() not in ("", "-", "cycles"):
                raise ValueError(f'the unit of "{cell}" is not clear. Write a header such as {_EXAMPLE}')
            columns[name] = index, dimension.size_of(unit) if dimension else 1.0
    if missing := [name for name in ("radius", "force", "life") if name not in columns]:
        raise ValueError(f"there is no column for {' or '.join(missing)}. Write a header such as {_EXAMPLE}")
    return columns


def _positive(cell: str, name: str, *, decimal_comma: bool) -> float:
    if name == "life" and re.fullmatch(r"[0-9]{1,3}[.,][0-9]{3}", cell):
        raise ValueError(f'write the life "{cell}" with no thousands separator')
    try:
        value = float(cell.replace(",", ".") if decimal_comma else cell)
    except ValueError:
        value = math.nan
    if not 0 < value < 1e15:
        raise ValueError(f'the {name} must be a number above zero, not "{cell}"')
    return value
