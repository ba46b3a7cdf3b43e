"""Rows of a test file to and from a spreadsheet's clipboard."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from daq_app.errors import InputError
from daq_app.formats.cells import readings
from daq_app.setup.files import Table
from daq_app.setup.keys import Key, keys_of, shown, typed, unit_of
from daq_app.setup.messages import Place

MOST_ROWS = 1000  # tomlkit takes about 2 ms a row to save them, and the window waits
NESTED = ">"
"""Before a step's kind, once for each repeat that it is within."""

_OTHER_NAMES = {
    "min": "minimum valley lower low pmin fmin minforce minload forcemin loadmin minimumforce minimumload",
    "max": "maximum peak upper high pmax fmax maxforce maxload forcemax loadmax maximumforce maximumload",
    "count": "cycles n counts repeats numberofcycles cyclecount",
    "frequency": "freq f",
    "kind": "type",
    "shape": "waveform",
    "ratio": "r loadratio",
    "mean": "meanforce meanload",
    "amplitude": "amp ampl forceamplitude loadamplitude",
    "range": "forcerange loadrange",
    "crack_length": "a",
}
_LEVELS = ("min", "max", "mean", "amplitude", "range")
_UNIT_IN_HEADING = re.compile(r"(.+?)\s*(?:[(\[](.+)[)\]]|(?:,|/| in )\s*(\S.*)|[ _](k?N|MN|kip|lbf|kgf|Hz|mm|s))")


@dataclass(frozen=True)
class Pasted:
    rows: list[Table]
    notes: tuple[str, ...]
    """What was assumed or left out."""


def flattened(rows: Any, place: Place = ()) -> Iterator[tuple[Place, Table]]:
    """Each row and then those within it, with their places in the list."""
    for index, row in enumerate(rows if isinstance(rows, list) else ()):
        yield (*place, index), row if isinstance(row, dict) else {}
        if isinstance(row, dict):
            yield from flattened(row.get("steps"), (*place, index, "steps"))


