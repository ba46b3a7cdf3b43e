"""The limits on the samples themselves, checked at every read. Nothing here depends on the analysis."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from daq_app.arrays import Floats
from daq_app.loading.plan import Plan
from daq_app.runner.faults import Fault, Trip
from daq_app.runner.fracture import tension_levels_N
from daq_app.runner.tape import Tape
from daq_app.setup import FatigueTest
from daq_app.setup.limits import Action
from daq_app.setup.units import format_force

FORCE_MARGIN = 0.1
"""Without `limits.force`: the share of the test's largest force by which the force may leave the plan's range."""
CONTROL_ERROR = 0.25
"""Without `limits.control_error`: that share of the test's largest force."""
_LONGEST_LAG_S = 0.02
_ERROR_FOR_S = 0.005  # longer than a spike on a cable
_STUCK_S = 0.25
_DEAD_S = 2.0  # the furthest that a still transducer is looked back on
_STUCK_COMMAND = 0.01  # share of the largest force
_STUCK_STROKE_MM = 0.02
_STUCK_SWING = 0.2  # share of the largest force that must move any other transducer


@njit(cache=True)
def _extremes(values: Floats) -> Floats:
    """The least and the most of each row; NaN for a row that holds one."""
    found = np.empty((len(values), 2))
    for row in range(len(values)):
        found[row, 0], found[row, 1] = values[row].min(), values[row].max()
    return found


