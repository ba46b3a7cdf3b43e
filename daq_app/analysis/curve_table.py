"""Which columns of a table are the cycles and the crack length, and whether that length can be this specimen's."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from daq_app.arrays import Floats
from daq_app.formats import Column, ReadOptions, Table, read_table
from daq_app.formats.units import measure
from daq_app.setup import FatigueTest

LengthIs = Literal["a", "extension", "2a"]

_NAMED: dict[LengthIs, re.Pattern[str]] = {
    "extension": re.compile(
        r"extens|growth(?![\s_]*rate)|advance|increment|zuwachs|verlänger|fortschritt|przyrost|[δ∆]\s*a|delta"
        r"|(?<![a-z])da(?![a-z]|[\s_/]*dn)|(?<![a-z])a\s*[-−]\s*a_?[0n]|from[\s_]+(the[\s_]+)?notch"
    ),
    "2a": re.compile(r"(?<![a-z\d.])2[\s*·×_]*[ac](?![a-z])|tip[\s_-]*to[\s_-]*tip"),
}
_WHOLE = re.compile(r"total|full|overall|gesamt")
_NO_LENGTH = re.compile(r"ligament|/\s*w|rate|dn")
_NO_CYCLES = re.compile(r"block|pass|flight|reversal|step|index|reading|point|row|sample")
_SLACK_MM = 0.5
"""By how much a first reading may fall short of the notch or the initial crack."""
_SETTLE = "--unit crack_length=UNIT, or --length-is extension or 2a"


def table_readings(
    path: Path, test: FatigueTest, options: ReadOptions | None, length_is: LengthIs | None
) -> tuple[Floats, Floats, list[str]]:
    """The cycles, `a` in mm, and the notes. Rows stay in the file's order."""
    table = read_table(path, options)
    notes = list(table.notes)
    cycles, lengths = curve_columns(table, notes)
    if kind := _named_as(lengths.unit):
        raise table.source.error(
            f'column "{lengths.name}" has "{lengths.unit}" in place of a unit. '
            f"Give both --length-is {kind} and its unit, such as --unit crack_length=mm."
        )
    if not lengths.unit:
        lengths = replace(lengths, unit=table.source.options.units.get("crack_length", ""))
    if not lengths.unit:
        lengths = replace(lengths, unit="mm")
        notes.append("the lengths have no unit, and were read as mm. Settle it with --unit crack_length=mm (or in, m).")
    cycle, length_mm = cycles.converted("cycle"), lengths.converted("length")
    known = np.isfinite(cycle) & np.isfinite(length_mm)
    if not known.any():
        raise table.source.error("no row holds both a cycle count and a crack length.")
    if not known.all():
        notes.append(f"rows left out for want of a cycle count or a length: {int((~known).sum())}.")
    cycle, length_mm, lines = cycle[known], length_mm[known], table.lines[known]
    if cycle.min() < 0:
        raise table.source.error(f"the cycle count {cycle.min():g} is negative.", int(lines[cycle.argmin()]))
    length_mm = as_a(length_mm, lengths.name, length_is, test, table, notes)

    specimen, first, last = test.specimen, int(length_mm.argmin()), int(length_mm.argmax())
    if length_mm[last] >= (widest_mm := specimen.widest_crack_mm or np.inf):
        past = int(np.argmax(length_mm >= widest_mm))
        raise table.source.error(
            f"a crack length of {length_mm[past]:.5g} mm is past the specimen's width: in {test.source} a crack ends "
            f"at {widest_mm:g} mm. Correct the row or the specimen, or say what the column holds with {_SETTLE}.",
            int(lines[past]),
        )
    start_mm = specimen.start_length_mm
    if length_mm[first] < max(specimen.notch_depth_mm - _SLACK_MM, start_mm / 4):
        raise table.source.error(
            f"a crack length of {length_mm[first]:.5g} mm is less than the {start_mm:g} mm at which {test.source} "
            f"starts. Correct the row or the specimen, or say what the column holds with {_SETTLE}.",
            int(lines[first]),
        )
    if length_mm[first] < start_mm - _SLACK_MM:
        notes.append(f"it starts at {length_mm[first]:.4g} mm, short of the initial crack of {start_mm:g} mm.")
    return cycle, length_mm, notes


