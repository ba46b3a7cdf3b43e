"""A whole test file."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, get_args

from pydantic import Field, PrivateAttr, ValidationError, ValidationInfo, ValidatorFunctionWrapHandler, field_validator

from daq_app.arrays import Floats
from daq_app.setup.fields import Count, Document, Length, Number, Section
from daq_app.setup.levels import read_as_lengths
from daq_app.setup.limits import Limits
from daq_app.setup.loading import HistoryStep, Loading
from daq_app.setup.material import Material
from daq_app.setup.specimen import Specimen

NotchRule = Literal["neuber", "esed"]
NotchFactor = Literal["kt", "peterson", "neuber", "neuber-distance", "critical-distance"]
StrainRule = Literal["morrow", "swt", "landgraf", "energy"]
StressRule = Literal["miner", "broutman-sahu", "damage-lines"]

NEUBER_AGREEMENT_LIMIT = 0.0045
"""Measured on keyhole specimens: Neuber's rule matches the gauge up to this strain range and overestimates above it."""


class Models(Section):
    notch_rule: NotchRule = "neuber"
    notch_factor: NotchFactor = "kt"
    damage: Literal[StrainRule, StressRule] = "morrow"
    """Where not given, "miner" for a material known only by an S-N curve."""
    recovery: Annotated[Number, Field(ge=0, le=2)] = 0.0
    initiation_extension_mm: Length = 0.25
    compression: Literal["ignore", "full"] = "ignore"
    retardation: Literal["none", "willenborg"] = "none"

    @property
    def by_stress_life(self) -> bool:
        """Whether `damage` works from an S-N curve, and not from the strain at a notch."""
        return self.damage in get_args(StressRule)


class Stop(Section):
    """The test ends at whichever comes first, or else at fracture."""

    cycles: Count | None = None
    blocks: Count | None = None
    crack_length_mm: Length | None = None
    crack_extension_mm: Length | None = None


class Recording(Section):
    waveforms: Literal["schedule", "all"] = "schedule"


class Forecasting(Section):
    earlier: tuple[str, ...] = ()
    """Runs or tables of earlier specimens of this test."""


class FatigueTest(Document):
    specimen: Specimen
    material: Material = Material()
    loading: Loading
    models: Models = Field(default=Models(), validate_default=True)
    stop: Stop = Stop()
    limits: Limits = Limits()
    recording: Recording = Recording()
    forecast: Forecasting = Forecasting()
    _earlier: dict[str, Path | Floats] = PrivateAttr(default_factory=dict)

    @field_validator("limits", mode="wrap")
    @classmethod
    def _in_the_mode(cls, limits: object, read: ValidatorFunctionWrapHandler, info: ValidationInfo) -> object:
        loading = info.data.get("loading")
        if loading is None:  # which is refused, and leaves the mode unknown
            with suppress(ValidationError), read_as_lengths(1.0):
                return read(limits)
        with read_as_lengths(loading.stiffness_N_per_mm if loading else None):
            return read(limits)

    @field_validator("models")
    @classmethod
    def _suits_the_material(cls, models: Models, info: ValidationInfo) -> Models:
        material = info.data.get("material", Material())
        if "damage" not in models.model_fields_set and material.stress_life and not material.strain_life:
            return models.model_copy(update={"damage": "miner"})
        return models

    @property
    def earlier_curves(self) -> dict[str, Path | Floats]:
        """For each of `forecast.earlier`: its path until the analysis has read it, then its cycles and lengths."""
        return self._earlier

    @property
    def stop_length_mm(self) -> float | None:
        """The nearer of the two crack conditions of `[stop]`, as a crack length."""
        lengths_mm = [self.stop.crack_length_mm] if self.stop.crack_length_mm else []
        if self.stop.crack_extension_mm:
            lengths_mm.append(self.specimen.notch_depth_mm + self.stop.crack_extension_mm)
        return min(lengths_mm, default=None)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should be told before the test starts."""
        notes: list[str] = []
        for place, step in self.loading.placed_steps():
            notes += [f"{place}: {note}" for note in step.history.notes] if isinstance(step, HistoryStep) else []
            if isinstance(step, HistoryStep) and (kept := len(step.levels_N)) < (given := len(step.history.values)):
                clipped = "" if step.floor_N is None else " once clipped at the floor"
                notes.append(
                    f"{place}: {kept:,} of the {given:,} points in {step.history.file} are turning points{clipped}; "
                    "only those are played."
                )
        return tuple(notes)
