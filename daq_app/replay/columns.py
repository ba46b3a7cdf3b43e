"""Which of a log's columns the analysis takes, and their values in the program's units."""

import re
from dataclasses import dataclass, replace

import numpy as np

from daq_app.analysis.curve_table import LengthIs, as_a, curve_columns
from daq_app.arrays import Floats, Rows
from daq_app.errors import InputError
from daq_app.formats import Column, Table, vocabulary
from daq_app.formats.notes import Notes
from daq_app.formats.table import Extreme, Role, listed
from daq_app.formats.units import Quantity, measure
from daq_app.setup import FatigueTest

_OVERFLOW = 1e15
"""In any unit, a number beyond this is an instrument's mark for no reading, such as 9.9e37."""
_SIGNALS: dict[str, Role] = {"displacement_mm": "displacement", "strain": "strain"}
_EXTREMES: tuple[Extreme, ...] = ("max", "min")
_POTENTIAL = re.compile(r"poten[tzc]|\b(?:[ad]c)?pd\b|crack|riss")
_REFERENCE = re.compile(r"\b[uv]?ref|rifer")
_ROW_OF_CYCLE_STEP = 0.1
"""Share of its size by which the force goes up and down from row to row, in a log of peaks and valleys."""


@dataclass(frozen=True)
class _Pick:
    index: int
    scale: float


@dataclass(frozen=True)
class Chunk:
    rows: Rows
    """`line`, and those there are of `time_s`, `cycle`, `force_N`, `displacement_mm`, `strain`, `length_mm`,
    `potential_V` and `reference_V`."""
    layout: int
    """Differs where the file's columns do."""
    per_cycle: bool
    """Each row of the file has become two: its cycle's peak, then its valley."""


