"""A lab's initiation lives for several notch radii, read from a table."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daq_app.arrays import Floats
from daq_app.formats import Column, ReadOptions, Table, read_table
from daq_app.formats.text import read_text
from daq_app.formats.units import Quantity
from daq_app.formats.vocabulary import words

_NAMES: dict[str, tuple[str, Quantity | None]] = {
    "radius": (r"(?:notch |root )?(?:radius|rayon|radio|raggio|promien)|kerbradius", "length"),
    "force": (r"(?:max )?(?:force|load)", "force"),
    "life": (r"life|cycles", "cycle"),
    "kt": (r"kt", None),
}
_ROLES = {"force": "force", "life": "cycle"}
_EXAMPLE = "radius (mm), force (kN), life (cycles)"
_GROUPED = re.compile(r"(?<![0-9.])([0-9]{1,3})[.,]([0-9]{3})(?![0-9.])")


@dataclass(frozen=True)
class NotchResults:
    source: str
    radius_mm: Floats
    force_N: Floats
    """The maximum of the cycle."""
    cycles: Floats
    kt: Floats | None = None
    notes: tuple[str, ...] = ()


def read_results(path: Path, options: ReadOptions | None = None) -> NotchResults:
    """Every row must be whole: a result that was left out would change the fit."""
    table = read_table(path, options)
    if table.loss:
        raise table.source.error(f"{table.loss} Mend it, or start a line of text with #.")
    columns = {name: column for name in _NAMES if (column := _column(table, name))}
    if missing := [name for name in ("radius", "force", "life") if name not in columns]:
        raise table.source.error(f"there is no column for {' or '.join(missing)}. Write a header such as {_EXAMPLE}.")
    values = {}
    for name, column in columns.items():
        quantity = _NAMES[name][1]
        values[name] = replace(column, role=None).converted(quantity) if quantity else column.values
        if (bad := ~((values[name] > 0) & (values[name] < 1e15))).any():
            raise table.source.error(f"the {name} must be a number above zero.", int(table.lines[bad][0]))
    if (
        table.format == "text"
        and not table.source.options.decimal
        and np.array_equal(columns["life"].values, values["life"])
    ):
        _refuse_grouped_lives(table, values["life"])
    return NotchResults(path.name, values["radius"], values["force"], values["life"], values.get("kt"), table.notes)


def _column(table: Table, name: str) -> Column | None:
    """By its name, or else by its role in any language."""
    found = [column for column in table.columns if re.fullmatch(_NAMES[name][0], words(column.name))]
    with_role = [c for c in table.columns if name in _ROLES and c.role == _ROLES[name] and c.extreme != "min"]
    found = with_role if _ROLES.get(name) in table.source.options.columns else found or with_role
    if len(found) > 1:
        raise table.source.error(f"two columns hold the {name}.")
    return found[0] if found else None


def _refuse_grouped_lives(table: Table, lives: Floats) -> None:
    """`12.000` is a number with three decimals, but no life is written so."""
    lines = read_text(table.source.path).split("\n") if (lives < 1000).any() else []
    for number, life in zip(table.lines.tolist(), lives.tolist(), strict=True):
        for found in _GROUPED.finditer("".join(lines[number - 1 : number])):
            if float(f"{found[1]}.{found[2]}") == life:
                raise table.source.error(f'write the life "{found[0]}" with no thousands separator.', number)
