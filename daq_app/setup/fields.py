"""What the sections of test and rig files are made of."""

from dataclasses import dataclass
from difflib import get_close_matches
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, GetPydanticSchema, model_validator
from pydantic_core import core_schema

from daq_app.setup import units

_SUFFIXES = ("_MPa_sqrt_m", "_mm_per_px", "_MPa", "_mm", "_hz", "_N", "_s")


def key_of(attribute: str) -> str:
    """A file's key is the attribute less its unit."""
    return next((attribute.removesuffix(suffix) for suffix in _SUFFIXES if attribute.endswith(suffix)), attribute)


@dataclass(frozen=True)
class UnknownKey:
    """Stands in for the value of a key that a section does not have, and carries the advice to the error message."""

    nearest: str | None
    known: tuple[str, ...]


class Section(BaseModel):
    """A table in a file."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, alias_generator=key_of, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        known = tuple(field.alias or name for name, field in cls.model_fields.items())
        return {key: value if key in known else UnknownKey(nearest(key, known), known) for key, value in table.items()}


def nearest(word: str, choices: tuple[str, ...]) -> str | None:
    return next(iter(get_close_matches(key_of(word).lower(), choices, n=1)), None)


def quantity(dimension: units.Dimension, *, positive: bool) -> GetPydanticSchema:
    def parse(given: object) -> float:
        value = dimension.parse(given)
        if positive and value <= 0:
            raise ValueError(f'must be above zero, not "{given}"')
        return value

    write = core_schema.plain_serializer_function_ser_schema(lambda value: f"{value} {dimension.unit}")
    return GetPydanticSchema(
        lambda _type, _handler: core_schema.no_info_plain_validator_function(parse, serialization=write)
    )


def _whole(given: object) -> object:
    """TOML reads 2e6 as a float."""
    return int(given) if isinstance(given, float) and given.is_integer() else given


Force = Annotated[float, quantity(units.FORCE, positive=False)]
PositiveForce = Annotated[float, quantity(units.FORCE, positive=True)]
Length = Annotated[float, quantity(units.LENGTH, positive=True)]
Stress = Annotated[float, quantity(units.STRESS, positive=True)]
StressIntensity = Annotated[float, quantity(units.STRESS_INTENSITY, positive=True)]
Frequency = Annotated[float, quantity(units.FREQUENCY, positive=True)]
Interval = Annotated[float, quantity(units.TIME, positive=True)]
Time = Annotated[float, quantity(units.TIME, positive=False)]
Voltage = Annotated[float, quantity(units.VOLTAGE, positive=False)]
PositiveVoltage = Annotated[float, quantity(units.VOLTAGE, positive=True)]
PixelSize = Annotated[float, quantity(units.PIXEL_SIZE, positive=True)]

Number = Annotated[float, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
Count = Annotated[int, Field(strict=True, ge=1, le=10**12), BeforeValidator(_whole)]


class Document(Section):
    """A whole file, which remembers where it came from."""

    name: str
    _source: str = ""
    _text: str = ""

    @classmethod
    def from_table(cls, table: dict[str, Any], source: str, text: str, context: object = None) -> Self:
        document = cls.model_validate(table, context=context)
        document._source, document._text = source, text
        return document

    @property
    def source(self) -> str:
        """The file's name, for messages."""
        return self._source

    @property
    def text(self) -> str:
        """The file as it was given."""
        return self._text
