"""Listening only: the vendor's software runs the test, and the force shows how far it has come."""

import math
from collections import deque

import numpy as np

from daq_app.analysis.counter import reversal_gate_N
from daq_app.analysis.reversals import ReversalDetector, Reversals
from daq_app.loading.follower import Follower
from daq_app.loading.plan import Plan, Stretch
from daq_app.loading.sequence import BEGINNING, Place
from daq_app.loading.timeline import Turn
from daq_app.runner.drives.listen_watch import RunawayWatch, StillWatch
from daq_app.runner.tape import Tape
from daq_app.setup import FatigueTest, RigSetup
from drivers.contracts import FrameStatus, LoadFrame

_LEAST_PAUSE_S = 2.0
_REST_S = 0.5
_RUN_DOWN_S = 3.0  # the longest that the record goes on after the end: without a relay the loading never stops
_UNCONFIRMED = 2  # moves that a finished program may leave unheard: its first and last need not be reversals
_TIMED = 8  # moves over which the pace is measured
_STROBE_FROM_S, _STROBE_TO_S = 0.1, 0.3
_MOST_AHEAD = 64  # moves: 0.3 s at 100 Hz


class ListenDrive:
    """It finds the reversals itself, at every read, so that a count in `[stop]` opens the relay without delay."""

    commands = False
    dwelling = False
    follows_from = None

    def __init__(
        self,
        frame: LoadFrame,
        test: FatigueTest,
        rig: RigSetup,
        plan: Plan,
        tape: Tape,
        rate_hz: float,
        start: Place = BEGINNING,
    ) -> None:
        gate_N = reversal_gate_N(plan, rig)
        self.end_reason = ""
        self._frame, self._stop, self._plan, self._tape, self._rate_hz = frame, test.stop, plan, tape, rate_hz
        self._detector = ReversalDetector(gate_N)
        self._follower = Follower(plan, gate_N, start)
        # A test file that is only listened to need give no frequency: its moves are then taken to be equally long.
        self._move_samples = rate_hz * np.nan_to_num([s.durations_s.mean() for s in plan.stretches], nan=1.0)
        self._pause = max(_LEAST_PAUSE_S * rate_hz, 2 * float(self._move_samples.max()))
        self._still = StillWatch(gate_N)
        self._runaway = RunawayWatch(plan, rate_hz, self._pause)
        self._heard = tape.stop
        self._turns: deque[Turn] = deque()
        self._recent: deque[tuple[int, float, int]] = deque(maxlen=_TIMED + 1)  # sample, force, step
        self._rising = True
        self._steps: list[Stretch] = []
        self._opened = set(range(len(plan.first) + len(plan.block))) if start.block > 1 else set()
        self._notes: list[tuple[str, str]] = []
        self._began = self._paused = self._mismatched = self._warned = self._halted = False
        self._fitting_since = 0
        self._ended_at: int | None = None
        if "displacement_mm" not in tape.names:
            text = "No displacement is wired, so fracture looks like a pause and will not end the run."
            self._notes.append(("warning", text))

    @property
    def doing(self) -> str:
        """Words for the status line. Empty while the force follows the test file."""
        if not self._began:
            return "waiting for the load to start"
        if self._paused:
            return "the loading has paused"
        return "the force does not match the test file" if self._mismatched else ""

    @property
    def at_rest(self) -> bool:
        now = self._tape.stop
        if self._ended_at is not None and now - self._ended_at >= _RUN_DOWN_S * self._rate_hz:
            return True
        return now - self._still.since >= _REST_S * self._rate_hz

    @property
    def next_peak(self) -> tuple[int, float] | None:
        """The highest of the peaks that are just ahead. None unless the last moves kept a steady pace."""
        if len(self._recent) <= _TIMED or self._ended_at is not None:
            return None
        samples, forces_N, steps = map(np.array, zip(*self._recent, strict=True))
        levels_N, coming = self._follower.ahead(_MOST_AHEAD, self._rising)
        planned, lengths = self._move_samples[steps[1:]], self._move_samples[coming]
        if self._mismatched:  # the last cycle is then the best guide
            planned, lengths, levels_N = np.ones(_TIMED), np.ones(_MOST_AHEAD), np.resize(forces_N[-2:], _MOST_AHEAD)
        pace = (samples[-1] - samples[0]) / planned.sum()
        now = self._tape.stop
        unsteady = np.abs(np.diff(samples) / planned / pace - 1).max() > 0.25
        if unsteady or now > samples[-1] + pace * lengths[:2].sum():
            return None
        peaks = slice(0 if self._rising else 1, None, 2)
        times, levels_N = (samples[-1] + pace * np.cumsum(lengths))[peaks], levels_N[peaks]
        low, high = np.searchsorted(times, now + self._rate_hz * np.array([_STROBE_FROM_S, _STROBE_TO_S]))
        if low == len(times):
            return None
        best = low + int(np.argmax(levels_N[low : max(high, low + 1)]))
        return None if math.isnan(levels_N[best]) else (round(times[best]), float(levels_N[best]))

    def step(self) -> None:
        self._listen()
        if not self.end_reason and self._ended_at is None:
            self.end_reason = self._count_reached()
        if not self._halted and (self.end_reason or self._ended_at is not None):
            self.halt()
        if self._began and not self._halted and self._paused != self._stands():
            self._paused = not self._paused
            self._notes.append(("hold", "The loading paused") if self._paused else ("continue", "The loading resumed"))

    def frame_status(self) -> FrameStatus:
        return self._frame.status()

    def slack(self, start: int) -> bool:
        tape = self._tape
        if "displacement_mm" not in tape.names:
            return False
        values = tape.span(start, tape.stop)
        return self._runaway.feed(start, values[0], values[tape.names.index("displacement_mm")])

    def locate(self, reversals: Reversals) -> list[Turn]:
        self._listen()
        turns = []
        for at, sample in enumerate(reversals.samples.tolist()):
            while self._turns and self._turns[0].start < sample:
                self._turns.popleft()
            if not self._turns:  # the last extreme of a run, which nothing confirmed
                one = slice(at, at + 1)
                self._follow(Reversals(reversals.samples[one], reversals.values[:, one], reversals.peaks[one]))
            turns.append(self._turns[0])
        return turns

    def take_steps(self) -> list[Stretch]:
        steps, self._steps = self._steps, []
        return steps

    def take_notes(self) -> list[tuple[str, str]]:
        """The kind and text of each event since the last call."""
        notes, self._notes = self._notes, []
        return notes

    def crack_reached(self, length_mm: float) -> None:
        """A `when` is played by the vendor's software, if at all."""

    def revise(self, test: FatigueTest, plan: Plan) -> None:
        self._stop = test.stop

    def proceed(self) -> None:
        """It listens from the first sample."""

    def hold(self, unloaded: bool = False) -> None:
        """Only the vendor's software can."""

    def dwell(self, force_N: float | None) -> None:
        """Only the vendor's software can."""

    def unload(self) -> None:
        """The next step opens the stop relay, if there is one."""
        if self._ended_at is None:
            self._ended_at = self._tape.stop

    def halt(self) -> None:
        self._frame.halt()
        self._halted = True

    def close(self) -> None:
        """A loop that has failed takes no next step, so the relay is opened here."""
        if self._ended_at is not None and not self._halted:
            self.halt()

    def _listen(self) -> None:
        start, stop = max(self._heard, self._tape.start), self._tape.stop
        if start >= stop:
            return
        self._heard = stop
        force_N = self._tape.span(start, stop)[:1]
        if self._still.feed(start, force_N[0]) and not self._began:
            self._began = True
            self._notes.append(("start", "The loading began"))
        found = self._detector.feed(start, force_N)
        if len(found.samples):
            self._follow(found)

    def _follow(self, found: Reversals) -> None:
        followed = self._follower.feed(found.values[0], found.peaks)
        samples, steps = found.samples.tolist(), followed.step.tolist()
        self._turns.extend(map(Turn, samples, followed.command_N.tolist(), followed.places()))
        self._recent.extend(zip(samples, found.values[0].tolist(), steps, strict=True))
        self._rising = not found.peaks[-1]
        for step in followed.step[~np.isnan(followed.command_N)].tolist():
            if step not in self._opened:
                self._opened.add(step)
                self._steps.append(self._plan.stretches[step])
        self._note_match(bool(followed.mismatched[-1]))

    def _note_match(self, mismatched: bool) -> None:
        """One warning stands until the force has fitted for a whole block, however often it fits in between."""
        self._mismatched, moves = mismatched, self._follower.moves
        if mismatched:
            self._fitting_since = moves
            if not self._warned:
                self._warned = True
                low_kN, high_kN = (pick(force_N for _, force_N, _ in self._recent) / 1000 for pick in (min, max))
                text = (
                    f"The force, lately {low_kN:.3g} to {high_kN:.3g} kN, does not match the test file. Blocks are "
                    "counted by cycles. Check the vendor's program, and the scale of the force channel."
                )
                self._notes.append(("warning", text))
        elif self._warned and moves - self._fitting_since >= 2 * self._plan.cycles_per_block:
            self._warned = False
            self._notes.append(("step", "The force matches the test file again"))

    def _stands(self) -> bool:
        """The force has been still for longer than any turn of the waveform, as planned or as it is being played."""
        still = self._tape.stop - self._still.since
        return still >= self._pause and still >= min(np.diff([sample for sample, _, _ in self._recent]), default=0)

    def _count_reached(self) -> str:
        spare = _UNCONFIRMED if self._began and self._stands() else 0
        cycles, blocks = self._stop.cycles, self._stop.blocks
        if cycles is not None and 2 * cycles - self._follower.moves <= spare:
            return f"reached {cycles:,} cycles"
        if blocks is not None and self._follower.moves_until(blocks) <= spare:
            return f"reached {blocks:,} block{'s' * (blocks > 1)}"
        return ""