class Columns:
    """A doubt about the force raises InputError. Any other channel in doubt is left out, with a note."""

    def __init__(self, test: FatigueTest, length_is: LengthIs | None, notes: Notes) -> None:
        self._test, self._length_is, self._notes = test, length_is, notes
        self._layouts: dict[tuple[tuple[str, str], ...], tuple[int, dict[str, _Pick]]] = {}
        self._to_a: dict[str, tuple[float, float]] = {}
        self.lack = "there is no table of numbers in this file."
        """Why the last table without a force or a crack length has neither."""

    def read(self, table: Table) -> Chunk:
        key = tuple((column.name, column.unit) for column in table.columns)
        if key not in self._layouts:
            self._layouts[key] = len(self._layouts), self._choose(table)
        layout, picks = self._layouts[key]
        rows: Rows = {"line": table.lines} | {name: self._values(table, pick) for name, pick in picks.items()}
        if "length_mm" in rows:
            rows["length_mm"] = self._as_a(rows["length_mm"], table.columns[picks["length_mm"].index].name, table)
        per_cycle = "force_N max" in rows
        return Chunk(_in_pairs(rows) if per_cycle else rows, layout, per_cycle)

    def _values(self, table: Table, pick: _Pick) -> Floats:
        column = table.columns[pick.index]
        values = column.values
        if np.fmax.reduce(values) > _OVERFLOW or np.fmin.reduce(values) < -_OVERFLOW:
            over = np.abs(values) > _OVERFLOW
            what = f'Left out, as an overflow in "{column.name}"'
            self._notes.count(what, int(table.lines[over][0]), times=int(over.sum()))
            values = np.where(over, np.nan, values)
        return values * pick.scale

    def _choose(self, table: Table) -> dict[str, _Pick]:
        picks = self._clock(table, "cycle", "cycle", "cycles") | self._clock(table, "time_s", "time", "s")
        picks |= self._signals(table, picks.get("cycle"))
        forced = "force_N" in picks or "force_N max" in picks
        picks |= _potentials(table, {pick.index for pick in picks.values()})
        lengths = table.find("crack_length")
        if not forced and "potential_V" not in picks and not (lengths and "cycle" in picks):
            try:
                said: list[str] = []
                cycles, lengths = curve_columns(table, said)
            except InputError as error:
                if lengths:
                    raise error from None
                return {}
            picks["cycle"] = _pick(table, cycles, "cycle")
            self._notes.say(*map(_sentence, said))
        if lengths:
            picks |= self._length(table, lengths)
        if not forced and "cycle" not in picks:
            return {}
        self._say_what_is_used(table, picks)
        return picks

    def _signals(self, table: Table, cycle: _Pick | None) -> dict[str, _Pick]:
        counts = self._values(table, cycle) if cycle else np.empty(0)
        row_a_cycle = len(counts) > 2 and bool((np.diff(counts) >= 1).all())
        ends = [table.find("force", extreme) for extreme in _EXTREMES]
        paired = all(ends) and (row_a_cycle or not any(c.role == "force" and not c.extreme for c in table.columns))
        force = None if paired else table.find("force") or self._nominal_stress(table)
        picks: dict[str, _Pick] = {}
        if paired:
            picks = {f"force_N {end}": self._force(table, table.require("force", end)) for end in _EXTREMES}
        elif force and not (row_a_cycle and not _goes_up_and_down(force.values)):
            picks = {"force_N": self._force(table, force)}
        else:
            self.lack = _no_force(table, force or ends[0] or ends[1])
            if force or any(ends):
                self._notes.say(_sentence(self.lack))
            return {}
        for name, role in _SIGNALS.items():
            try:
                found = (
                    {f"{name} {end}": table.find(role, end) for end in _EXTREMES}
                    if paired
                    else {name: table.find(role)}
                )
                if all(found.values()):
                    picks |= {key: _pick(table, column) for key, column in found.items() if column}
            except InputError as error:
                self._left_out(role, table, error)
        return picks

    def _nominal_stress(self, table: Table) -> Column | None:
        """Only a plain specimen has one stress that a column can mean."""
        stresses = _stresses(table)
        plain = self._test.specimen.geometry == "plain"
        return stresses[0] if plain and len(stresses) == 1 and _measures(stresses[0], "stress") else None

    def _force(self, table: Table, column: Column) -> _Pick:
        if not _measures(column, "stress"):
            return _pick(table, column, "force")
        if not (MPa_per_N := self._test.specimen.stress_per_force_MPa_per_N):
            raise table.source.error(f'"{column.name}" is a stress, and {self._test.source} gives no section for it.')
        self._notes.say(
            f'"{column.name}" is a stress. It is taken as the nominal stress of {self._test.source}, at '
            f"{1000 * MPa_per_N:.4g} MPa for each kN, so the run's forces are worked out and not measured."
        )
        pick = _pick(table, column, "stress")
        return replace(pick, scale=pick.scale / MPa_per_N)

    def _clock(self, table: Table, name: str, role: Role, usual: str) -> dict[str, _Pick]:
        try:
            column = table.find(role)
            if column and role == "time" and not column.unit:
                option = table.source.option("unit", "UNIT", role)
                self._notes.say(f'"{column.name}" has no unit, and is read in {usual}. Change that with {option}.')
                column = replace(column, unit=usual)
                return {name: _Pick(_index(table, column), 1.0)}
            return {name: _pick(table, column)} if column else {}
        except InputError as error:
            if role == "cycle":  # without it, skipped cycles would go unnoticed
                raise
            self._left_out(role, table, error)
            return {}

    def _length(self, table: Table, column: Column) -> dict[str, _Pick]:
        index = _index(table, column)
        unit = column.unit or table.source.options.units.get("crack_length")
        if not unit:
            self._notes.say(f'"{column.name}" has no unit, and is read in mm. Change that with --unit crack_length=in.')
        size = replace(column, unit=unit or "mm", values=np.ones(1)).converted("length")
        return {"length_mm": _Pick(index, float(size[0]))}

    def _as_a(self, values_mm: Floats, name: str, table: Table) -> Floats:
        if name not in self._to_a:
            if np.isnan(values_mm).all():
                return values_mm
            said: list[str] = []
            least_mm = float(np.nanmin(values_mm))
            low, high = as_a(least_mm + np.array([0.0, 1.0]), name, self._length_is, self._test, table, said).tolist()
            self._notes.say(*map(_sentence, said))
            scale = round(high - low, 6)
            self._to_a[name] = scale, low - scale * least_mm
        scale, offset_mm = self._to_a[name]
        return values_mm * scale + offset_mm

    def _left_out(self, role: Role, table: Table, error: InputError) -> None:
        self._notes.say(f"The {role} is left out: {str(error).removeprefix(f'{table.source.path}: ')}")

    def _say_what_is_used(self, table: Table, picks: dict[str, _Pick]) -> None:
        used = {pick.index: re.sub(r"_(?:N|mm|s|V)\b", "", name) for name, pick in picks.items()}
        text = ", ".join(f'"{table.columns[index].name}" as {name}' for index, name in sorted(used.items()))
        spare = [c for index, c in enumerate(table.columns) if index not in used and not np.isnan(c.values).all()]
        self._notes.say(f"Read {text}." + (f" Not used: {listed(spare)}." if spare else ""))


