"""Loading by the frame's own generator. The frame is talked to from a thread, so the control loop never waits."""

import threading
from collections.abc import Iterator

import numpy as np

from daq_app.analysis.reversals import Reversals
from daq_app.loading.plan import Plan, Stretch
from daq_app.loading.sequence import BEGINNING, Place
from daq_app.loading.timeline import Turn
from daq_app.rig.generator import refused_steps
from daq_app.runner.drives.generator_player import NoForce, Player, Seen
from daq_app.runner.drives.generator_score import Score
from daq_app.runner.drives.generator_watch import Watch
from daq_app.runner.tape import Tape
from daq_app.setup import FatigueTest, RigSetup
from daq_app.setup.messages import problem, refuse
from daq_app.setup.units import format_force
from drivers.contracts import DeviceError, FrameStatus, GeneratorFrame

_REST_S = 0.05
_NO_FORCE = 0.01  # share of the test's largest force
_NOISE = 0.0005  # share of the frame's capacity
_CLOSING_S = 15.0


def check_generator(frame: GeneratorFrame, test: FatigueTest, rig: RigSetup, plan: Plan) -> None:
    """Raises InputError, a line for each cause, unless this open frame can play every step now. It moves nothing."""

    def problems() -> Iterator[str]:
        try:
            if not (status := frame.status()).ready:
                yield problem(rig.source, "frame", f"not ready: {status.fault}. Put that right at the frame")
        except DeviceError as error:
            yield problem(rig.source, "frame", str(error))
        for label, cause in refused_steps(frame, plan):
            yield problem(test.source, label, cause)

    refuse(problems())


class GeneratorDrive:
    commands = True
    doing = ""
    follows_from = None

    def __init__(
        self,
        frame: GeneratorFrame,
        test: FatigueTest,
        rig: RigSetup,
        plan: Plan,
        tape: Tape,
        rate_hz: float,
        start: Place = BEGINNING,
    ) -> None:
        check_generator(frame, test, rig, plan)
        noise_N = _NOISE * rig.frame.capacity_N
        score = Score(plan, test.stop.cycles, test.stop.blocks)
        self._player = Player(frame, score, start, rate_hz, _NO_FORCE * plan.largest_force_N + noise_N)
        self._orders = self._player.orders
        self._watch = Watch(plan, rate_hz, noise_N)
        self._frame = frame
        self._plan = plan
        self._tape = tape
        self._range_N = rig.frame.min_force_N - noise_N, rig.frame.max_force_N + noise_N
        self._rest = max(1, round(_REST_S * rate_hz))
        self._watched = tape.stop
        self._noted = 0
        self._halting = threading.Thread(target=self._halt, name="halt", daemon=True)
        self._halt_failure: DeviceError | None = None

    @property
    def end_reason(self) -> str:
        return self._player.end_reason

    @property
    def at_rest(self) -> bool:
        if self._orders.halted:
            return not self._halting.is_alive() and self._halt_failure is None
        if self._orders.unloading:
            return self._player.unloaded and not self._watch.doubt
        return self._player.holding

    @property
    def next_peak(self) -> tuple[int, float] | None:
        return self._watch.next_peak()

    @property
    def dwelling(self) -> bool:
        return self._orders.dwell_N is not None and self._player.dwelling_at_N == self._orders.dwell_N

    def step(self) -> None:
        player, watch = self._player, self._watch
        if player.ident is None:
            player.start()
        if self._halt_failure:
            raise DeviceError(f"the frame could not be halted: press its emergency stop. {self._halt_failure}")
        if self._orders.halted:
            return
        self._look()
        if watch.overshoot:
            self.halt()
            raise DeviceError(watch.overshoot)
        if watch.doubt:
            self.unload()
            if player.unloaded:
                raise DeviceError(watch.doubt)
        if player.failure and not isinstance(player.failure, NoForce):
            raise player.failure

    def frame_status(self) -> FrameStatus:
        return self._player.status

    def slack(self, start: int) -> bool:
        self._look()
        return self._player.status.ready and (self._watch.slack or isinstance(self._player.failure, NoForce))

    def locate(self, reversals: Reversals) -> list[Turn]:
        return list(map(self._player.locator.turn_at, reversals.samples.tolist(), reversals.peaks.tolist()))

    def take_steps(self) -> list[Stretch]:
        opened = self._player.opened
        return [opened.popleft() for _ in range(len(opened))]

    def take_notes(self) -> list[tuple[str, str]]:
        labels = list(self._player.ramped)[self._noted :]
        self._noted += len(labels)
        text = "a cycle that the generator cannot start or end on is played as straight ramps, below its frequency"
        return [("step", f"{label}: {text}") for label in labels]

    def crack_reached(self, length_mm: float) -> None:
        due = sum(length_mm >= trigger.crack_length_mm for trigger in self._plan.when)
        self._orders.triggers_due = max(self._orders.triggers_due, due)

    def revise(self, test: FatigueTest, plan: Plan) -> None:
        self._player.score = Score(plan, test.stop.cycles, test.stop.blocks)

    def proceed(self) -> None:
        with self._player.lock:
            self._orders.running, self._orders.retreating, self._player.holding = True, False, False

    def hold(self, unloaded: bool = False) -> None:
        with self._player.lock:
            self._orders.running, self._orders.retreating, self._player.holding = False, unloaded, False

    def dwell(self, force_N: float | None) -> None:
        self._orders.dwell_N = force_N

    def unload(self) -> None:
        self._orders.unloading = True

    def halt(self) -> None:
        if not self._orders.halted:
            self._orders.halted = True
            self._halting.start()

    def close(self) -> None:
        """The controller can ramp to no load unwatched. If it does not get there, it is halted."""
        player = self._player
        self._orders.blind = self._orders.unloading = True
        if player.is_alive() and not self._orders.halted:
            player.join(_CLOSING_S)
        if player.motion is not None and not player.unloaded:
            self.halt()
        for thread in (self._halting, player):
            if thread.is_alive():
                thread.join(_CLOSING_S)
        if self._halt_failure:
            raise DeviceError(f"the frame could not be halted: press its emergency stop. {self._halt_failure}")

    def _halt(self) -> None:
        try:
            self._frame.halt()
        except DeviceError as error:
            self._halt_failure = error

    def _look(self) -> None:
        """Judge the new samples, and only then show them to the player, which may begin its next motion on them."""
        tape = self._tape
        start, self._watched = max(self._watched, tape.start), tape.stop
        if start >= tape.stop:
            return
        self._watch.feed(self._player.motion, start, tape.span(start, tape.stop)[0])
        if tape.stop - tape.start >= self._rest:
            recent_N = tape.span(tape.stop - self._rest, tape.stop)[0]
            seen = Seen(tape.stop, *np.quantile(recent_N, (0.1, 0.9)).tolist())
            if self._player.motion is None and not self._range_N[0] <= seen.force_N <= self._range_N[1]:
                if self._orders.running:
                    raise DeviceError(
                        f"the force reads {format_force(seen.force_N)} before the start, outside the rig's range"
                    )
                return
            self._orders.seen = seen
