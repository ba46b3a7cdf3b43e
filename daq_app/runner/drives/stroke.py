"""Displacement control: the test's zero, the command in mm, and the proof that the frame is in that mode."""

import math
from dataclasses import replace

import numpy as np

from daq_app.arrays import Floats
from daq_app.loading.plan import Plan
from daq_app.loading.timeline import Turn
from daq_app.runner.limits import FORCE_MARGIN
from daq_app.runner.tape import Tape
from daq_app.setup import FatigueTest, RigSetup
from daq_app.setup.checks import beyond_stroke
from daq_app.setup.devices.base import StrokeKeys
from daq_app.setup.units import format_force
from drivers import DeviceError

FIRST_MOVE_S = 5.0
"""So slow that a wrong mode or stiffness shows long before the force is high."""
# Shares of the test's largest level.
_NOISE = 0.02
_MEASURABLE = 0.1
_ASTRAY = 0.1
_LEFT_ON = 0.05

_LEAST_NOISE_MM = 0.002
_FOLLOWS = 0.2  # share of the way so far by which the first move may be off
_SOFT, _LOOSE = 0.8, 0.1  # shares of the given stiffness


class Stroke:
    """The frame is sent the way from where it was found. The tape gets the same on the displacement channel's scale."""

    def __init__(self, test: FatigueTest, rig: RigSetup, plan: Plan, tape: Tape) -> None:
        assert plan.stiffness_N_per_mm is not None
        assert isinstance(rig.frame, StrokeKeys)
        self.zero_mm: float | None = None
        """As the displacement channel reads."""
        tape.names = (*tape.names[:-1], "command_mm")
        self._tape, self._plan, self._frame, self._source = tape, plan, rig.frame, rig.source
        self._row = tape.names.index("displacement_mm")
        self._stiffness = plan.stiffness_N_per_mm
        self._largest_mm = plan.largest_force_N / self._stiffness
        self._noise_N = _NOISE * plan.largest_force_N
        self._noise_mm = max(_NOISE * self._largest_mm, _LEAST_NOISE_MM)
        bounds_N = test.limits.force.bounds if test.limits.force else ()
        shares = [abs(bound_N or 0.0) / plan.largest_force_N for bound_N in bounds_N]
        self._stiffest = self._stiffness * max([1 + FORCE_MARGIN, *shares])
        self._found_mm = self._found_N = self._found_level_N = math.nan
        self._proven = self._resting = self._resumed = False
        self._notes: list[tuple[str, str]] = []
        self._turns = _Turns()

    def find(self, means: Floats) -> float:
        """From each channel's mean before the start. Returns the nominal force of that position."""
        found_mm, (low_mm, high_mm) = float(means[self._row]), self._plan.stroke_range_mm
        self._resumed = self.zero_mm is not None
        zero_mm = found_mm if self.zero_mm is None else self.zero_mm
        away_mm, astray_mm = found_mm - zero_mm, _ASTRAY * self._largest_mm
        least_mm, most_mm = self._frame.stroke_mm
        if math.isnan(found_mm):
            raise DeviceError("the displacement channel gives no number")
        if not low_mm - astray_mm <= away_mm <= high_mm + astray_mm:
            raise DeviceError(
                f"the actuator stands at {found_mm:z.4f} mm, outside the program, whose zero is at {zero_mm:z.4f} mm. "
                "Bring it back at the controller, or restore the transducer's offset"
            )
        if not least_mm <= zero_mm + low_mm <= zero_mm + high_mm <= most_mm:
            raise DeviceError(
                f"the program would move between {zero_mm + low_mm:z.4f} and {zero_mm + high_mm:z.4f} mm, outside the "
                f"rig's {least_mm:g} to {most_mm:g} mm"
            )
        if cause := beyond_stroke(low_mm - away_mm, high_mm - away_mm, self._frame, self._source):
            raise DeviceError(f"from where the actuator stands, {cause}")
        if not self._resumed:
            text = f"The test's zero is at {zero_mm:z.4f} mm, where the force is {format_force(round(means[0]))}"
            self._notes.append(("step", text))
        self.zero_mm, self._found_mm, self._found_N = zero_mm, found_mm, float(means[0])
        self._found_level_N = away_mm * self._stiffness
        return self._found_level_N

    def require_still(self, means: Floats) -> None:
        if not abs(means[self._row] - self._found_mm) <= self._noise_mm:
            raise DeviceError(
                f"the actuator moved from {self._found_mm:z.4f} to {means[self._row]:z.4f} mm before the frame was "
                "told to follow. Check that the controller is in displacement control"
            )

    def convert(self, command_N: Floats, engaged: bool) -> tuple[Floats, Floats]:
        """What to record, and what to send."""
        moved_mm = (command_N - self._found_level_N) / self._stiffness if engaged else np.zeros(len(command_N))
        reach_mm = self._frame.reach_mm  # the program is within it, but for rounding
        return self._found_mm + moved_mm, np.clip(moved_mm, -reach_mm, reach_mm)

    def in_mm(self, turn: Turn) -> Turn:
        zero_mm = math.nan if self.zero_mm is None else self.zero_mm
        return replace(turn, level_N=math.nan, level_mm=zero_mm + turn.level_N / self._stiffness)

    def prove(self, start: int, first_move: Turn | None) -> str:
        """Why the first move must go no further, if it must not."""
        if self._proven:
            return ""
        ended = first_move is not None and 0 <= first_move.end <= self._tape.stop
        stop = max(first_move.end, start + 1) if first_move and ended else self._tape.stop
        means = self._tape.span(start, stop).mean(axis=1)
        force_N, moved_mm, asked_mm = means[[0, self._row, -1]] - (self._found_N, self._found_mm, self._found_mm)
        if abs(moved_mm - asked_mm) > _FOLLOWS * abs(asked_mm) + self._noise_mm:
            return (
                f"the actuator moved {moved_mm:.3g} mm for a command of {asked_mm:.3g} mm. Check that the controller "
                "is in displacement control, and the scale and polarity of the command"
            )
        seen = f"the force changed by {format_force(round(force_N))} in {moved_mm:.3g} mm"
        given = f"loading.stiffness is {self._stiffness / 1000:.4g} kN/mm"
        if abs(force_N) > self._stiffest * abs(moved_mm) + self._noise_N:
            return f"{seen}, and would pass its limit: {given}. Check that, and the mode of the controller"
        self._proven = ended
        if ended and abs(moved_mm) >= _MEASURABLE * self._largest_mm:
            share = force_N / moved_mm / self._stiffness
            if share < _LOOSE and not self._resumed:  # by then a long crack may have taken the stiffness
                return f"{seen}, and {given}. Check the load cell, and the grips for play"
            text = f"The first move shows a stiffness of {force_N / moved_mm / 1000:.3g} kN/mm; {given}"
            self._notes.append(("warning" if share < _SOFT and not self._resumed else "step", text))
        return ""

    def beyond_rig(self, start: int) -> str:
        """The force is not commanded, so the rig's range has to be watched."""
        force_N = self._tape.span(start, self._tape.stop)[0]
        for extreme_N in (force_N.min(), force_N.max()):
            if max(self._frame.min_force_N - extreme_N, extreme_N - self._frame.max_force_N) > self._noise_N:
                return f"{format_force(round(extreme_N))} is outside the rig's range"
        return ""

    def peaks(self, start: int) -> tuple[Floats, Floats]:
        """The displacement reached and that commanded, at each turn that is over, as nominal forces."""
        values = self._tape.span(start, self._tape.stop)
        found = np.array(self._turns.feed(values[self._row], values[-1])).reshape(-1, 2) * self._stiffness
        return found[:, 0], found[:, 1]

    def note_rest(self, unloaded: bool, samples: int) -> None:
        """Call at each read. A specimen that has yielded is in compression at the zero."""
        tape = self._tape
        if unloaded and not self._resting:
            force_N = float(tape.span(max(tape.stop - samples, tape.start), tape.stop)[0].mean())
            if abs(force_N) > _LEFT_ON * self._plan.largest_force_N:
                text = f"The force still reads {format_force(round(force_N))}. Take it off at the controller"
                self._notes.append(("warning", text))
        self._resting = unloaded

    def take_notes(self) -> list[tuple[str, str]]:
        notes, self._notes = self._notes, []
        return notes


