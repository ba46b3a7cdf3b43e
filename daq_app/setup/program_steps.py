"""Steps that are not cycles between set forces: ramps, pauses, and cycles that follow the crack."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq_app.setup import units
from daq_app.setup.fields import (
    Count,
    Frequency,
    Interval,
    Length,
    Number,
    PositiveForce,
    Section,
    StressIntensity,
    quantity,
)
from daq_app.setup.levels import Level, LoadingRate

Shape = Literal["sine", "triangle"]

_GRADIENT = units.Dimension(
    "K gradient",
    "/mm",
    "-0.08 /mm",
    {f"{one}/{unit}": 1 / units.LENGTH.common[unit] for unit in ("mm", "m", "in") for one in ("", "1")},
    open_ended=False,
)
_Ratio = Annotated[Number, Field(ge=-1, lt=1)]


def one_of(**keys: object) -> None:
    if sum(value is not None for value in keys.values()) != 1:
        raise ValueError(f"needs either {' or '.join(keys)}, and not both")


class RampStep(Section):
    kind: Literal["ramp"]
    to_N: Level
    time_s: Interval | None = None
    rate_N_per_s: LoadingRate | None = Field(default=None, alias="rate")

    @model_validator(mode="after")
    def _has_a_pace(self) -> Self:
        one_of(time=self.time_s, rate=self.rate_N_per_s)
        return self


class HoldStep(Section):
    kind: Literal["hold"]
    time_s: Interval


class WaitStep(Section):
    """Holds until the operator continues."""

    kind: Literal["wait"]
    message: str = ""


class _FollowsCrack(Section):
    ratio: _Ratio = 0.1
    cap_N: PositiveForce | None = Field(default=None, alias="max_force")
    shape: Shape = "sine"
    frequency_hz: Frequency | None = None


class KControlStep(_FollowsCrack):
    """With `delta_k` the ratio stays and ΔK follows the gradient; with `k_max` the peak stays and the ratio moves."""

    kind: Literal["k-control"]
    delta_k_MPa_sqrt_m: StressIntensity | None = None
    k_max_MPa_sqrt_m: StressIntensity | None = None
    gradient_per_mm: Annotated[float, quantity(_GRADIENT, positive=False), Field(ge=-2, le=2)] = Field(
        default=0.0, alias="gradient"
    )
    count: Count = 1000

    @model_validator(mode="after")
    def _has_a_k(self) -> Self:
        one_of(delta_k=self.delta_k_MPa_sqrt_m, k_max=self.k_max_MPa_sqrt_m)
        if self.k_max_MPa_sqrt_m and self.gradient_per_mm > 0:
            raise ValueError("at a constant k_max, the gradient must be zero or negative")
        return self


class PrecrackStep(_FollowsCrack):
    """Sheds Kmax from `start_factor` times `k_max` to `k_max` on the way to a crack length."""

    kind: Literal["precrack"]
    crack_length_mm: Length | None = None
    crack_extension_mm: Length | None = None
    k_max_MPa_sqrt_m: StressIntensity
    start_factor: Annotated[Number, Field(ge=1, le=3)] = 1.4
    count: Count = 2_000_000
    """The test ends if the crack has not got there by then."""

    @model_validator(mode="after")
    def _has_a_goal(self) -> Self:
        one_of(crack_extension=self.crack_extension_mm, crack_length=self.crack_length_mm)
        return self
