"""Checks across tables, and of a test against its rig."""

from collections.abc import Iterator

from daq_app.setup.devices.base import StrokeKeys
from daq_app.setup.devices.instron import refusals
from daq_app.setup.fatigue_test import FatigueTest, Stop
from daq_app.setup.levels import Nominal
from daq_app.setup.loading import CyclesStep, HistoryStep, Step, When
from daq_app.setup.messages import problem, refuse
from daq_app.setup.rig import RigSetup
from daq_app.setup.units import format_force

LEAST_SAMPLES_PER_CYCLE = 10


def check_fit(test: FatigueTest, rig: RigSetup) -> None:
    """Raises InputError, a line for each cause, unless this rig can play and measure every step of this test."""
    refuse(problem(test.source, "loading.control", cause) for cause in _mode_faults(test, rig))
    faults = [
        fault
        for place, step in test.loading.placed_steps()
        for fault in (*_force_faults(place, step, rig), *_frequency_faults(place, step, test, rig))
    ]
    refuse(problem(test.source, *fault) for fault in (*faults, *refusals(test, rig)))
    refuse(retardation_problems(test))


def retardation_problems(test: FatigueTest) -> Iterator[str]:
    material = test.material
    if test.models.retardation == "willenborg" and material.paris and material.yield_strength_MPa is None:
        yield problem(test.source, "material.yield_strength", 'this key is required for retardation = "willenborg"')


def crack_problems(test: FatigueTest) -> Iterator[str]:
    """Crack conditions that hold before the first cycle, or that the crack can never meet."""
    specimen = test.specimen
    conditions: dict[str, When | Stop] = {
        f"loading.when[{number}]": when for number, when in enumerate(test.loading.when, start=1)
    }
    conditions["stop"] = test.stop
    lengths_mm = {}
    for place, condition in conditions.items():
        if condition.crack_length_mm:
            lengths_mm[f"{place}.crack_length"] = condition.crack_length_mm
        if condition.crack_extension_mm:
            lengths_mm[f"{place}.crack_extension"] = specimen.notch_depth_mm + condition.crack_extension_mm
    widest_mm = specimen.widest_crack_mm
    if not specimen.precracked:
        lengths_mm["models.initiation_extension"] = specimen.notch_depth_mm + test.models.initiation_extension_mm
    for place, length_mm in lengths_mm.items():
        if widest_mm is not None and length_mm >= widest_mm:
            cause = f"a crack {length_mm:g} mm long does not fit in the specimen, which ends at {widest_mm:g} mm"
            yield problem(test.source, place, cause)
        elif length_mm <= specimen.start_length_mm:
            cause = (
                f"a crack length of {length_mm:g} mm is met from the start, at {specimen.start_length_mm:g} mm. "
                "Length includes the notch; extension is measured from its root"
            )
            yield problem(test.source, place, cause)


def _mode_faults(test: FatigueTest, rig: RigSetup) -> Iterator[str]:
    frame, wanted = rig.frame, test.loading.control
    if frame.driver == "simulated" or frame.driver == "analog":
        if frame.control not in (None, wanted):
            yield (
                f"this test is in {wanted} control, and the controller is in {frame.control} control "
                f"({rig.source}, frame.control). Change the mode at the controller, and then in the rig file"
            )
    elif wanted == "displacement" and frame.driver != "listen":
        yield f'the "{frame.driver}" driver offers force control only ({rig.source}, frame.driver)'


def beyond_stroke(low_mm: float, high_mm: float, frame: StrokeKeys, source: str) -> str:
    """Why this frame cannot make those moves from where it stands, wherever that is."""
    least_mm, most_mm = frame.stroke_mm
    if high_mm - low_mm > most_mm - least_mm:
        return (
            f"it moves through {high_mm - low_mm:g} mm, and the frame has {most_mm - least_mm:g} mm "
            f"({source}, frame.min_displacement and max_displacement)"
        )
    if (far_mm := max(high_mm, -low_mm)) > frame.reach_mm:
        return f"it moves by {far_mm:g} mm, and the command reaches {frame.reach_mm:g} mm ({source}, frame.command)"
    return ""


def _force_faults(place: str, step: Step, rig: RigSetup) -> Iterator[tuple[str, str]]:
    if isinstance(step, CyclesStep):
        forces_N = [("min", step.min_N), ("max", step.max_N)]
    elif isinstance(step, HistoryStep):
        levels_N = step.levels_N
        forces_N = [("peak", float(levels_N.min())), ("peak", float(levels_N.max()))]
    else:
        forces_N = [("to", step.to_N)] if step.kind == "ramp" else []
    for key, force_N in forces_N:
        if cause := beyond_rig(force_N, rig):
            nominal = isinstance(step.peak_N if isinstance(step, HistoryStep) else force_N, Nominal)
            yield f"{place}.{key}", "at loading.stiffness, " * nominal + cause


def beyond_rig(force_N: float, rig: RigSetup) -> str:
    """Why this rig cannot apply or measure that force, if it cannot."""
    for sign, limit_N, whose, rig_key in _force_limits(rig):
        if sign * force_N > sign * limit_N:
            beyond = f"{'above' if sign > 0 else 'below'} {whose} {format_force(limit_N)}"
            return f"{format_force(force_N)} is {beyond} ({rig.source}, {rig_key})"
    return ""


def _force_limits(rig: RigSetup) -> Iterator[tuple[int, float, str, str]]:
    """Each limit's side (1 above, -1 below), force, owner and key."""
    frame = rig.frame
    yield 1, frame.max_force_N, "this frame's", "frame.capacity" if frame.upper_limit_N is None else "frame.max_force"
    yield -1, frame.min_force_N, "this frame's", "frame.capacity" if frame.lower_limit_N is None else "frame.min_force"
    if rig.daq.driver == "nidaqmx":
        force = rig.daq.force
        for sign in (1, -1):
            reach_V = sign * force.range_V - force.polarity * force.offset_V
            yield sign, reach_V * force.per_volt, "the force input's", "daq.force.range"


def _frequency_faults(place: str, step: Step, test: FatigueTest, rig: RigSetup) -> Iterator[tuple[str, str]]:
    if step.kind == "ramp" or step.kind == "hold" or step.kind == "wait" or step.kind == "repeat":
        return
    if isinstance(step, CyclesStep | HistoryStep) and step.rate_N_per_s:
        return  # judged on the plan
    frequency_hz = step.frequency_hz or test.loading.frequency_hz
    key = f"{place}.frequency" if step.frequency_hz else "loading.frequency"
    if frequency_hz is None:
        if rig.frame.driver != "listen":
            yield key, 'a test needs a frequency to run, such as "20 Hz". Give it here or in every step'
    elif cause := too_fast(frequency_hz, rig):
        yield key, cause


def too_fast(frequency_hz: float, rig: RigSetup) -> str:
    """Why this rig cannot play or measure that frequency, if it cannot."""
    most_hz, rate_hz = rig.frame.max_frequency_hz, rig.daq.sample_rate_hz
    if frequency_hz > most_hz:
        return f"{frequency_hz:g} Hz is above this frame's {most_hz:g} Hz ({rig.source}, frame.max_frequency)"
    if rate_hz < LEAST_SAMPLES_PER_CYCLE * frequency_hz:
        return (
            f"{frequency_hz:g} Hz leaves {rate_hz / frequency_hz:.3g} samples a cycle at {rate_hz:g} Hz "
            f"({rig.source}, daq.sample_rate). Finding the peaks takes at least {LEAST_SAMPLES_PER_CYCLE}"
        )
    return ""
