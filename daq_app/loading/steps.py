"""The steps of a test file, turned into a plan."""

import random
from collections.abc import Sequence

import numpy as np

from daq_app.loading.plan import Plan, Stretch, Trigger
from daq_app.setup import CyclesStep, FatigueTest, HistoryStep
from daq_app.setup.loading import Loading


def plan_loading(test: FatigueTest) -> Plan:
    """Where a test gives no frequency, as one that is only predicted need not, its durations are NaN."""
    loading = test.loading

    def stretches(steps: Sequence[CyclesStep | HistoryStep], place: str) -> tuple[Stretch, ...]:
        return tuple(
            _stretch(step, step.frequency_hz or loading.frequency_hz or np.nan, f"loading.{place}[{number}]")
            for number, step in enumerate(steps, 1)
        )

    triggers = []
    for number, when in enumerate(loading.when, 1):
        length_mm = when.crack_length_mm or test.specimen.notch_depth_mm + (when.crack_extension_mm or 0.0)
        triggers.append(Trigger(length_mm, stretches(when.steps, f"when[{number}].steps")))
    triggers.sort(key=lambda trigger: trigger.crack_length_mm)
    block = _in_order(stretches(loading.block, "block"), loading)
    return Plan(stretches(loading.first, "first"), block, tuple(triggers))


def _in_order(block: tuple[Stretch, ...], loading: Loading) -> tuple[Stretch, ...]:
    if loading.order == "as-written":
        return block
    if loading.order == "shuffled":
        draws = random.Random(loading.seed)  # Python promises the same random() in every version, but not shuffle()
        return tuple(sorted(block, key=lambda _: draws.random()))
    return tuple(sorted(block, key=lambda step: float(np.ptp(step.levels_N)), reverse=loading.order == "high-low"))


def _stretch(step: CyclesStep | HistoryStep, frequency_hz: float, label: str) -> Stretch:
    if isinstance(step, CyclesStep):
        levels_N, repeats = np.array([step.max_N, step.min_N]), step.count
    else:
        levels_N, repeats = np.asarray(step.levels_N, dtype=np.float64), 1
    return Stretch(levels_N, np.full(len(levels_N), 0.5 / frequency_hz), repeats, label)
