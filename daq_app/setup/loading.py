"""The `[loading]` table: steps, and when they are played."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    InstanceOf,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_serializer,
    field_validator,
    model_validator,
)

from daq_app.arrays import Floats
from daq_app.errors import InputError
from daq_app.setup.fields import Count, Flag, Frequency, Length, Number, Section
from daq_app.setup.history import History, load_history
from daq_app.setup.levels import (
    ControlMode,
    Level,
    LoadingRate,
    PositiveLevel,
    Stiffness,
    format_level,
    read_as_lengths,
)
from daq_app.setup.program_steps import (
    HoldStep,
    KControlStep,
    PrecrackStep,
    RampStep,
    Shape,
    WaitStep,
    one_of,
)

DEEPEST_REPEAT = 8
MOST_STEPS = 100_000
"""In a list of steps, with its repeats written out."""
_READING_KEYS = ("column", "decimal", "encoding", "sheet")
NameOrNumber = Annotated[str, BeforeValidator(lambda given: str(given) if type(given) is int else given)]


class CyclesStep(Section):
    kind: Literal["cycles"]
    min_N: Level
    max_N: Level
    count: Count
    shape: Shape = "sine"
    frequency_hz: Frequency | None = None
    rate_N_per_s: LoadingRate | None = Field(default=None, alias="rate")
    """In place of a frequency. One that the step gives too is then the highest."""

    @field_validator("max_N")
    @classmethod
    def _is_above_min(cls, max_N: float, info: ValidationInfo) -> float:
        if "min_N" in info.data and max_N <= info.data["min_N"]:
            raise ValueError(f"{format_level(max_N)} is not above min, {format_level(info.data['min_N'])}")
        return max_N


class HistoryStep(Section):
    """Validation needs a `HistorySource` as its context."""

    kind: Literal["history"]
    column: NameOrNumber | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: NameOrNumber | None = None
    history: InstanceOf[History] = Field(alias="file")
    peak_N: PositiveLevel
    floor_N: Level | None = None
    shape: Shape = "sine"
    frequency_hz: Frequency | None = None
    rate_N_per_s: LoadingRate | None = Field(default=None, alias="rate")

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
            raise ValueError(f"{format_level(floor_N)} clips the whole history away")
        return floor_N

    @field_serializer("history")
    def _file_name(self, history: History) -> str:
        return history.written

    @property
    def levels_N(self) -> Floats:
        """The scaled and clipped turning points. They alternate, also from the last back to the first."""
        return self.history.levels_N(self.peak_N, self.floor_N)


def _has_a_step(steps: "Steps") -> "Steps":
    if not steps:
        raise ValueError("needs at least one step")
    return steps


class RepeatStep(Section):
    kind: Literal["repeat"]
    count: Count
    steps: "Steps"

    _check_steps = field_validator("steps")(_has_a_step)


Step = CyclesStep | HistoryStep | RampStep | HoldStep | WaitStep | RepeatStep | KControlStep | PrecrackStep


def _is_shallow(steps: object) -> object:
    """Judged on the file's own lists, before anything follows them down."""
    level = [steps]
    for _ in range(DEEPEST_REPEAT + 1):
        tables = [table for each in level if isinstance(each, list) for table in each if isinstance(table, dict)]
        level = [table["steps"] for table in tables if "steps" in table]
    if level:
        raise ValueError(f"repeats are nested more than {DEEPEST_REPEAT} deep")
    return steps


def _size(step: Step) -> float:
    """A history counts as one step for each 50 of its points, and repeats of one `cycles` step as one."""
    if isinstance(step, RepeatStep):
        size = sum(map(_size, step.steps))
        return size if size == 1 and step.steps[0].kind == "cycles" else size * step.count
    return max(len(step.history.values) / 50, 1.0) if isinstance(step, HistoryStep) else 1.0


