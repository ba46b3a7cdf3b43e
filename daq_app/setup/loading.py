"""The `[loading]` table: steps, and when they are played."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    InstanceOf,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from daq_app.arrays import Floats
from daq_app.errors import InputError
from daq_app.setup.fields import Count, Force, Frequency, Length, PositiveForce, Section
from daq_app.setup.history import History, load_history
from daq_app.setup.units import format_force

_READING_KEYS = ("column", "decimal", "encoding", "sheet")
NameOrNumber = Annotated[str, BeforeValidator(lambda given: str(given) if type(given) is int else given)]


class CyclesStep(Section):
    kind: Literal["cycles"]
    min_N: Force
    max_N: Force
    count: Count
    frequency_hz: Frequency | None = None

    @field_validator("max_N")
    @classmethod
    def _is_above_min(cls, max_N: float, info: ValidationInfo) -> float:
        if "min_N" in info.data and max_N <= info.data["min_N"]:
            raise ValueError(f"{format_force(max_N)} is not above min, {format_force(info.data['min_N'])}")
        return max_N


class HistoryStep(Section):
    """Validation needs a `HistorySource` as its context."""

    kind: Literal["history"]
    column: NameOrNumber | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: NameOrNumber | None = None
    history: InstanceOf[History] = Field(alias="file")
    peak_N: PositiveForce
    floor_N: Force | None = None
    frequency_hz: Frequency | None = None

    @field_validator("history", mode="before")
    @classmethod
    def _read(cls, file: object, info: ValidationInfo) -> History:
        if not isinstance(file, str):
            raise ValueError("must be a file name in quotes")
        assert info.context is not None
        try:
            history = load_history(info.context, file, {key: info.data.get(key) for key in _READING_KEYS})
        except InputError as error:
            raise ValueError(str(error)) from None
        if history.values.min() == history.values.max():
            raise ValueError(f"{file} holds one level only, so there is no cycle to play")
        return history

    @field_validator("floor_N")
    @classmethod
    def _leaves_a_cycle(cls, floor_N: float, info: ValidationInfo) -> float:
        history, peak_N = info.data.get("history"), info.data.get("peak_N")
        if history and peak_N and not len(history.levels_N(peak_N, floor_N)):
            raise ValueError(f"{format_force(floor_N)} clips the whole history away")
        return floor_N

    @field_serializer("history")
    def _file_name(self, history: History) -> str:
        return history.written

    @property
    def levels_N(self) -> Floats:
        """The scaled and clipped turning points. They alternate, also from the last back to the first."""
        return self.history.levels_N(self.peak_N, self.floor_N)


Step = CyclesStep | HistoryStep
Steps = tuple[Annotated[Step, Field(discriminator="kind")], ...]


def _has_a_step(steps: Steps) -> Steps:
    if not steps:
        raise ValueError("needs at least one step")
    return steps


class When(Section):
    """Steps played once, as soon as the crack gets there."""

    crack_extension_mm: Length | None = None
    crack_length_mm: Length | None = None
    steps: Steps

    _check_steps = field_validator("steps")(_has_a_step)

    @model_validator(mode="after")
    def _has_one_condition(self) -> Self:
        if (self.crack_extension_mm is None) == (self.crack_length_mm is None):
            raise ValueError("needs either crack_extension or crack_length, and not both")
        return self


class Loading(Section):
    frequency_hz: Frequency | None = None
    """For the steps that have none of their own."""
    first: Steps = ()
    block: Steps
    when: tuple[When, ...] = ()
    order: Literal["as-written", "low-high", "high-low", "shuffled"] = "as-written"
    """Of the block's steps, by their range of force. Every block has the same order."""
    seed: Annotated[int, Field(strict=True, ge=0)] = 0

    _check_block = field_validator("block")(_has_a_step)

    @field_validator("seed")
    @classmethod
    def _has_a_shuffle(cls, seed: int, info: ValidationInfo) -> int:
        if seed and info.data.get("order", "shuffled") != "shuffled":
            raise ValueError('does nothing without order = "shuffled"')
        return seed

    def placed_steps(self) -> Iterator[tuple[str, Step]]:
        """Every step with its place in the file, such as `loading.block[2]`, counted from 1."""
        lists = {"first": self.first, "block": self.block}
        lists |= {f"when[{number}].steps": when.steps for number, when in enumerate(self.when, start=1)}
        for name, steps in lists.items():
            for number, step in enumerate(steps, start=1):
                yield f"loading.{name}[{number}]", step
