"""The cycles at which the crack started, and at which it reached 2.5 mm."""

import math

from daq_app.setup import FatigueTest
from daq_app.state import Stateful

ENGINEERING_CRACK_MM = 2.5
"""The other extension that is commonly called initiation."""
CONFIRMED = 5
"""The weight of estimates in a row that confirms a length."""
_BEYOND_DOUBT = 3.0
"""Standard deviations of growth. Drift is part of the standard deviation, so it cannot pass for a crack."""


class Milestone(Stateful):
    """A length that counts as reached once estimates in a row are past it. It dates from the first of them."""

    _saved = ("cycle", "_since", "_weight")

    def __init__(self, length_mm: float) -> None:
        self._length_mm = length_mm
        self.cycle: int | None = None
        self._since = 0
        self._weight = 0

    def confirmed_by(self, cycle: int, length_mm: float, weight: int, sure: bool) -> bool:
        """True once."""
        if self.cycle is not None or length_mm < self._length_mm:
            self._weight = 0
            return False
        if self._weight == 0:
            self._since = cycle
        self._weight += weight
        if self._weight >= CONFIRMED and sure:
            self.cycle = self._since
        return self.cycle is not None


class Milestones(Stateful):
    """A precracked specimen has no initiation."""

    _saved = ("initiation", "engineering")

    def __init__(self, test: FatigueTest) -> None:
        specimen = test.specimen
        self._start_mm = specimen.start_length_mm
        self._extension_mm = test.models.initiation_extension_mm
        engineering_mm = specimen.notch_depth_mm + ENGINEERING_CRACK_MM
        self.initiation = Milestone(math.inf if specimen.precracked else specimen.notch_depth_mm + self._extension_mm)
        self.engineering = Milestone(engineering_mm if self._start_mm < engineering_mm else math.inf)

    def feed(self, cycle: int, length_mm: float, sigma_mm: float, weight: int) -> list[tuple[str, str]]:
        """The kind and text of each event."""
        sure = length_mm - self._start_mm > _BEYOND_DOUBT * sigma_mm
        events = []
        if self.initiation.confirmed_by(cycle, length_mm, weight, sure):
            text = f"A crack has started: {self._extension_mm:g} mm at cycle {self.initiation.cycle:,}."
            events.append(("initiation", text))
        if self.engineering.confirmed_by(cycle, length_mm, weight, sure):
            text = f"The crack reached {ENGINEERING_CRACK_MM:g} mm of extension at cycle {self.engineering.cycle:,}."
            events.append(("crack", text))
        return events
