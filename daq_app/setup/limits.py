"""The `[limits]` table: what is watched while a test runs, and what happens when it is passed."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq_app.setup import units
from daq_app.setup.fields import Count, Force, Number, Section, quantity
from daq_app.setup.levels import Displacement, PositiveLevel

Action = Literal["warn", "hold", "unload", "stop"]

_GROWTH_RATE = units.Dimension(
    "growth rate",
    "mm/cycle",
    "0.001 mm/cycle",
    {f"{unit}/cycle": size for unit, size in units.LENGTH.common.items()},
    open_ended=False,
)
_Strain = Annotated[Number, Field(gt=-1, lt=1)]
_Share = Annotated[Number, Field(gt=0, lt=1)]


class _Band(Section):
    action: Action = "stop"

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        raise NotImplementedError

    @model_validator(mode="after")
    def _is_a_band(self) -> Self:
        low, high = self.bounds
        if low is None and high is None:
            raise ValueError("needs a min, a max or both")
        if low is not None and high is not None and low >= high:
            raise ValueError("min must be below max")
        return self


class ForceLimit(_Band):
    min_N: Force | None = None
    max_N: Force | None = None

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        return self.min_N, self.max_N


class DisplacementLimit(_Band):
    min_mm: Displacement | None = None
    max_mm: Displacement | None = None

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        return self.min_mm, self.max_mm


class StrainLimit(_Band):
    min: _Strain | None = None
    max: _Strain | None = None

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        return self.min, self.max


class ControlErrorLimit(Section):
    max_N: PositiveLevel
    action: Action = "stop"


class MissedPeaksLimit(Section):
    tolerance: _Share = 0.05
    """Of the planned range of the cycle."""
    count: Count = 50
    """Peaks, or valleys, in a row."""
    action: Action = "warn"


class StiffnessLimit(Section):
    max: _Share
    action: Action = "stop"


class CrackRateLimit(Section):
    max_mm: Annotated[float, quantity(_GROWTH_RATE, positive=True)]
    action: Action = "stop"


class Limits(Section):
    """Force and control error are watched even where they are not given."""

    force: ForceLimit | None = None
    displacement: DisplacementLimit | None = None
    strain: StrainLimit | None = None
    control_error: ControlErrorLimit | None = None
    missed_peaks: MissedPeaksLimit = MissedPeaksLimit()
    stiffness_loss: StiffnessLimit | None = None
    crack_rate: CrackRateLimit | None = None