class _Turns:
    """The displacement's own extremes: where a specimen yields or goes slack, the force turns elsewhere."""

    def __init__(self) -> None:
        self._last_mm = self._level_mm = math.nan
        self._direction = 0.0
        self._low_mm, self._high_mm = math.inf, -math.inf

    def feed(self, measured_mm: Floats, command_mm: Floats) -> list[tuple[float, float]]:
        """A turn is over once the command has turned again, which allows for any lag under half a cycle."""
        before_mm = np.concatenate([[self._last_mm], command_mm[:-1]])
        moving = np.flatnonzero(np.abs(command_mm - before_mm) > 0)
        directions = np.concatenate([[self._direction], np.sign(command_mm - before_mm)[moving]])
        self._last_mm, self._direction = float(command_mm[-1]), float(directions[-1])
        found, at = [], 0
        for turn in moving[directions[1:] != directions[:-1]].tolist():
            self._widen(measured_mm[at:turn])
            if command_mm[turn] < before_mm[turn]:
                reached_mm, self._low_mm = self._low_mm, math.inf
            else:
                reached_mm, self._high_mm = self._high_mm, -math.inf
            found.append((reached_mm, self._level_mm))
            self._level_mm, at = float(before_mm[turn]), turn
        self._widen(measured_mm[at:])
        return found

    def _widen(self, measured_mm: Floats) -> None:
        self._low_mm = float(np.fmin.reduce(measured_mm, initial=self._low_mm))
        self._high_mm = float(np.fmax.reduce(measured_mm, initial=self._high_mm))
