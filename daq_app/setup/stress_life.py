"""The `[material.stress_life]` table: an S-N curve of one or two straight lines."""

from typing import Annotated

from pydantic import Field

from daq_app.setup.fields import Section, Stress


class Line(Section):
    """Stress amplitude σ = intercept − slope·lg N."""

    intercept_MPa: Stress
    slope_MPa: Stress


class StressLife(Section):
    lines: Annotated[tuple[Line, ...], Field(min_length=1, max_length=2)]
    """With two, the first holds above the knee and the second below."""
