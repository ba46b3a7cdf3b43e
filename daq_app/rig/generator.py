"""What a frame's own generator cannot play."""

from collections.abc import Iterator

import numpy as np

from daq_app.loading.plan import Plan
from drivers.contracts import Cycling, GeneratorFrame

_LONGEST_RUN_S = 600.0


def most_at_once(period_s: float) -> int:
    """Cycles in one run: a generator that has lost its computer stops there at the latest."""
    return max(2, int(_LONGEST_RUN_S / period_s))


def refused_steps(frame: GeneratorFrame, plan: Plan) -> Iterator[tuple[str, str]]:
    """The label of each, and the cause. The frame is open, and does not move."""
    for stretch in plan.stretches:
        if len(stretch.levels_N) != 2:
            yield stretch.label, "this frame's generator cannot play a history"
            continue
        count = min(stretch.repeats, most_at_once(float(stretch.durations_s.sum())))
        cycling = Cycling(
            float(np.ptp(stretch.levels_N)) / 2,
            stretch.cycles / stretch.seconds,
            count,
            "triangle" if stretch.straight else "sine",
        )
        if cause := frame.refusal(float(stretch.levels_N.mean()), cycling):
            yield stretch.label, cause
