"""Changes to a running test: its frequency, and where it stops."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from daq_app.loading.plan import Plan, Stretch
from daq_app.setup import FatigueTest, RigSetup
from daq_app.setup.checks import too_fast

Changes = dict[str, float]
"""Any of `frequency_hz`, `stop_cycles`, `stop_blocks` and `stop_length_mm`."""

_WORDS = {
    "frequency_hz": "the frequency is {:g} Hz",
    "stop_cycles": "the test stops at {:,} cycles",
    "stop_blocks": "the test stops after block {:,}",
    "stop_length_mm": "the test stops at a crack length of {:g} mm",
}


def in_words(changes: Changes) -> str:
    return "From now on " + ", and ".join(_WORDS[name].format(value) for name, value in changes.items())


def revised_test(test: FatigueTest, changes: Changes) -> FatigueTest:
    stop: dict[str, float | None] = {
        key: changes[f"stop_{key}"] for key in ("cycles", "blocks") if f"stop_{key}" in changes
    }
    if "stop_length_mm" in changes:
        stop |= {"crack_length_mm": changes["stop_length_mm"], "crack_extension_mm": None}
    loading = test.loading.model_copy(update={"frequency_hz": changes.get("frequency_hz", test.loading.frequency_hz)})
    return test.model_copy(update={"stop": test.stop.model_copy(update=stop), "loading": loading})


def revised_plan(plan: Plan, changes: Changes) -> Plan:
    if "frequency_hz" not in changes:
        return plan

    def paced(stretches: tuple[Stretch, ...]) -> tuple[Stretch, ...]:
        half_s = 0.5 / changes["frequency_hz"]
        return tuple(
            replace(each, durations_s=np.full(len(each.levels_N), half_s)) if each.paced else each for each in stretches
        )

    when = tuple(replace(trigger, stretches=paced(trigger.stretches)) for trigger in plan.when)
    return replace(plan, first=paced(plan.first), block=paced(plan.block), when=when)


def objections(
    changes: Changes, test: FatigueTest, rig: RigSetup, plan: Plan, cycles: int, block: int, length_mm: float | None
) -> Iterator[str]:
    """A stop that is already met is taken for a slip: `stop` is the way to end a test now."""
    if not changes:
        yield "nothing was changed"
    if frequency_hz := changes.get("frequency_hz"):
        if not any(stretch.paced for stretch in plan.stretches):
            yield "every step has its own frequency or rate"
        elif cause := too_fast(frequency_hz, rig):
            yield cause
    if changes.get("stop_cycles", cycles + 1) <= cycles:
        yield f"the test has already done {cycles:,} cycles"
    if changes.get("stop_blocks", block) < block:
        yield f"the test is already in block {block:,}"
    if stop_mm := changes.get("stop_length_mm"):
        now_mm, widest_mm = length_mm or test.specimen.start_length_mm, test.specimen.widest_crack_mm
        ends_mm = [stretch.law.end_mm for stretch in plan.stretches if stretch.law and not stretch.law.ends_step]
        if stop_mm <= now_mm:
            yield f"the crack is already {now_mm:.2f} mm long"
        elif widest_mm is not None and stop_mm >= widest_mm:
            yield f"the specimen ends at {widest_mm:g} mm"
        elif ends_mm and stop_mm > min(ends_mm):
            yield f"the forces of K control were checked only up to {min(ends_mm):g} mm"