def copied(rows: list[Table], key: Key) -> str:
    flat = list(flattened(rows))
    names = list(dict.fromkeys(name for _, row in flat for name in row if name != "steps"))
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(names)
    for place, row in flat:
        writer.writerow(NESTED * (len(place) // 2) * (name == key.tag) + _inert(shown(row.get(name))) for name in names)
    return text.getvalue()


def _inert(cell: str) -> str:
    """A spreadsheet takes a cell that begins with a space for text, and pasting it back drops the space."""
    return f" {cell}" if cell.startswith(("=", "+", "-", "@")) and not readings(cell) else cell


def cells_of(text: str) -> list[list[str]]:
    """With every number's decimal mark made a point, where the cells show which mark they use."""
    first = text.strip().partition("\n")[0]
    delimiter = next((mark for mark in "\t;" if mark in text), "," if first.count(",") > 1 else "\t")
    try:
        lines = csv.reader(io.StringIO(text.lstrip("\ufeff"), newline=""), delimiter=delimiter)
        grid = [[cell.strip() for cell in line] or [""] for line in lines]
    except csv.Error as error:
        raise InputError(f"The clipboard does not hold a table: {error}.") from None
    while grid and not any(grid[-1]):  # a blank row above others stays: it keeps them in their places
        grid.pop()
    if not grid:
        raise InputError("The clipboard holds no text. Copy the cells in the spreadsheet first.")
    if len(grid) > MOST_ROWS:
        raise InputError(f"That is {len(grid):,} rows, and a table takes {MOST_ROWS:,}. Use a history step for them.")
    marks = {next(iter(found)) for line in grid for cell in line if len(found := readings(cell)) == 1}
    if len(marks) > 1:
        raise InputError("Some of these numbers have a decimal point and others a decimal comma. Use one or the other.")
    if not marks:
        return grid
    mark = marks.pop()
    return [[_with_point(cell, mark) for cell in line] for line in grid]


def _with_point(cell: str, mark: str) -> str:
    value = readings(cell).get(mark)
    if value is None or not re.search("[.,]", cell):
        return cell
    return f"{value:.15g} {re.sub(r'^.*[0-9]', '', cell).strip(' .')}".strip()


def has_heading(grid: list[list[str]], key: Key) -> bool:
    first = next(filter(any, grid))
    return not any(map(readings, first)) and any(_heading(cell, key)[0] for cell in first)


def pasted(grid: list[list[str]], key: Key, units: dict[str, str]) -> Pasted:
    """Without a heading, the columns are the keys in their order: min, max, count and frequency for cycles.

    `units` gives the unit of a bare number by the program's unit, where the heading gives none.
    """
    columns: list[tuple[str, str]] = []
    notes: list[str] = []
    grid = list(filter(any, grid))
    if has_heading(grid, key):
        titles, grid = grid[0], grid[1:]
        columns = [_heading(title, key) for title in titles]
        if grid and not any(readings(cell) or cell.lower() in key.variants for cell in grid[0]):
            below, grid = grid[0] + [""] * len(columns), grid[1:]
            columns = [(name, unit or cell.strip("()[]-")) for (name, unit), cell in zip(columns, below, strict=False)]
        notes += [
            f'Left out the column "{title}".' for title, (name, _) in zip(titles, columns, strict=True) if not name
        ]
        names = [name for name, _ in columns if name]
        if twice := next((name for name in names if names.count(name) > 1), ""):
            raise InputError(f"Two of these columns are both {twice}. Copy only one of them.")
    if not any(readings(cell) or cell.lower() in key.variants or unit_of(cell) for line in grid for cell in line):
        raise InputError("The clipboard holds no rows of numbers.")
    if doubtful := [cell for line in grid for cell in line if "." in cell and len(set(readings(cell).values())) == 2]:
        notes.append(f"The point in {doubtful[0]} was read as a decimal point.")
    rows: list[Table] = []
    for number, line in enumerate(grid, 1):
        depth, row = _row(line, columns or _unheaded(line, key, notes), key, units, notes)
        holder = rows
        for _ in range(depth):
            if not holder or "steps" not in key.keys_for(holder[-1]):
                raise InputError(f'Row {number} is marked "{NESTED}", but there is no repeat above it to hold it.')
            holder = holder[-1].setdefault("steps", [])
        holder.append(row)
    return Pasted(rows, tuple(dict.fromkeys(notes)))


def columns_of(key: Key, row: Table) -> dict[str, Key]:
    """In the order of a table: what is required comes first, then the frequency."""
    keys = [each for each in key.keys_for(row).values() if each.kind != "rows"]
    return {each.name: each for each in sorted(keys, key=lambda each: (not each.required, each.name != "frequency"))}


def _heading(title: str, key: Key) -> tuple[str, str]:
    """The key that a column holds, if any, and its unit."""
    known = {name for model in key.models for name in keys_of(model)} - {"steps"}
    if title in known:
        return title, ""
    known |= set(_LEVELS) if "min" in known else set()
    found = _UNIT_IN_HEADING.fullmatch(title)
    words, unit = (found[1], next(filter(None, found.groups()[1:]))) if found else (title, "")
    word = re.sub(r"[^a-z]", "", words.lower().replace("δ", "delta"))
    names = {name.replace("_", ""): name for name in known}
    names |= {other: name for name, others in _OTHER_NAMES.items() if name in known for other in others.split()}
    return names.get(word, ""), unit.strip()


def _unheaded(line: list[str], key: Key, notes: list[str]) -> list[tuple[str, str]]:
    kind = line[0].lstrip(f"{NESTED} ").lower()
    named = kind in key.variants
    names = [key.tag] * named + list(columns_of(key, {key.tag: kind if named else next(iter(key.variants), "")}))
    if any(line[len(names) :]):
        raise InputError(f"With no heading, the columns are {', '.join(names)}, and this has more. Copy a heading too.")
    if not named:
        notes.append(f"With no heading, the columns were read as {', '.join(names[: len(line)])}.")
    return [(name, "") for name in names]


def _row(
    line: list[str], columns: list[tuple[str, str]], key: Key, units: dict[str, str], notes: list[str]
) -> tuple[int, Table]:
    cells = {name: (cell, unit) for (name, unit), cell in zip(columns, line, strict=False) if name and cell}
    kind = cells.pop(key.tag, ("history" if "file" in cells else next(iter(key.variants), ""), ""))[0].lower()
    row: Table = {key.tag: kind.lstrip(f"{NESTED} ")} if key.tag else {}
    keys = key.keys_for(row)
    for name, twin in (("peak", "max"), ("max", "peak"), ("max", "max_force"), ("max_force", "max")):
        if name in cells and name not in keys and twin in keys and twin not in cells:
            cells[twin] = cells.pop(name)
    for name, (cell, unit) in cells.items():
        column = keys.get(name) or (keys.get("max") if name in _LEVELS else None) or Key(name)
        row[name] = typed(column, cell.lower() if column.kind == "choice" else cell, unit or units.get(column.unit, ""))
        if column.kind == "quantity" and not unit and row[name] != cell:
            notes.append(f"Numbers with no unit were taken in {unit_of(row[name])}.")
    return kind.count(NESTED), _with_min_and_max(row) if "min" in keys else row


def _with_min_and_max(row: Table) -> Table:
    """From a mean with an amplitude or a range, or from a max and a ratio. What cannot be used stays, to be refused."""
    given = {name: row[name] for name in (*_LEVELS, "ratio") if name in row}
    rest = {name: value for name, value in row.items() if name not in given}
    if "min" in given and "max" in given:
        return {"kind": row["kind"], "min": row["min"], "max": row["max"]} | rest
    units = {unit_of(value) for name, value in given.items() if name != "ratio"}
    numbers = {name: readings(value)["."] for name, value in given.items() if "," not in value and readings(value)}
    if len(units) != 1 or numbers.keys() != given.keys():
        return row
    match numbers:
        case {"mean": mean, "amplitude": amplitude}:
            low, high = mean - amplitude, mean + amplitude
        case {"mean": mean, "range": span}:
            low, high = mean - span / 2, mean + span / 2
        case {"max": high, "ratio": ratio}:
            low = ratio * high
        case _:
            return row
    unit = units.pop()
    return {"kind": row["kind"], "min": f"{low:.12g} {unit}", "max": f"{high:.12g} {unit}"} | rest
