"""Quantities such as "15.57 kN", turned into numbers in the program's own units."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from daq_app.formats.cells import readings
from daq_app.formats.units import INCH_MM, KGF_N, KSI_MPA, LBF_N

_QUANTITY = re.compile(r"([-+]?[.,]?[0-9](?:[0-9]|[_.,'’\s](?=[0-9])(?!1/))*\.?(?:[eE][-+]?[0-9]+)?)\s*(.*)", re.DOTALL)
# Units that no change of letter case turns into another that a lab would use.
_MISCASED = {unit.lower(): unit for unit in ("kN", "MPa", "GPa", "Hz", "kHz", "mm", "in", "ksi", "psi", "lbf", "kip")}
_FACTOR = re.compile(r"\s*([*/·⋅]?)\s*(√?)([A-Za-zµμ_]+)(?:\^(-?[0-9](?:\.[0-9]{1,3})?))?")
_ROOT = re.compile(r"(?:sqrt|√)\(\s*(\w+)\s*\)")


@dataclass(frozen=True)
class Dimension:
    name: str
    unit: str
    """The program's own unit."""
    example: str
    common: dict[str, float]
    """Sizes of the usual units, which spare the half second that pint takes to start."""
    open_ended: bool = True
    """Whether other units are looked up in pint."""

    def parse(self, given: object) -> float:
        """The value in `self.unit`. Raises ValueError with a message for the user."""
        if isinstance(given, bool) or not isinstance(given, str | int | float):
            raise ValueError(f'must be a {self.name} in quotes, such as "{self.example}"')
        match = _QUANTITY.fullmatch(str(given).strip().replace("−", "-"))
        if not match:
            raise ValueError(f'"{given}" is not a number and a unit, such as "{self.example}"')
        number, unit = match.groups()
        if not unit:
            raise ValueError(f'{number} has no unit. Write it in quotes with one, such as "{self.example}"')
        value = _number(number, unit) * self.size_of(unit)
        if not math.isfinite(value):
            raise ValueError(f'"{given}" is too large')
        return value

    def size_of(self, unit: str) -> float:
        """How many of the program's units one `unit` is."""
        unit = " ".join(unit.split())
        cased = re.sub(r"[A-Za-z]+", lambda name: _MISCASED.get(name[0].lower(), name[0]), unit)
        size = self.common.get(cased)
        if size is None and self.open_ended:
            size = _look_up(cased, self.unit)
        if size is None:
            raise ValueError(f'"{unit}" is not a unit of {self.name}. Use one such as {", ".join(self.common)}')
        return size


FORCE = Dimension("force", "N", "12 kN", {"N": 1, "kN": 1e3, "MN": 1e6, "lbf": LBF_N, "kip": 1e3 * LBF_N, "kgf": KGF_N})
LENGTH = Dimension("length", "mm", "8.2 mm", {"mm": 1, "µm": 1e-3, "um": 1e-3, "cm": 10, "m": 1e3, "in": INCH_MM})
STRESS = Dimension("stress", "MPa", "303 MPa", {"MPa": 1, "GPa": 1e3, "Pa": 1e-6, "ksi": KSI_MPA, "psi": KSI_MPA / 1e3})
TIME = Dimension("time", "s", "1 s", {"s": 1, "ms": 1e-3, "min": 60, "h": 3600})
# pint takes a turn, and so a cycle, for 2π: 600 rpm would become 62.8 Hz. Hence a closed list.
FREQUENCY = Dimension(
    "frequency",
    "Hz",
    "20 Hz",
    {"Hz": 1, "kHz": 1e3, "mHz": 1e-3, "1/s": 1, "1/min": 1 / 60, "cpm": 1 / 60, "rpm": 1 / 60},
    open_ended=False,
)
STRESS_INTENSITY = Dimension(
    "stress intensity",
    "MPa m^0.5",
    "77 MPa m^0.5",
    {"MPa m^0.5": 1, "MPa√m": 1, "MPa mm^0.5": math.sqrt(1e-3), "ksi in^0.5": KSI_MPA * math.sqrt(INCH_MM / 1e3)},
)
VOLTAGE = Dimension("voltage", "V", "10 V", {"V": 1, "mV": 1e-3, "µV": 1e-6, "uV": 1e-6}, open_ended=False)
PIXEL_SIZE = Dimension(
    "length per pixel",
    "mm/px",
    "0.025 mm/px",
    {f"{unit}/px": size for unit, size in LENGTH.common.items()},
    open_ended=False,
)


def format_force(force_N: float) -> str:
    return f"{force_N / 1000:g} kN" if abs(force_N) >= 1000 else f"{force_N:g} N"


def _number(text: str, unit: str) -> float:
    """With either decimal mark. A point before three digits is a decimal point, as everywhere in TOML."""
    values = readings(text.replace("_", ""))
    if "," in text and len(set(values.values())) == 2:
        raise ValueError(
            f'"{text} {unit}" is ambiguous. Write "{text.replace(",", ".")} {unit}" or "{text.replace(",", "")} {unit}"'
        )
    if not values:
        raise ValueError(f'"{text} {unit}": write one number of ordinary size, with no thousands separator')
    return next(iter(values.values()))


def _look_up(unit: str, target: str) -> float | None:
    """pint is asked for single names only, so that no text of the user's is ever evaluated."""
    given, wanted = _product(unit), _product(target)
    if given is None or wanted is None or given.dimensionality != wanted.dimensionality:
        return None
    try:
        size = float(given.to(wanted.units).magnitude)
    except ArithmeticError:
        return None
    return size if size > 0 else None


def _product(unit: str) -> Any:
    """Names with powers, multiplied and divided from left to right. None for anything else."""
    import pint

    text = _ROOT.sub(r"√\1", unit).replace("**", "^").replace("²", "^2")
    text = re.sub(r"\^?(?:\(1/2\)|1/2|0,5|½)|(?<=[a-z])0\.5", "^0.5", text)
    text = re.sub(r"\^(?:\(3/2\)|3/2)", "^1.5", re.sub(r"(?<=[a-z])2$", "^2", text))
    text = re.sub(r"(?<=[a-z])[-.](?=[A-Za-z√])", " ", text)
    product, position = _registry().Quantity(1.0), 0
    while position < len(text):
        factor = _FACTOR.match(text, position)
        if not factor or (position == 0 and factor[1]):
            return None
        operator, root, name, power = factor.groups()
        try:
            one = _registry().Quantity(1.0, _registry().get_name(name))
            if one.dimensionless:  # "mm pi" and "kN percent" are slips, not units
                return None
            product = product * one ** (float(power or 1) * (0.5 if root else 1) * (-1 if operator == "/" else 1))
        except pint.PintError:
            return None
        position = factor.end()
    return product


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
