"""The levels of a program: forces, or under displacement control lengths, each kept as its nominal force."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Annotated, Literal

from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from daq_app.setup import units
from daq_app.setup.fields import quantity

ControlMode = Literal["force", "displacement"]

_stiffness_N_per_mm: ContextVar[float | None] = ContextVar("stiffness", default=None)


class Nominal(float):
    """A length, or a speed, times the stiffness. It is written back as it was given."""

    given: float


@contextmanager
def read_as_lengths(stiffness_N_per_mm: float | None) -> Iterator[None]:
    """For the levels that are validated within. None leaves them forces."""
    token = _stiffness_N_per_mm.set(stiffness_N_per_mm)
    try:
        yield
    finally:
        _stiffness_N_per_mm.reset(token)


def format_level(level_N: float) -> str:
    return f"{level_N.given:g} mm" if isinstance(level_N, Nominal) else units.format_force(level_N)


def _ratio(name: str, unit: str, example: str, over: units.Dimension, under: dict[str, float]) -> units.Dimension:
    sizes = {f"{top}/{bottom}": size / per for top, size in over.common.items() for bottom, per in under.items()}
    return units.Dimension(name, unit, example, sizes, open_ended=False)


def _level(force: units.Dimension, length: units.Dimension, *, positive: bool) -> GetPydanticSchema:
    def parse(given: object) -> float:
        stiffness = _stiffness_N_per_mm.get()
        due, other, mode = (force, length, "force") if stiffness is None else (length, force, "displacement")
        try:
            value = due.parse(given)
        except ValueError:
            if not _is_a(other, given):
                raise
            cause = f'"{given}" is a {other.name}, and control = "{mode}" needs a {due.name} here'
            raise ValueError(cause) from None
        if positive and value <= 0:
            raise ValueError(f'must be above zero, not "{given}"')
        if stiffness is None:
            return value
        nominal = Nominal(value * stiffness)
        nominal.given = value
        return nominal

    def write(value: float) -> str:
        return f"{value.given} {length.unit}" if isinstance(value, Nominal) else f"{value} {force.unit}"

    writer = core_schema.plain_serializer_function_ser_schema(write)
    return GetPydanticSchema(lambda _type, _: core_schema.no_info_plain_validator_function(parse, serialization=writer))


def _is_a(dimension: units.Dimension, given: object) -> bool:
    with suppress(ValueError):
        dimension.parse(given)
        return True
    return False


_SECONDS = {"s": 1.0, "min": 60.0}
_LOADING_RATE = _ratio("rate of loading", "N/s", "5 kN/s", units.FORCE, _SECONDS)
_SPEED = _ratio("speed", "mm/s", "0.5 mm/s", units.LENGTH, _SECONDS)
_STIFFNESS = _ratio(
    "stiffness", "N/mm", "70 kN/mm", units.FORCE, {unit: units.LENGTH.common[unit] for unit in ("mm", "in", "m")}
)

Level = Annotated[float, _level(units.FORCE, units.LENGTH, positive=False)]
PositiveLevel = Annotated[float, _level(units.FORCE, units.LENGTH, positive=True)]
LoadingRate = Annotated[float, _level(_LOADING_RATE, _SPEED, positive=True)]
Stiffness = Annotated[float, quantity(_STIFFNESS, positive=True)]
Displacement = Annotated[float, quantity(units.LENGTH, positive=False)]
