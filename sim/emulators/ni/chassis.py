"""A CompactDAQ chassis and its modules, wired to the bench."""

from collections.abc import Callable

import numpy as np

from sim.emulators.live import LiveBench
from sim.emulators.ni import bridge
from sim.emulators.ni.controller import HEARTBEAT, INTERLOCK, RUN, STOP, Controller
from sim.emulators.ni.tasks import Channel, NiError, Task
from sim.spec import Floats

DEVICE = "cDAQ1"
MODELS = {
    DEVICE: "cDAQ-9178",
    "cDAQ1Mod1": "NI 9205",
    "cDAQ1Mod2": "NI 9237",
    "cDAQ1Mod3": "NI 9263",
    "cDAQ1Mod4": "NI 9474",
    "cDAQ1Mod5": "NI 9423",
}
VOLTAGE_INPUTS = tuple(f"cDAQ1Mod1/ai{index}" for index in range(16))
FORCE, DISPLACEMENT = VOLTAGE_INPUTS[:2]
STRAIN, COMMAND, COUNTER = "cDAQ1Mod2/ai0", "cDAQ1Mod3/ao0", "cDAQ1/_ctr0"
MM_PER_VOLT = 5.0
TERMINALS = {
    "voltage": VOLTAGE_INPUTS,
    "bridge": (STRAIN,),
    "ao": (COMMAND,),
    "do": (RUN, HEARTBEAT, STOP),
    "di": (INTERLOCK,),
    "co": (COUNTER,),
}
OVERRUN = (-200279, "The application is not able to keep up with the hardware acquisition.")
UNDERFLOW = (-200290, "The generation has stopped to prevent the regeneration of old samples.")

_INPUT_CLOCK = f"/{DEVICE}/ai/SampleClock"
_TIMEBASE_HZ = 80e6
_INITIAL_DELAY = 0x18BC
_OVERRANGE = 1.05


class Chassis:
    """Hold the bench's lock around every use."""

    def __init__(self, live: LiveBench, controller: Controller) -> None:
        self.live, self.controller = live, controller
        self.tasks: dict[str, Task] = {}
        self.sources: dict[str, Callable[[Floats], Floats]] = {}
        self.stuck: dict[str, float | None] = {}
        """The value at which an input stays; None until it is next read."""
        self.saturated: set[str] = set()
        self.removed = False
        self.pulses_s: list[float] = []

    def running(self, kind: str) -> Task | None:
        return next((task for task in self.tasks.values() if task.kind == kind and task.running), None)

    def set_rate(self, task: Task, rate_hz: float) -> None:
        if task.clock_source not in ("", _INPUT_CLOCK):
            raise NiError(-89120, f"Source terminal to be routed could not be found: {task.clock_source}")
        if any(channel.name == STRAIN for channel in task.channels):
            task.rate_hz = bridge.coerce_rate(rate_hz)
        else:
            task.rate_hz = rate_hz if task.clock_source else _TIMEBASE_HZ / round(_TIMEBASE_HZ / rate_hz)

    def start(self, task: Task) -> None:
        names = {channel.name for channel in task.channels}
        for other in self.tasks.values():
            if other.running and task.kind != "di" and names & {channel.name for channel in other.channels}:
                raise NiError(-50103, "The specified resource is reserved.")
        next_s = self.live.now() + 1 / self.live.spec.rate_hz
        if task.kind == "ai":
            task.origin_s, task.ticks_before, task.moved = next_s, 0, 0
            if (output := self._on_input_clock()) is not None:
                output.origin_s, output.rate_hz = next_s, task.rate_hz
        elif task.kind == "ao":
            if not task.moved:
                raise NiError(-200462, "Generation cannot be started because the output buffer is empty.")
            if task.regenerates and not task.finite:
                raise NiError(-200077, "This emulator does not regenerate.")
            inputs = self.running("ai")
            task.origin_s = next_s if not task.clock_source or (inputs and inputs.origin_s is not None) else None
            self.controller.output = task
        elif task.kind == "co":
            self.pulses_s = [*self.pulses_s[-99:], next_s + task.channels[0].settings.get(_INITIAL_DELAY, 0.0)]
        elif HEARTBEAT in names:
            self.controller.watchdog_tripped = False
        task.running = True

    def stop(self, task: Task) -> None:
        if task.running and task.kind == "ai":
            self._stop_input_clock(task)
        elif task is self.controller.output:
            self.controller.release_output()
            task.pause(self.live.now())
        elif task.running and task.kind == "co" and self.pulses_s[-1] > self.live.now():
            self.pulses_s.pop()
        task.running, task.error = False, None

    def fail(self, task: Task, code: int, text: str) -> None:
        now_s = self.live.now()
        task.error = task.error or NiError(code, text)
        if task.kind == "ai":
            self._stop_input_clock(task)
        else:
            task.pause(now_s)

    def available(self, task: Task) -> int:
        if not task.running:
            raise NiError(-200983, "The task is not running.")
        waiting = task.ticks(self.live.now()) - task.moved
        if waiting > task.buffer:
            self.fail(task, *OVERRUN)
        if task.error:
            raise task.error
        return waiting

    def read(self, task: Task, count: int) -> Floats:
        assert task.origin_s is not None
        times_s = task.origin_s + np.arange(task.moved, task.moved + count) / task.rate_hz
        task.moved += count
        signals = self.live.signals(times_s)
        return np.array([self._convert(task, channel, times_s, signals) for channel in task.channels])

    def write(self, task: Task, volts: Floats) -> None:
        played = task.ticks(self.live.now())
        if played > task.moved:
            self.fail(task, *UNDERFLOW)
        if task.error:
            raise task.error
        if np.abs(volts).max() > task.channels[0].request.max_val:
            raise NiError(-200561, "Attempted to write a sample beyond the channel's range.")
        if task.buffer and task.moved + len(volts) - played > task.buffer:
            raise NiError(-200292, "Some or all of the samples could not be written to the buffer yet.")
        unplayed = task.moved - played
        task.queue_V = np.concatenate([task.queue_V[-(unplayed + 2) :], volts])
        task.moved += len(volts)

    def recent_strain(self) -> Floats:
        return np.asarray(self.live.signals(self.live.now() - np.arange(100) / self.live.spec.rate_hz)[2])

    def _convert(self, task: Task, channel: Channel, times_s: Floats, signals: Floats) -> Floats:
        name, limit = channel.name, _OVERRANGE * channel.request.max_val
        if name == STRAIN:
            strain = self.live.signals(times_s - bridge.delay_s(task.rate_hz))[2]
            values = bridge.scaled(channel, bridge.ratio(strain))
        elif name == FORCE:
            values = signals[0] / self.controller.N_per_volt
        elif name == DISPLACEMENT:
            values = signals[1] / MM_PER_VOLT
        else:
            values = self.sources.get(name, np.zeros_like)(times_s)
        if name in self.saturated:
            return np.full(len(times_s), limit)
        if name in self.stuck and len(values):
            if self.stuck[name] is None:
                self.stuck[name] = float(values[0])
            values = np.full(len(times_s), self.stuck[name])
        return np.asarray(np.clip(values, -limit, limit))

    def _on_input_clock(self) -> Task | None:
        output = self.controller.output
        return output if output is not None and output.clock_source and not output.error else None

    def _stop_input_clock(self, task: Task) -> None:
        now_s = self.live.now()
        task.pause(now_s)
        if (output := self._on_input_clock()) is not None:
            output.pause(now_s)
