"""What was tested, how it was loaded, and with what it was measured."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from daq_app.report.findings import Findings
from daq_app.report.page import Block, Facts, Grid, Plot, Text, absent
from daq_app.report.plots.run import block_figure
from daq_app.report.plots.style import as_uri
from daq_app.report.text import DASH, counted, duration
from daq_app.setup import HistoryStep, Step
from daq_app.setup.units import format_force

_QUANTITY = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]\d+)?) ([A-Za-z/].*)")
_FREE_TEXT = ("id", "name", "base", "message", "file")
_WORDS = {
    "id": "Identifier",
    "kt": "Kt",
    "base": "Properties from",
    "poisson_ratio": "Poisson's ratio",
    "cyclic": "Cyclic stress-strain curve",
    "strain_life": "Strain-life curve",
    "stress_life": "S-N curve: σ = intercept − slope·lg N",
    "energy": "Energy-life curve",
    "paris": "Paris law: da/dN = C·ΔKᵐ",
    "delta_k": "ΔK",
    "k_max": "Kmax",
    "k_unit": "Unit of K",
    "daq": "DAQ",
}
_UNIT_SUFFIX = re.compile(r"(.*)_(mm|N|V)")
_DEVICES = ("frame", "daq", "crack_gauge", "camera")
_MOST_STEPS = 60


def specimen(found: Findings) -> list[Block]:
    part = found.test.specimen
    given = _dump(part)
    given = {key: given[key] for key in ("id", "geometry")} | given
    derived = {"Starts": "cracked" if part.precracked else "uncracked"}
    if part.notch_kt is not None and "kt" not in given:
        derived["Kt, from the geometry"] = f"{part.notch_kt:.3g}"
    if part.stress_per_force_MPa_per_N:
        derived["Nominal stress per force"] = f"{1000 * part.stress_per_force_MPa_per_N:.4g} MPa/kN"
        derived["Largest nominal stress"] = f"{found.plan.largest_force_N * part.stress_per_force_MPa_per_N:.4g} MPa"
    return [Facts({"As given": _facts(given), "Derived": derived})]


def material(found: Findings) -> list[Block]:
    given = _dump(found.test.material)
    if not given:
        return absent("The test file gives no material.")
    curves = {_word(key): _facts(table) for key, table in given.items() if isinstance(table, dict)}
    return [
        Facts({"General": _facts({key: each for key, each in given.items() if isinstance(each, str | float)})} | curves)
    ]


def loading(found: Findings) -> list[Block]:
    test, plan = found.test, found.plan
    program = {
        "Cycles in a block": f"{plan.cycles_per_block:,.10g}",
        "Time for a block": duration(plan.seconds_per_block),
    }
    program |= _facts(
        {key: _dump(test.loading).get(key) for key in ("frequency", "control", "stiffness", "order", "compensation")}
    )
    forces = {"Nominal" if plan.stiffness_N_per_mm else "Planned": " to ".join(map(_force, plan.force_range_N))}
    if found.rainflow:
        forces["Measured, from the start"] = f"{_force(found.rainflow.lowest_N)} to {_force(found.rainflow.highest_N)}"
    forces["Stop at"] = _in_a_line(_dump(test.stop)) or "fracture"
    steps = [_step(found, place, step) for place, step in test.loading.placed_steps()]
    header = ("When", "Step", "Kind", "Minimum", "Maximum", "Count", "Details")
    blocks: list[Block] = [
        Facts({"Program": program, "Force and end": forces}),
        Grid(header, steps[:_MOST_STEPS], "wllrrrw"),
    ]
    if len(steps) > _MOST_STEPS:
        blocks.append(Text(f"{counted(len(steps) - _MOST_STEPS, 'further step')} in the test file, below.", "remark"))
    start = " Under K control, these are the forces at the start." * plan.follows_crack
    blocks.append(Plot(as_uri(block_figure(plan)), f"One block: the span of the planned force.{start}"))
    if changes := found.event_counts["setting"]:
        blocks.append(Text(f"{counted(changes, 'change')} of setting during the test: see the events.", "caution"))
    return blocks


def calibrations(found: Findings) -> list[Block]:
    identities, rig, measured = (_document(found, name) for name in ("devices", "rig", "calibrations"))
    devices = {
        _word(name): _facts({**identities.get(name, {}), **rig.get(name, {})})
        for name in dict.fromkeys((*_DEVICES, *identities))
    }
    devices |= {f"Calibration: {_word(name).lower()}": _facts(table) for name, table in measured.items()}
    if not any(devices.values()):
        return absent("The record names no device and holds no calibration.")
    blocks: list[Block] = [Facts(devices)]
    if not measured.get("bridges"):
        blocks.append(Text("No bridge was zeroed or shunt-checked by this program.", "remark"))
    if found.run.length("crack/potential_drop") and not measured.get("potential_drop"):
        blocks.append(Text("The potential drop's baseline is recorded only when a test is closed.", "remark"))
    if any(name.startswith("resumed/") for name in found.run.setup):
        blocks.append(Text("These are the devices at the start. /setup/resumed holds those of each resume.", "remark"))
    return blocks


def test_file(found: Findings) -> list[Block]:
    return [Text(found.test.text, "listing")] if found.test.text else absent("The record holds no test file.")


def _document(found: Findings, name: str) -> dict[str, Any]:
    return dict(json.loads(str(found.run.setup.get(name, "{}"))))


def _dump(model: BaseModel) -> dict[str, Any]:
    return model.model_dump(mode="json", by_alias=True, exclude_none=True)


def _step(found: Findings, place: str, step: Step) -> list[str]:
    keys = {key: value for key, value in _dump(step).items() if key not in ("kind", "steps")}
    low, high, count = (_value(key, keys.pop(key)) if key in keys else DASH for key in ("min", "max", "count"))
    if isinstance(step, HistoryStep):
        low, high, count = _force(step.levels_N.min()), _force(step.levels_N.max()), f"{len(step.levels_N) // 2:,}"
    *trigger, number = (numbers := re.findall(r"\d+", place))[: 2 if ".when" in place else 1]
    when = "Each block" if ".block" in place else "First"
    if trigger:
        condition = _dump(found.test.loading.when[int(trigger[0]) - 1])
        when = "Once, at " + _in_a_line({key: value for key, value in condition.items() if key != "steps"})
    number = ".".join([number, *numbers[len(trigger) + 1 :]])
    return [when, number, step.kind, low, high, count, _in_a_line(keys)]


def _in_a_line(table: Mapping[str, Any]) -> str:
    named = ((_word(key), _value(key, value)) for key, value in table.items() if value != "")
    return ", ".join(f"{name if name in ('ΔK', 'Kmax') else name.lower()} {value}" for name, value in named)


def _facts(table: Mapping[str, Any]) -> dict[str, str]:
    return dict(_flattened(table, ""))


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        unit = ""
        if suffixed := _UNIT_SUFFIX.fullmatch(key):
            key, unit = suffixed[1], suffixed[2]
        name = f"{prefix}, {key.replace('_', ' ')}" if prefix else _word(key)
        if isinstance(value, dict):
            yield from _flattened(value, name)
        elif isinstance(value, list):
            for number, item in enumerate(value, start=1):
                yield f"{name} {number}", _in_a_line(item) if isinstance(item, dict) else _value(key, item)
        elif value not in (None, ""):
            yield name, _value(key, f"{value} {unit}" if unit else value)


def _word(key: str) -> str:
    return _WORDS.get(key) or key.replace("_", " ").capitalize()


def _value(key: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
    if key in _FREE_TEXT:
        return str(value)
    text = str(value).replace(" m^0.5", "√m")
    if quantity := _QUANTITY.fullmatch(text):
        number, unit = float(quantity[1]), quantity[2]
        return format_force(number) if unit == "N" else f"{number:,.6g} {unit}"
    return text


def _force(force_N: float) -> str:
    return format_force(float(f"{force_N:.4g}"))