def _index(table: Table, column: Column) -> int:
    return next(index for index, each in enumerate(table.columns) if each.values is column.values)


def _pick(table: Table, column: Column, quantity: Quantity | None = None) -> _Pick:
    return _Pick(_index(table, column), float(replace(column, values=np.ones(1)).converted(quantity)[0]))


def _measures(column: Column, quantity: Quantity) -> bool:
    return (found := measure(column.unit)) is not None and found[0] == quantity


def _goes_up_and_down(force: Floats) -> bool:
    steps = np.diff(force[~np.isnan(force)])
    large = np.abs(steps) > _ROW_OF_CYCLE_STEP * np.fmax.reduce(np.abs(force))
    return len(steps) > 1 and np.mean((steps[1:] * steps[:-1] < 0) & large[1:]) > 0.5


def _stresses(table: Table) -> list[Column]:
    names = {column: vocabulary.words(column.name) for column in table.columns if column.role is None}
    return [
        column
        for column, name in names.items()
        if (_measures(column, "stress") or re.search(r"\b(?:stress|sigma)\b", name))
        and not vocabulary.NOT_MEASURED.search(name)
        and not re.search(r"modul|pressure|druck|amplitud|range|mean|max|min", name)
    ]


def _potentials(table: Table, taken: set[int]) -> dict[str, _Pick]:
    volts = [c for index, c in enumerate(table.columns) if index not in taken and _measures(c, "voltage")]
    references = [column for column in volts if _REFERENCE.search(vocabulary.words(column.name))]
    actives = [c for c in volts if c not in references and _POTENTIAL.search(vocabulary.words(c.name))]
    if len(actives) != 1:
        return {}
    picks = {"potential_V": _pick(table, actives[0], "voltage")}
    return picks | ({"reference_V": _pick(table, references[0], "voltage")} if len(references) == 1 else {})


def _no_force(table: Table, partial: Column | None) -> str:
    option = table.source.option
    if partial:
        return (
            f'"{partial.name}" has one force for each cycle, which gives no range. Name both ends, with '
            f"{option('column', 'NAME', 'force_max')} and {option('column', 'NAME', 'force_min')}."
        )
    if stresses := _stresses(table):
        unit = "" if _measures(stresses[0], "stress") else f" {option('unit', 'MPa', 'force')}"
        return (
            f'there is no force, and "{stresses[0].name}" seems to be a stress. To take it as the nominal stress of '
            f"the test's specimen, give {option('column', stresses[0].name, 'force')}{unit}."
        )
    planned = any(vocabulary.NOT_MEASURED.search(vocabulary.words(column.name)) for column in table.columns)
    return (
        f"there is no measured force, and no crack length against cycles, among {listed(table.columns)}."
        f"{' A command or set point is not a measured force.' * planned} "
        f"Name the force, with {option('column', 'NAME', 'force')}."
    )


def _in_pairs(rows: Rows) -> Rows:
    """Strain and displacement are taken to peak with the force. A crack reading goes with the second of the two."""
    count = len(rows["line"])
    pairs: Rows = {}
    for key, values in rows.items():
        name, _, end = key.partition(" ")
        if name in ("line", "time_s", "cycle"):
            pairs[name] = np.repeat(values, 2)
        else:
            pairs.setdefault(name, np.full(2 * count, np.nan))[int(end != "max") :: 2] = values
    return pairs


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
