"""Test, material and rig files, read from disk."""

import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from daq_app.errors import InputError
from daq_app.formats.text import beside, read_text
from daq_app.setup.checks import crack_problems
from daq_app.setup.fatigue_test import FatigueTest
from daq_app.setup.fields import nearest
from daq_app.setup.messages import Place, describe, problem, refuse
from daq_app.setup.notices import Notices, hide_addresses, may_hold_address, without_notices
from daq_app.setup.rig import RigSetup
from daq_app.shipped import shipped

Table = dict[str, Any]

_PARIS_UNITS = ("rate_unit", "k_unit")
# A string, which is kept, or a space from a web page or a word processor, which TOML does not know.
_PASTED_SPACE = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|[\u00a0\u2009\u202f\u200b\ufeff]""")


@dataclass(frozen=True)
class _Layer:
    """One file's share of the material."""

    path: Path
    place: Place
    table: Table


def load_test(path: str | Path) -> FatigueTest:
    """Reads a test file with its material and histories. Raises InputError, a line for each mistake."""
    path = Path(path)
    text, table = _read_toml(path)
    table.setdefault("name", path.stem)
    problems: list[str] = []
    layers: list[_Layer] = []
    if isinstance(table.get("material"), dict):
        try:
            layers = _material_layers(_Layer(path, ("material",), table["material"]))
        except InputError as error:
            problems.append(str(error))
        problems += _paris_unit_problems(layers)
        table["material"] = {}
        for layer in reversed(layers):
            table["material"] = _overlay(table["material"], layer.table)

    def locate(place: Place) -> tuple[str, Place]:
        for layer in layers if place[0] == "material" else ():
            if _holds(layer.table, place[1:]):
                return layer.path.name, layer.place + place[1:]
        return path.name, place

    try:
        test = FatigueTest.from_table(table, path.name, text, path)
    except ValidationError as error:
        raise InputError("\n".join(problems + describe(error, table, locate))) from None
    refuse([*problems, *crack_problems(test)])
    test.earlier_curves.update({name: beside(path, name) for name in test.forecast.earlier})
    return test


def load_rig(path: str | Path | None = None) -> RigSetup:
    """Reads a rig file, by default the shipped simulated rig. Raises InputError, a line for each mistake."""
    file = shipped("rigs/simulated.toml") if path is None else Path(path)
    text, table = _read_toml(file)
    table.setdefault("name", file.stem)
    try:
        return RigSetup.from_table(table, file.name, without_notices(text, table), str(file.absolute()))
    except ValidationError as error:
        problems = "\n".join(describe(error, table, lambda place: (file.name, place)))
        raise InputError(hide_addresses(problems)) from None


def notice_urls(rig_file: Path) -> tuple[str, ...]:
    """As the file has them now, whatever else in it has changed. Raises InputError."""
    with suppress(ValidationError):
        if urls := Notices.model_validate(_read_toml(rig_file)[1].get("notices")).urls:
            return urls
    raise InputError(f"{rig_file}: has no notices.urls that can be used.")


def _read_toml(path: Path) -> tuple[str, Table]:
    text = read_text(path)
    try:
        return text, tomllib.loads(_PASTED_SPACE.sub(lambda found: found[1] or " ", text))
    except (ValueError, RecursionError) as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        if not found:
            raise InputError(f"{path.name}: this is not valid TOML ({error}).") from None
        lines = text.split("\n")[: int(found[2])]
        quote = "" if may_hold_address(lines) else f": {lines[-1].strip()[:100]!r}"
        cause = f"this is not valid TOML ({hide_addresses(found[1])}){quote}. {_toml_advice(lines[-1])}".strip()
        raise InputError(problem(path.name, f"line {found[2]}", cause)) from None


def _toml_advice(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return 'Use straight quotes (")'
    if "\\" in line:
        return "Write a path with / in place of \\"
    if re.search(r"=\s*[-+]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?\s*($|[,}#])", line):
        return "Write a bare number with a decimal point and no thousands separator"
    if re.search(r"=\s*[-+]?[0-9.,]+ ?[A-Za-zµ]+\s*($|[,}#])", line):
        return 'Put a number with a unit in quotes, such as "12 kN"'
    return ""


def _material_layers(top: _Layer) -> list[_Layer]:
    """The material's own table, then its base, then the base of that."""
    layers = [top]
    while isinstance(base := layers[-1].table.get("base"), str):
        layer = layers[-1]
        try:
            path = _find_material(base, layer.path)
            table = _read_toml(path)[1]
            if any(path.samefile(earlier.path) for earlier in layers):
                raise InputError(f'"{base}" is based on itself')
        except InputError as error:
            place = ".".join(map(str, (*layer.place, "base")))
            raise InputError(problem(layer.path.name, place, str(error))) from None
        layers.append(_Layer(path, (), table))
    return layers


def _find_material(base: str, named_in: Path) -> Path:
    materials = {path.stem: path for path in sorted(shipped("materials").glob("*.toml"))}
    if base in materials:
        return materials[base]
    if re.search(r"[./\\]", base):
        return beside(named_in, base)
    close = nearest(base, tuple(materials))
    advice = f'Did you mean "{close}"?' if close else f"Use {', '.join(materials)} or the name of a .toml file"
    raise InputError(f'"{base}" is not a shipped material. {advice}')


def _paris_unit_problems(layers: list[_Layer]) -> list[str]:
    """New units over an inherited coefficient would change its meaning in silence."""
    return [
        problem(
            layer.path.name,
            ".".join(map(str, (*layer.place, "paris", key))),
            "needs the coefficient beside it, since that of the base is in the base's units",
        )
        for layer in layers[:-1]
        for key in _PARIS_UNITS
        if _holds(layer.table, ("paris", key)) and not _holds(layer.table, ("paris", "coefficient"))
    ]


def _overlay(under: Table, over: Table) -> Table:
    return under | {
        key: _overlay(under[key], value) if isinstance(value, dict) and isinstance(under.get(key), dict) else value
        for key, value in over.items()
    }


def _holds(table: object, place: Place) -> bool:
    return not place or (isinstance(table, dict) and place[0] in table and _holds(table[place[0]], place[1:]))