def curve_columns(table: Table, notes: list[str]) -> tuple[Column, Column]:
    cycles, lengths = table.find("cycle"), table.find("crack_length")
    if cycles and lengths:
        return cycles, lengths
    spare = [
        column
        for column in table.columns
        if column not in (cycles, lengths)
        and np.isfinite(column.values).any()
        and (column.role is None or (len(table.columns) == 2 and _named_as(column.name) == "extension"))
    ]
    if lengths is None:
        could_be = [column for column in spare if _could_be_length(column)]
        if len(named := [column for column in could_be if _named_as(column.name)]) == 1:
            lengths = named[0]
        elif could_be and len(spare) == (1 if cycles else 2):
            lengths = min(could_be, key=lambda column: np.nanmax(column.values))
    spare = [column for column in spare if column is not lengths]
    if cycles is None and lengths is not None and len(spare) == 1 and not _NO_CYCLES.search(spare[0].name.casefold()):
        cycles = spare[0]
    cycles, lengths = cycles or table.require("cycle"), lengths or table.require("crack_length")
    if cycles.role is None or not _named_as(lengths.name):
        notes.append(
            f'the columns are not both named, so "{cycles.name}" was read as the cycles and "{lengths.name}" '
            "as the crack length. Settle it with --column cycle=NAME and --column crack_length=NAME."
        )
    return cycles, lengths


def _could_be_length(column: Column) -> bool:
    found = measure(column.unit)
    return (not column.unit or (found is not None and found[0] == "length")) and not _NO_LENGTH.search(
        column.name.casefold()
    )


def _named_as(name: str) -> LengthIs | None:
    return next((kind for kind, words in _NAMED.items() if words.search(name.casefold())), None)


def as_a(
    values_mm: Floats, name: str, given: LengthIs | None, test: FatigueTest, table: Table, notes: list[str]
) -> Floats:
    specimen = test.specimen
    centred = specimen.geometry == "middle-tension"
    kind = given or _named_as(name)
    if kind is None and _NO_LENGTH.search(name.casefold()):
        raise table.source.error(f'column "{name}" is not a crack length. If it is, say so with --length-is a.')
    if kind == "2a" and not centred:
        raise table.source.error(f"a length of 2a is for a middle-tension panel, and {test.source} has none.")
    if kind is None and centred and "half" not in name.casefold():
        if _WHOLE.search(name.casefold()):
            raise table.source.error(f'column "{name}" may be a or 2a. Say which with --length-is a or --length-is 2a.')
        if abs(values_mm.min() / specimen.start_length_mm - 2) < 0.1:
            notes.append("it starts at twice the initial crack, and was read as a. If it is 2a, give --length-is 2a.")
    if kind == "2a":
        if given is None:
            notes.append(f'column "{name}" was read as 2a, and halved. If it is a, give --length-is a.')
        return values_mm / 2
    if kind == "extension":
        origin_mm = specimen.notch_depth_mm or specimen.start_length_mm
        if given is None and centred and _NAMED["2a"].search(name.casefold()):
            raise table.source.error(f'column "{name}" seems to be the growth of 2a. Give a table of a or of 2a.')
        if given is None and 0 < specimen.start_length_mm - _SLACK_MM < values_mm.min():
            raise table.source.error(
                f'column "{name}" is named as an extension, but starts at {values_mm.min():.4g} mm like a length. '
                "Say which with --length-is a or --length-is extension."
            )
        if values_mm.min() + origin_mm < specimen.start_length_mm - _SLACK_MM:
            origin_mm = specimen.start_length_mm
        origin = "notch depth" if origin_mm == specimen.notch_depth_mm else "initial crack"
        notes.append(
            f'column "{name}" was read as crack extension, and the {origin} of {origin_mm:g} mm was added.'
            + ("" if given else " If it is a, give --length-is a.")
        )
        return values_mm + origin_mm
    return values_mm
