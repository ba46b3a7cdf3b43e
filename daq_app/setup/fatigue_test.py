"""A whole test file."""

from typing import Literal

from daq_app.setup.fields import Count, Document, Length, Section
from daq_app.setup.loading import HistoryStep, Loading
from daq_app.setup.material import Material
from daq_app.setup.specimen import Specimen


class Models(Section):
    notch_rule: Literal["neuber"] = "neuber"
    notch_factor: Literal["kt"] = "kt"
    damage: Literal["morrow"] = "morrow"
    initiation_extension_mm: Length = 0.25
    compression: Literal["ignore", "full"] = "ignore"
    retardation: Literal["none"] = "none"


class Stop(Section):
    """The test ends at whichever comes first, or else at fracture."""

    cycles: Count | None = None
    blocks: Count | None = None
    crack_length_mm: Length | None = None
    crack_extension_mm: Length | None = None


class Recording(Section):
    waveforms: Literal["schedule", "all"] = "schedule"


class FatigueTest(Document):
    specimen: Specimen
    material: Material = Material()
    loading: Loading
    models: Models = Models()
    stop: Stop = Stop()
    recording: Recording = Recording()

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
        notes = []
        for place, step in self.loading.placed_steps():
            if isinstance(step, HistoryStep) and (kept := len(step.levels_N)) < (given := len(step.history.values)):
                clipped = "" if step.floor_N is None else " once clipped at the floor"
                notes.append(
                    f"{place}: {kept:,} of the {given:,} points in {step.history.file} are turning points{clipped}; "
                    "only those are played."
                )
        return tuple(notes)
