"""The states of a test, and the step that moves it on by one read of the DAQ."""

import math
import time
from dataclasses import dataclass
from enum import Enum, auto

from daq_app.loading.plan import Plan, Stretch
from daq_app.record.writer import Recorder
from daq_app.rig import Devices
from daq_app.runner.drives.base import Drive
from daq_app.runner.drives.streamed import LEAD_S
from daq_app.runner.observer import Observer
from daq_app.runner.tape import Tape
from daq_app.runner.waveforms import LAST_CYCLES
from daq_app.setup import FatigueTest, RigSetup
from daq_app.status import RunState, Status
from drivers import Daq, DeviceError

_TAPE_BYTES = 64e6
_TAPE_SPARE_S = 5.0


class Phase(Enum):
    WAITING = auto()
    RUNNING = auto()
    COMING_TO_REST = auto()
    HOLDING = auto()
    UNLOADING = auto()
    ENDED = auto()


@dataclass(frozen=True)
class Ending:
    state: RunState
    reason: str
    broken: bool = False


def tape_for(plan: Plan, daq: Daq) -> Tape:
    """Long enough for the last cycles before a stop, as far as memory allows."""
    cycle_s = max(2 * float(stretch.durations_s.mean()) for stretch in plan.block)
    wanted = LAST_CYCLES * (1.0 if math.isnan(cycle_s) else cycle_s) * daq.rate_hz
    room = min(wanted, _TAPE_BYTES / (8 * len(daq.channels) + 8))
    return Tape(daq.channels, round(room + _TAPE_SPARE_S * daq.rate_hz), round(2 * LEAD_S * daq.rate_hz))


