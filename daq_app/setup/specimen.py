"""The `[specimen]` table: one class for each `geometry`."""

from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from daq_app.setup.fields import Length, Number, Section


class Keyhole(Section):
    """A compact specimen whose notch ends in a hole. Lengths are from the load line."""

    geometry: Literal["keyhole"]
    id: str = ""
    width_mm: Length
    thickness_mm: Length
    notch_depth_mm: Length
    notch_radius_mm: Length
    kt: Annotated[Number, Field(ge=1, le=100)]
    initial_crack_length_mm: Length | None = None
    """None while the notch has not cracked."""

    @field_validator("notch_depth_mm", "initial_crack_length_mm")
    @classmethod
    def _lies_in_the_specimen(cls, length_mm: float, info: ValidationInfo) -> float:
        width_mm, depth_mm = info.data.get("width_mm"), info.data.get("notch_depth_mm")
        if width_mm is not None and length_mm >= width_mm:
            raise ValueError(f"{length_mm:g} mm is not less than the width, {width_mm:g} mm")
        if depth_mm is not None and length_mm <= depth_mm:
            raise ValueError(
                f"{length_mm:g} mm is not beyond the notch depth, {depth_mm:g} mm. Measure it from the load line"
            )
        return length_mm

    @field_validator("notch_radius_mm")
    @classmethod
    def _fits_in_the_notch(cls, radius_mm: float, info: ValidationInfo) -> float:
        depth_mm = info.data.get("notch_depth_mm")
        if depth_mm is not None and radius_mm >= depth_mm:
            raise ValueError(f"{radius_mm:g} mm is not less than the notch depth, {depth_mm:g} mm")
        return radius_mm

    @property
    def start_length_mm(self) -> float:
        """The crack length `a` before the first cycle."""
        return self.initial_crack_length_mm or self.notch_depth_mm


Specimen = Annotated[Keyhole, Field(discriminator="geometry")]
