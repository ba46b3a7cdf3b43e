"""The steps of a test file, turned into a plan."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq_app.errors import InputError
from daq_app.loading.k_control import KLaw
from daq_app.loading.plan import Plan, Segment, Stretch, Trigger
from daq_app.loading.profiles import Piece, assemble, last_level_N
from daq_app.mechanics.geometry import CrackAtNotch
from daq_app.setup import CyclesStep, FatigueTest, HistoryStep, Step
from daq_app.setup.loading import Loading, RepeatStep
from daq_app.setup.messages import problem
from daq_app.setup.program_steps import HoldStep, KControlStep, PrecrackStep, RampStep, WaitStep


def plan_loading(test: FatigueTest) -> Plan:
    """Where a test gives no frequency, as one that is only predicted need not, its durations are NaN."""
    loading, reader = test.loading, _Reader(test)
    first = reader.pieces(loading.first, "loading.first")
    block = _in_order(reader.pieces(loading.block, "loading.block"), loading)
    again_N = last_level_N(block, last_level_N(first, 0.0))
    first_stretches, after_first = assemble(first, 0.0, block[0])
    block_stretches, after_block = assemble(block, again_N, block[0])
    if not block_stretches or any(np.ptp(stretch.levels_N) == 0 for stretch in block_stretches):
        cause = f"the {loading.control} never goes up and down, so there is no cycle"
        raise InputError(problem(test.source, "loading.block", cause))
    triggers = []
    for number, when in enumerate(loading.when, 1):
        length_mm = reader.length_mm(when.crack_length_mm, when.crack_extension_mm)
        pieces = reader.pieces(when.steps, f"loading.when[{number}].steps")
        triggers.append(Trigger(length_mm, *assemble(pieces, again_N, block_stretches[0])))
    triggers.sort(key=lambda trigger: trigger.crack_length_mm)
    return Plan(first_stretches, block_stretches, tuple(triggers), after_first, after_block, loading.stiffness_N_per_mm)


def _in_order(block: list[Piece], loading: Loading) -> list[Piece]:
    if loading.order == "as-written":
        return block
    if loading.order == "shuffled":
        draws = random.Random(loading.seed)  # Python promises the same random() in every version, but not shuffle()
        return sorted(block, key=lambda _: draws.random())
    spans_N = {id(piece): piece.span_N for piece in block if isinstance(piece, Stretch)}
    return sorted(block, key=lambda piece: spans_N[id(piece)], reverse=loading.order == "high-low")


class _Reader:
    """It reads the steps in the order of play, because K control begins where a precrack ends."""

    def __init__(self, test: FatigueTest) -> None:
        self._test = test
        self._start_mm = test.specimen.start_length_mm

    def length_mm(self, length_mm: float | None, extension_mm: float | None) -> float:
        return length_mm or self._test.specimen.notch_depth_mm + (extension_mm or 0.0)

    def pieces(self, steps: Sequence[Step], place: str) -> list[Piece]:
        return [piece for number, step in enumerate(steps, 1) for piece in self._pieces(step, f"{place}[{number}]")]

    def _pieces(self, step: Step, label: str) -> list[Piece]:
        match step:
            case RepeatStep():
                body = self.pieces(step.steps, f"{label}.steps")
                if len(body) == 1 and isinstance(body[0], Stretch) and len(body[0].levels_N) == 2:
                    return [replace(body[0], repeats=body[0].repeats * step.count)]
                return [replace(piece) for _ in range(step.count) for piece in body]
            case RampStep():
                return [Segment(label, step.to_N, step.time_s or 0.0, step.rate_N_per_s)]
            case HoldStep():
                return [Segment(label, None, step.time_s)]
            case WaitStep():
                return [Segment(label, None, 0.0, wait=step.message or label)]
        law = self._law(step, label) if isinstance(step, KControlStep | PrecrackStep) else None
        if isinstance(step, HistoryStep):
            levels_N, repeats = np.asarray(step.levels_N, dtype=np.float64), 1
        elif isinstance(step, CyclesStep):
            levels_N, repeats = np.array([step.max_N, step.min_N]), step.count
        else:
            assert law is not None
            levels_N, repeats = np.concatenate(law.forces_N(np.array([law.start_mm]))), step.count
        rate = step.rate_N_per_s if isinstance(step, CyclesStep | HistoryStep) else None
        if rate is None:
            durations_s = np.full(len(levels_N), 0.5 / (step.frequency_hz or self._test.loading.frequency_hz or np.nan))
        else:
            durations_s = np.maximum(
                np.abs(levels_N - np.roll(levels_N, 1)) / rate, 0.5 / (step.frequency_hz or np.inf)
            )
        paced = rate is None and step.frequency_hz is None
        return [Stretch(levels_N, durations_s, repeats, label, step.shape == "triangle", rate, paced, law=law)]

    def _law(self, step: KControlStep | PrecrackStep, label: str) -> KLaw:
        test, start_mm = self._test, self._start_mm
        geometry = test.specimen.crack_geometry(test.material.poisson_ratio)
        if isinstance(geometry, CrackAtNotch):  # whose K is zero at the root, and would call for any force
            geometry = geometry.long_crack
        if geometry is None or not geometry.k_per_force(np.array([start_mm]))[0] > 0:
            raise InputError(problem(test.source, label, f"there is no K for this specimen at {start_mm:g} mm"))
        cap_N, longest_mm = step.cap_N or math.inf, geometry.valid_mm[1]
        if isinstance(step, PrecrackStep):
            self._start_mm = end_mm = self.length_mm(step.crack_length_mm, step.crack_extension_mm)
            if not start_mm < end_mm < min(longest_mm, test.stop_length_mm or math.inf):
                cause = f"{end_mm:g} mm must lie beyond the crack so far, {start_mm:g} mm, and before the test's end"
                raise InputError(problem(test.source, label, cause))
            k_max, gradient = (
                step.start_factor * step.k_max_MPa_sqrt_m,
                -math.log(step.start_factor) / (end_mm - start_mm),
            )
            return KLaw(geometry, start_mm, end_mm, k_max, step.ratio, gradient, cap_N=cap_N, ends_step=True)
        if test.stop_length_mm is None or test.stop_length_mm > longest_mm:
            cause = (
                f"K control needs a crack length in [stop], of at most {longest_mm:.4g} mm, where its K solution ends"
            )
            raise InputError(problem(test.source, label, cause))
        # As in ASTM E647, ΔK is the tensile part alone where the ratio is negative.
        k_max = step.k_max_MPa_sqrt_m or (step.delta_k_MPa_sqrt_m or 0.0) / (1 - max(step.ratio, 0.0))
        steady_peak = step.k_max_MPa_sqrt_m is not None
        return KLaw(
            geometry, start_mm, test.stop_length_mm, k_max, step.ratio, step.gradient_per_mm, steady_peak, cap_N
        )
