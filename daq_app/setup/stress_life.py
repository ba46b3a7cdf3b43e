"""The `[material.stress_life]` table: an S-N curve of one or two straight lines."""

from typing import Annotated

from pydantic import Field, field_validator

from daq_app.setup.fields import Section, Stress


class Line(Section):
    """Stress amplitude σ = intercept − slope·lg N."""

    intercept_MPa: Stress
    slope_MPa: Stress


class StressLife(Section):
    lines: Annotated[tuple[Line, ...], Field(min_length=1, max_length=2)]
    """With two, the first holds above the knee and the second below."""

    @field_validator("lines")
    @classmethod
    def _meet_at_a_knee(cls, lines: tuple[Line, ...]) -> tuple[Line, ...]:
        upper, lower = lines[0], lines[-1]
        if len(lines) == 2 and not 1 < upper.intercept_MPa / lower.intercept_MPa < upper.slope_MPa / lower.slope_MPa:
            raise ValueError(
                "the two lines must meet at a knee above zero stress. Give the steeper and higher one first"
            )
        return lines