class Control:
    """The devices are open. Nothing is loaded until `obey("start")`."""

    def __init__(
        self,
        test: FatigueTest,
        rig: RigSetup,
        plan: Plan,
        devices: Devices,
        tape: Tape,
        drive: Drive,
        recorder: Recorder,
    ) -> None:
        rate_hz = devices.daq.rate_hz
        self._tape = tape
        self._drive = drive
        self.observer = Observer(test, rig, plan, devices, self._tape, self._drive, recorder)
        self.phase = Phase.WAITING
        self.ending: Ending | None = None
        self._count = max(1, round(rig.daq.read_interval_s * rate_hz))
        self.step_s = self._count / rate_hz
        self._plan = plan
        self._devices = devices
        self._stop_length_mm = test.stop_length_mm
        self._hold_reason = "waiting for Start"
        self._started = self._halted = False
        for text in (*test.notes, *self.observer.analysis.life.warnings):
            self.observer.event("warning", text)

    def begin(self) -> None:
        self._drive.step()
        self._devices.daq.start()

    def step(self) -> None:
        tape, drive, observer = self._tape, self._drive, self.observer
        block = self._devices.daq.read(self._count)
        if block.start > tape.stop:
            observer.gap(block.start)
        tape.put(block)
        if not self._halted:
            self._guard(block.start)
        drive.step()
        observer.advance()
        for stretch in drive.take_steps():
            self._note_step(stretch)
        for kind, text in drive.take_notes():
            observer.event(kind, text)
        if self.ending is None:
            loading = self.phase is Phase.RUNNING
            if (length_mm := observer.read_gauge(loading)) is not None:
                self._crack_reached(length_mm)
            observer.read_camera(loading)
            if drive.end_reason:
                self.end(Ending("finished", drive.end_reason))
        elif self.phase is Phase.UNLOADING and drive.at_rest:
            self.phase = Phase.ENDED
        if self.phase is Phase.COMING_TO_REST and drive.at_rest:
            observer.analyse()
            observer.waveforms.keep_last_cycles("before a hold")
            self.phase = Phase.HOLDING

    def obey(self, command: str, by: str = "the operator") -> tuple[bool, str]:
        """Whether the command was taken, and words for whoever gave it."""
        if self.ending is not None:
            return command == "stop", f"The test is ending: {self.ending.reason}."
        if command == "stop":
            self.observer.event("stop", f"Stopped by {by}")
            self.end(Ending("finished", f"stopped by {by}"))
            return True, "Unloading." if self._drive.commands else "Closing the record."
        if command == "hold":
            if not self._drive.commands:
                return False, "This rig is only listened to. Hold the test in the software that runs it."
            if self.phase is not Phase.RUNNING:
                return True, "The test is already holding."
            self.phase, self._hold_reason = Phase.COMING_TO_REST, f"held by {by}"
            self._drive.hold()
            self.observer.event("hold", f"Held by {by}")
            return True, "Holding."
        if command not in ("start", "continue"):
            return False, f"Unknown command {command!r}."
        if self.phase is Phase.RUNNING:
            return True, "The test is already running."
        self.observer.event(*(("continue", f"Continued by {by}") if self._started else ("start", f"Started by {by}")))
        self.phase, self._started = Phase.RUNNING, True
        self._drive.proceed()
        return True, "Running."

    def end(self, ending: Ending) -> None:
        """Unload. A fault on the way down outranks the reason for which the test was ending."""
        if self.ending is None or (ending.state == "faulted" and self.ending.state != "faulted"):
            self.ending = ending
        self.phase = Phase.UNLOADING
        self._drive.unload()
        if ending.state == "faulted":
            self.observer.event("fault", ending.reason)

    def abandon(self, reason: str) -> None:
        """The loop cannot go on. `close` follows."""
        self.end(Ending("faulted", reason))
        self.phase = Phase.ENDED

    def close(self) -> None:
        """Leave the frame safe, and the devices free to be closed."""
        try:
            self._drive.close()
        except DeviceError as error:
            self.observer.event("fault", f"The frame could not be stopped. Stop it at its controller: {error}")
        self.observer.instruments.finish()

    def finish(self) -> None:
        assert self.ending is not None
        self.observer.finish()
        self.observer.waveforms.keep_last_cycles("before the end")
        self.observer.event("end", f"{self.ending.state.capitalize()}: {self.ending.reason}")

    def status(self, speed: float) -> Status:
        analysis, plan, ending = self.observer.analysis, self._plan, self.ending
        position, forecast = analysis.position, analysis.forecast
        state: RunState = "running"
        reason = f"unloading: {ending.reason}" if ending else self._drive.doing
        remaining = {"p05": forecast.p05, "p50": forecast.p50, "p95": forecast.p95} if forecast else None
        if self.phase in (Phase.WAITING, Phase.HOLDING):
            state, reason = "holding", self._hold_reason
        elif ending and self.phase is Phase.ENDED:
            state, reason = ending.state, ending.reason
            if ending.broken:
                remaining, forecast = {"p05": 0.0, "p50": 0.0, "p95": 0.0}, None
        fraction = position.cycles_in_block / plan.cycles_per_block if position.block else 0.0
        damage = analysis.loops.damage_sum
        return Status(
            state=state,
            reason=reason,
            started=self._started,
            time_s=self.observer.time_s,
            wall_time_s=time.time(),
            cycles=analysis.cycles,
            blocks=max(0, position.block - (fraction < 1)),
            block=position.block,
            block_fraction=fraction,
            crack_length_mm=analysis.crack.length_mm,
            crack_sigma_mm=analysis.crack.sigma_mm,
            initiation_cycle=analysis.crack.initiation_cycle,
            damage=damage if damage == damage else None,
            **analysis.loops.readouts(),
            remaining_cycles=remaining,
            fan=forecast.fan if forecast else None,
            cycles_per_block=plan.cycles_per_block,
            cycles_per_second=rate if math.isfinite(rate := plan.cycles_per_block / plan.seconds_per_block) else 0.0,
            speed=speed,
            lost_samples=self.observer.lost_samples,
            devices=self.observer.instruments.health,
        )

    def _guard(self, start: int) -> None:
        if self._drive.slack(start):
            self._halt()
            if not self._drive.commands or self._gave_way():
                self.observer.analyse()
                self.observer.event("fracture", "The specimen broke")
                self.end(Ending("finished", "fracture", broken=True))
            else:
                self.end(Ending("faulted", "the force no longer follows the command, and the specimen seems whole"))
        elif self._started and not (frame := self._drive.frame_status()).ready:
            self._halt()
            self.end(Ending("faulted", f"the frame stopped: {frame.fault}"))

    def _halt(self) -> None:
        self._halted = True
        self._drive.halt()

    def _gave_way(self) -> bool:
        """A broken specimen lets the actuator through with no force, which a dead pump does not."""
        tape = self._tape
        if "displacement_mm" not in tape.names:
            return self.observer.analysis.crack.initiation_cycle is not None
        displacement_mm = tape.span(tape.start, tape.stop)[tape.names.index("displacement_mm")]
        return bool(displacement_mm[-1] > displacement_mm[: -2 * self._count].max(initial=0.0))

    def _crack_reached(self, length_mm: float) -> None:
        self._drive.crack_reached(length_mm)
        if self._stop_length_mm is not None and length_mm >= self._stop_length_mm:
            self.end(Ending("finished", f"the crack reached {self._stop_length_mm:g} mm"))

    def _note_step(self, stretch: Stretch) -> None:
        low_kN, high_kN = stretch.levels_N.min() / 1000, stretch.levels_N.max() / 1000
        cycles = f"{stretch.cycles:,.0f} cycle{'s' * (stretch.cycles != 1)}"
        self.observer.event("step", f"{stretch.label}: {cycles}, {low_kN:.4g} to {high_kN:.4g} kN")
        self.observer.waveforms.request("step", self.observer.analysis.cycles)