def _is_short(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    if sum(_size(step) for step in steps if isinstance(step, RepeatStep)) > MOST_STEPS:
        raise ValueError(f"its repeats come to more than {MOST_STEPS:,} steps. The block itself repeats without limit")
    return steps


Steps = Annotated[
    tuple[Annotated[Step, Field(discriminator="kind")], ...], BeforeValidator(_is_shallow), AfterValidator(_is_short)
]


def _placed(steps: tuple[Step, ...], place: str) -> Iterator[tuple[str, Step]]:
    for number, step in enumerate(steps, start=1):
        yield f"{place}[{number}]", step
        if isinstance(step, RepeatStep):
            yield from _placed(step.steps, f"{place}[{number}].steps")


class When(Section):
    """Steps played once, as soon as the crack gets there."""

    crack_extension_mm: Length | None = None
    crack_length_mm: Length | None = None
    steps: Steps

    _check_steps = field_validator("steps")(_has_a_step)

    @model_validator(mode="after")
    def _has_one_condition(self) -> Self:
        one_of(crack_extension=self.crack_extension_mm, crack_length=self.crack_length_mm)
        return self


class Loading(Section):
    frequency_hz: Frequency | None = None
    """For the steps that have none of their own."""
    control: ControlMode = "force"
    stiffness_N_per_mm: Stiffness | None = Field(default=None, alias="stiffness")
    """Given exactly under displacement control. The levels of the steps are then lengths times this."""
    first: Steps = ()
    block: Steps
    when: tuple[When, ...] = ()
    order: Literal["as-written", "low-high", "high-low", "shuffled"] = "as-written"
    """Of the block's steps, by their range of force. Every block has the same order."""
    seed: Annotated[int, Field(strict=True, ge=0)] = 0
    compensation: Flag = False
    compensation_limit: Annotated[Number, Field(gt=0, le=0.25)] = 0.1
    """The share of a step's range that may be added at a peak or a valley."""

    _check_block = field_validator("block")(_has_a_step)

    @field_validator("stiffness_N_per_mm")
    @classmethod
    def _has_a_use(cls, stiffness: float, info: ValidationInfo) -> float:
        if info.data.get("control") == "force":
            raise ValueError('does nothing without control = "displacement"')
        return stiffness

    @field_validator("first", "block", "when", mode="wrap")
    @classmethod
    def _in_the_mode(cls, steps: object, read: ValidatorFunctionWrapHandler, info: ValidationInfo) -> object:
        """A stiffness that is missing or wrong is refused by itself, and hides no mistake in the steps."""
        stand_in = 1.0 if info.data.get("control") == "displacement" else None
        with read_as_lengths(info.data.get("stiffness_N_per_mm") or stand_in):
            return read(steps)

    @field_validator("compensation")
    @classmethod
    def _trims_a_force(cls, compensation: bool, info: ValidationInfo) -> bool:
        if compensation and info.data.get("control") == "displacement":
            raise ValueError('works on the force, so it cannot be used with control = "displacement"')
        return compensation

    @field_validator("seed")
    @classmethod
    def _has_a_shuffle(cls, seed: int, info: ValidationInfo) -> int:
        if seed and info.data.get("order", "shuffled") != "shuffled":
            raise ValueError('does nothing without order = "shuffled"')
        return seed

    @model_validator(mode="after")
    def _steps_are_in_their_places(self) -> Self:
        if self.control == "displacement" and self.stiffness_N_per_mm is None:
            raise ValueError('control = "displacement" needs a stiffness, the force expected per length: "70 kN/mm"')
        for place, step in self.placed_steps():
            if step.kind in ("precrack", "k-control") and self.control == "displacement":
                raise ValueError(f'{place} is a {step.kind} step, which sets forces: it needs control = "force"')
            if step.kind == "precrack" and (place.count(".") > 1 or not place.startswith("loading.first")):
                raise ValueError(f"{place} is a precrack, which belongs in `first` itself")
            sorted_away = self.order != "as-written" and place.startswith("loading.block")
            if sorted_away and step.kind in ("ramp", "hold", "wait"):
                raise ValueError(f"order cannot move {place}, a {step.kind} step")
        return self

    def placed_steps(self) -> Iterator[tuple[str, Step]]:
        """Every step with its place in the file, such as `loading.block[2]`, counted from 1."""
        lists = {"first": self.first, "block": self.block}
        lists |= {f"when[{number}].steps": when.steps for number, when in enumerate(self.when, start=1)}
        for name, steps in lists.items():
            yield from _placed(steps, f"loading.{name}")