@njit(cache=True)
def _control_error(values: Floats, lag: int, slack: float, allowed: float, run: int, enough: int) -> tuple[float, int]:
    """The first error that lasts, or 0, and the samples in a row that are now in error. `values` begins `lag` early."""
    force, command = values[0], values[-1]
    for at in range(lag, len(force)):
        now, between, before = command[at], command[at - lag // 2], command[at - lag]
        error = max(force[at] - max(now, between, before), min(now, between, before) - force[at])
        # With no force under a pull the specimen may have broken, which is for the fracture watch to say.
        run = run + 1 if error > allowed and not (abs(force[at]) <= slack < now) else 0
        if run >= enough:
            return error, 0
    return 0.0, run


def warm_limits() -> None:
    ring = np.zeros((2, 4))
    for values in (ring, ring[:, :2]):
        _extremes(values)
        _control_error(values, 1, 0.0, 0.0, 0, 1)


@dataclass(frozen=True)
class _Band:
    name: str
    row: int
    low: float
    high: float
    action: Action

    def shown(self, value: float) -> str:
        return format_force(round(value)) if self.row == 0 else f"{value:.4g}{' mm' * (self.name != 'strain')}"


class SampleLimits:
    def __init__(self, test: FatigueTest, plan: Plan, tape: Tape, rate_hz: float, *, commands: bool) -> None:
        """A rig that is only listened to is never stopped by a limit that its user did not set."""
        limits, largest_N = test.limits, plan.largest_force_N
        self._tape = tape
        self._bands = []
        for name, channel in (("force", "force_N"), ("displacement", "displacement_mm"), ("strain", "strain")):
            if limit := getattr(limits, name):
                low, high = limit.bounds
                low, high = -math.inf if low is None else low, math.inf if high is None else high
                self._bands.append(_Band(name, tape.names.index(channel), low, high, limit.action))
        # A limit that only warns, or has one side, leaves the margin in force behind it.
        low_N, high_N = plan.force_range_N
        low_N, high_N = min(low_N, 0) - FORCE_MARGIN * largest_N, max(high_N, 0) + FORCE_MARGIN * largest_N
        if given := limits.force:
            low_N, high_N = min(low_N, given.min_N or 0), max(high_N, given.max_N or 0)
        self._margin = _Band("force beyond the program", 0, low_N, high_N, "stop" if commands else "warn")
        error = limits.control_error
        self._error_N = error.max_N if error else CONTROL_ERROR * largest_N
        self._error_action: Action = error.action if error else "stop"
        quickest_s = min(float(stretch.durations_s.min()) for stretch in plan.stretches)
        self._lag = max(2, round(np.fmin(_LONGEST_LAG_S, quickest_s / 2) * rate_hz))
        self._slack_N = tension_levels_N(plan)[0]
        self._enough = max(2, round(_ERROR_FOR_S * rate_hz))
        self._in_error = 0
        self._stuck_for = round(_STUCK_S * rate_hz)
        self._stuck_command_N = _STUCK_COMMAND * largest_N
        self._dead_for = round(_DEAD_S * rate_hz)
        self._swing_N = _STUCK_SWING * largest_N
        self._stroke_row = tape.names.index("displacement_mm") if "displacement_mm" in tape.names else None
        self._stiffness_N_per_mm = plan.stiffness_N_per_mm
        self._steers_by_stroke = commands and plan.stiffness_N_per_mm is not None
        self._too_far = f"the {test.loading.control} is more than {plan.shown(round(self._error_N))} from the command"

    def check(self, start: int, follows_from: int | None, *, loaded: bool, gauge_void: bool) -> dict[str, Trip]:
        """What the samples from `start` on have passed, by name. Before any load, only the user's own limits count."""
        tape = self._tape
        extremes = _extremes(tape.span(start, tape.stop)).tolist()
        trips = {}
        if lost := self._force_lost(*extremes[0]):
            trips["force channel"] = Trip.by(Fault.FORCE, lost)
        if (row := self._stroke_row) and (dead := self._dead(row, *extremes[row])):
            text = f"the displacement channel {dead}, so a fracture may not be recognised"
            trips["displacement channel"] = Trip.by(Fault.STROKE, text)
            if self._steers_by_stroke:
                trips["control error"] = Trip("limit", "stop", f"control error: the displacement channel {dead}")
        for band in (*self._bands, self._margin) if loaded else self._bands:
            least, most = extremes[band.row]
            if (most > band.high or least < band.low) and not (gauge_void and band.name == "strain"):
                value, side, bound = (most, "above", band.high) if most > band.high else (least, "below", band.low)
                text = f"{band.name}: {band.shown(value)} is {side} the limit of {band.shown(bound)}"
                trips[band.name] = Trip("limit", band.action, text)
            elif (
                band.row and not (gauge_void and band.name == "strain") and (dead := self._dead(band.row, least, most))
            ):
                trips[band.name] = Trip("limit", band.action, f"{band.name}: its channel {dead}")
        if follows_from is not None and (first := max(start, follows_from) - self._lag) >= tape.start:
            values = tape.span(first, max(first, tape.stop))
            slack_N = self._slack_N
            if self._stiffness_N_per_mm and self._stroke_row:  # a broken specimen is no excuse for the actuator
                values, slack_N = values[[self._stroke_row, -1]] * self._stiffness_N_per_mm, -1.0
            error_N, self._in_error = _control_error(
                values, self._lag, slack_N, self._error_N, self._in_error, self._enough
            )
            if error_N:
                trips.setdefault("control error", Trip("limit", self._error_action, f"control error: {self._too_far}"))
        return trips

    def _dead(self, row: int, least: float, most: float) -> str:
        tape = self._tape
        if math.isnan(most):
            return "gives no number"
        if most > least or tape.stop - tape.start < self._stuck_for:
            return ""
        values = tape.span(max(tape.start, tape.stop - self._dead_for), tape.stop)
        moved = np.flatnonzero(values[row] != most)
        force_N = values[0, moved[-1] + 1 if len(moved) else 0 :]
        return "is stuck" if len(force_N) >= self._stuck_for and np.ptp(force_N) > self._swing_N else ""

    def _force_lost(self, least_N: float, most_N: float) -> str:
        tape = self._tape
        if not math.isfinite(most_N - least_N):
            return "the force channel gives no number"
        if most_N > least_N or tape.stop - tape.start < self._stuck_for:
            return ""
        moved = dict(zip(tape.names, np.ptp(tape.span(tape.stop - self._stuck_for, tape.stop), axis=1), strict=True))
        command_N = moved[tape.names[-1]] * (self._stiffness_N_per_mm or 1.0)
        stroke_mm = moved.get("displacement_mm", 0) if math.isnan(command_N) else 0
        if moved["force_N"] == 0 and not self._margin.low <= most_N <= self._margin.high:
            return f"the force channel is saturated at {format_force(round(most_N))}"
        if moved["force_N"] == 0 and (command_N > self._stuck_command_N or stroke_mm > _STUCK_STROKE_MM):
            return f"the force channel is stuck at {format_force(round(most_N))}"
        return ""
