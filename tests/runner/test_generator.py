"""The generator's drive: its logic on an ideal frame, far faster than real time, and once through the real driver."""

import threading
import time
from collections import deque
from contextlib import contextmanager

import numpy as np
import pytest

from daq_app.analysis.reversals import ReversalDetector
from daq_app.errors import InputError
from daq_app.loading.sequence import Place, Sequence
from daq_app.loading.steps import plan_loading
from daq_app.rig.instron import build_frame
from daq_app.runner.drives import generator_player
from daq_app.runner.drives.generator import GeneratorDrive
from daq_app.runner.tape import Tape
from daq_app.setup import RigSetup, check_fit, load_test
from drivers.contracts import DeviceError, FrameStatus, Progress, SampleBlock
from sim.emulators.instron import InstronEmulator
from sim.emulators.live import LiveBench
from tests.cases import write_test
from tests.sim.benches import reference_spec

RATE_HZ = 2000.0
READ = 100
NI_DAQ = {"driver": "nidaqmx", "device": "Dev1", "force": {"channel": "Dev1/ai0", "per_volt": "10 kN"}}


def steps(*rows):
    return "[{}]".format(
        ", ".join(f'{{kind = "cycles", min = "{low} kN", max = "{high} kN", count = {n}}}' for low, high, n in rows)
    )


def rig_with(frame):
    daq = {"driver": "simulated"} if frame["driver"] == "simulated" else NI_DAQ
    return RigSetup.from_table({"name": "rig", "frame": frame, "daq": daq}, "rig.toml", "")


class IdealFrame:
    """Queues the samples of each motion. Its time passes as they are read, a read for each time that it is polled."""

    def __init__(self, amplitude_gain=1.0, force_gain=1.0):
        self.gains = amplitude_gain, force_gain
        self.level_N, self.cycles, self.runs = 0.0, 0, 0
        self.pieces = deque()
        self.broken = self.halted = False
        self.fault = ""
        self.polled = threading.Event()
        self.noise = np.random.default_rng(1)

    def refusal(self, mean_N, cycling):
        return "too much" if mean_N + cycling.amplitude_N > 50e3 else ""

    def status(self):
        self.polled.set()
        return FrameStatus(not self.fault, self.fault)

    def halt(self):
        self.halted = True

    def ramp(self, force_N, seconds):
        count = int(np.ceil(seconds * RATE_HZ / READ))
        self.pieces = deque((piece, 0) for piece in np.split(np.linspace(self.level_N, force_N, count * READ), count))

    def cycle(self, cycling):
        assert cycling.frequency_hz == pytest.approx(RATE_HZ / READ)
        wave = self.gains[0] * cycling.amplitude_N * np.sin(2 * np.pi * np.arange(1, READ + 1) / READ)
        self.cycles, self.runs = 0, self.runs + 1
        self.pieces = deque([(np.full(READ, self.level_N), 0)] * 3 + [(self.level_N + wave, 1)] * cycling.count)

    def finish(self):
        self.pieces = deque()

    def progress(self):
        return Progress(bool(self.pieces), self.cycles)

    def read(self):
        self.polled.wait(0.02)
        self.polled.clear()
        force_N = np.full(READ, self.level_N)
        if pieces := self.pieces:
            force_N, cycles = pieces[0]
            self.level_N, self.cycles = force_N[-1], self.cycles + cycles
            pieces.popleft()
        return force_N * self.gains[1] * (not self.broken) + self.noise.normal(0, 5, READ)


class Loop:
    """What the control loop does with a drive."""

    def __init__(self, frame, read, test, rig, **options):
        self.frame, self.read, self.test, self.plan = frame, read, test, plan_loading(test)
        self.tape = Tape(("force_N",), 400_000, 0)
        self.drive = GeneratorDrive(frame, test, rig, self.plan, self.tape, RATE_HZ, **options)
        self.detector = ReversalDetector(150)
        self.samples, self.forces_N, self.turns = [], [], []
        self.slack = False
        self.largest_N = 0.0
        self.drive.step()
        self.drive.proceed()

    def until(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            start, force_N = self.tape.stop, self.read()[np.newaxis]
            self.largest_N = max(self.largest_N, force_N.max())
            self.tape.put(SampleBlock(start, force_N))
            self.slack = self.drive.slack(start)
            self.drive.step()
            self.note(self.detector.feed(start, force_N))

    def note(self, found):
        self.samples += found.samples.tolist()
        self.forces_N += found.values[0].tolist()
        self.turns += self.drive.locate(found)

    def to_the_end(self):
        self.until(lambda: self.drive.end_reason or self.slack)
        self.drive.unload()
        self.until(lambda: self.drive.at_rest)
        assert not self.slack
        assert abs(self.force_N) < 100

    @property
    def force_N(self):
        return self.tape.span(self.tape.stop - 1, self.tape.stop)[0, 0]

    def check_against(self, moves):
        """The last move's level runs on into the unloading, so it may be no reversal."""
        moves = moves[: max(len(self.turns), len(moves) - 1)]
        assert [(turn.level_N, turn.place) for turn in self.turns] == [(move.level_N, move.place) for move in moves]
        assert self.forces_N == pytest.approx([move.level_N for move in moves], abs=100)

    def streamed(self, trigger_after=None):
        """The turning points of the command that a streamed frame gets for the same test."""
        sequence, moves, level_N = Sequence(self.plan, self.test.stop.cycles, self.test.stop.blocks), [], 0.0
        while move := sequence.next_move():
            if len(moves) and (move.level_N - moves[-1].level_N) * (moves[-1].level_N - level_N) >= 0:
                moves.pop()
            elif moves:
                level_N = moves[-1].level_N
            moves.append(move)
            if move.place.moves == trigger_after:
                sequence.crack_reached(60)
        return moves


@pytest.fixture
def ideal(tmp_path, monkeypatch):
    monkeypatch.setattr(generator_player, "_POLL_S", 0.0002)
    monkeypatch.setattr(generator_player, "_STATUS_EVERY_S", 0)
    loops = []

    def start(loading, frame=None, **options):
        frame = frame or IdealFrame()
        test = load_test(write_test(tmp_path, loading))
        loops.append(Loop(frame, frame.read, test, rig_with({"driver": "simulated"}), **options))
        return loops[-1]

    yield start
    for loop in loops:
        loop.drive.halt()
        loop.drive.close()


@pytest.mark.parametrize(
    ("first", "block", "stop"),
    [
        ([(0, 19.2, 1)], [(1.2, 8, 12), (1.2, 10, 6), (-3, 12, 5)], "blocks = 2"),
        ([], [(8, 12, 6), (1, 4, 6), (5, 7, 2)], "blocks = 2"),
        ([], [(-6, 6, 7), (-9, -4, 6), (-2, 1, 5)], "cycles = 27"),
        ([], [(-9, -2, 7), (-3, 5, 6), (7, 9, 5)], "blocks = 2"),
        ([], [(1, 10, 1_000_000_000)], "cycles = 9"),
    ],
    ids=["keyhole", "steps apart", "about zero", "compression first", "cut short"],
)
def test_plays_the_reversals_of_the_streamed_command_and_no_others(ideal, first, block, stop):
    loop = ideal(f"first = {steps(*first)}\nblock = {steps(*block)}\n[stop]\n{stop}\n")
    loop.to_the_end()
    loop.check_against(loop.streamed())
    assert loop.frame.runs
    assert [step.label for step in loop.drive.take_steps()] == [step.label for step in loop.plan.stretches]
    loop.drive.close()
    assert not loop.frame.halted


@pytest.mark.parametrize("trigger", [(0, 19, 1), (1, 3, 5)], ids=["overload", "under the mean"])
def test_a_trigger_breaks_into_a_step_which_then_goes_on(ideal, trigger):
    when = f'[[loading.when]]\ncrack_extension = "1 mm"\nsteps = {steps(trigger)}'
    loop = ideal(f"block = {steps((2, 10, 400))}\n{when}\n[stop]\nblocks = 1\n")
    loop.until(lambda: len(loop.turns) > 10)
    loop.drive.crack_reached(21)
    loop.to_the_end()
    before = next(turn.place.moves for turn in loop.turns if turn.place.triggers_played) - 1
    assert before < 700
    loop.check_against(loop.streamed(trigger_after=before))


@pytest.mark.parametrize("dwell_N", [3000.0, 8000.0, 10000.0])
def test_a_hold_and_a_dwell_add_no_reversal_and_lose_no_cycle(ideal, dwell_N):
    loop = ideal(f"block = {steps((1, 10, 300))}\n[stop]\nblocks = 1\n")
    loop.until(lambda: len(loop.turns) > 6)
    loop.drive.hold()
    loop.until(lambda: loop.drive.at_rest)
    assert loop.force_N == pytest.approx(5500, abs=50)
    loop.drive.proceed()
    assert not loop.drive.at_rest
    loop.drive.dwell(dwell_N)
    loop.until(lambda: loop.drive.dwelling)
    assert loop.force_N == pytest.approx(dwell_N, abs=50)
    loop.drive.dwell(None)
    loop.to_the_end()
    loop.check_against(loop.streamed())


def test_starts_from_a_place(ideal):
    loop = ideal(f"block = {steps((1, 8, 9), (1, 10, 9))}\n[stop]\nblocks = 3\n", start=Place(3, 10, 82))
    loop.to_the_end()
    loop.check_against(loop.streamed()[82:])


def test_the_next_peak_is_one_that_comes(ideal):
    loop, foretold = ideal(f"block = {steps((1, 10, 30))}\n[stop]\nblocks = 1\n"), set()
    loop.until(lambda: foretold.add(loop.drive.next_peak) or loop.drive.end_reason)
    assert len(foretold) > 10
    for sample, level_N in foretold - {None}:
        assert loop.tape.span(sample, sample + 1)[0, 0] == pytest.approx(level_N, rel=0.01)


def test_a_stop_on_the_way_to_an_overload_does_not_reach_it(ideal):
    loop = ideal('block = [{kind = "cycles", min = "0 kN", max = "19 kN", count = 1, frequency = "0.005 Hz"}]')
    loop.until(lambda: loop.largest_N > 500)
    loop.drive.unload()
    loop.until(lambda: loop.drive.at_rest)
    assert loop.largest_N < 7000
    assert abs(loop.force_N) < 50


@pytest.mark.parametrize(
    ("frame", "words", "most_N"),
    [
        ({"amplitude_gain": 0.5}, "peak-to-peak", 10100),
        ({"amplitude_gain": -1}, "begin downwards", 10100),
        ({"amplitude_gain": 2}, "asked for no more than", 15000),
        ({"force_gain": 2}, "no more than 3.3", 7000),
        ({"force_gain": 0.5}, "Check the scale", 2000),
    ],
)
def test_a_frame_that_means_something_else_is_found_out(ideal, frame, words, most_N):
    loop = ideal(f"block = {steps((1, 10, 5000))}", IdealFrame(**frame))
    with pytest.raises(DeviceError, match=words):
        loop.until(lambda: loop.drive.end_reason)
    loop.drive.close()
    assert loop.largest_N < most_N
    assert loop.frame.halted != (loop.frame.level_N == 0)


def test_a_force_out_of_range_before_the_start_leaves_the_frame_alone(ideal):
    frame = IdealFrame()
    frame.level_N = 150e3
    loop = ideal(f"block = {steps((1, 10, 5))}", frame)
    with pytest.raises(DeviceError, match="before the start"):
        loop.until(lambda: False)
    loop.drive.close()
    assert (frame.level_N, frame.halted) == (150e3, False)


@pytest.mark.parametrize("levels", [(2, 10), (-10, 10)])
def test_a_fracture_shows_within_two_cycles(ideal, levels):
    loop = ideal(f"block = {steps((*levels, 5000))}")
    loop.until(lambda: len(loop.turns) > 20 or loop.slack)
    assert not loop.slack
    loop.frame.broken, broke_at = True, loop.tape.stop
    loop.until(lambda: loop.slack)
    assert loop.tape.stop - broke_at <= 2 * READ
    loop.drive.halt()
    loop.drive.unload()
    loop.until(lambda: loop.drive.at_rest)
    assert loop.frame.halted


def test_a_fault_of_the_frame_is_passed_on_and_a_stop_at_its_panel_noticed(ideal):
    for upset in ("fault", "panel"):
        loop = ideal(f"block = {steps((2, 10, 5000))}")
        loop.until(lambda loop=loop: len(loop.turns) > 6)
        if upset == "fault":
            loop.frame.fault = "oil hot"
            loop.until(lambda loop=loop: loop.drive.frame_status().fault == "oil hot")
        else:
            loop.frame.finish()
            with pytest.raises(DeviceError, match="stopped after"):
                loop.until(lambda: False)


def test_what_cannot_be_played_is_refused_before_the_start(ideal, tmp_path):
    with pytest.raises(InputError, match=r"loading.block\[2\]: too much"):
        ideal(f"block = {steps((1, 10, 5), (1, 60, 5))}")
    (tmp_path / "road.txt").write_text("1\n-1\n2\n-2\n")
    test = load_test(write_test(tmp_path, 'block = [{kind = "history", file = "road.txt", peak = "9 kN"}]'))
    with pytest.raises(InputError, match=r"loading.block\[1\]: .* not a history"):
        check_fit(test, rig_with({"driver": "instron", "resource": "TCPIP0::127.0.0.1::1::SOCKET"}))


@contextmanager
def emulated(test):
    with LiveBench(reference_spec()) as live, InstronEmulator(live) as emulator:
        rig = rig_with(emulator.tables()["frame"] | {"command_gap": "20 ms"})
        frame = build_frame(rig)
        frame.open()
        read_s = [live.now()]

        def read():
            times_s = read_s[0] + np.arange(READ) / RATE_HZ
            read_s[0] += READ / RATE_HZ
            time.sleep(max(0, read_s[0] - live.now() + 0.002))
            live.now()
            return live.signals(times_s)[0]

        loop = Loop(frame, read, test, rig)
        try:
            yield loop, emulator
        finally:
            loop.drive.close()
            frame.close()


def test_the_real_driver_plays_a_test_through_a_garbled_reply(tmp_path):
    test = load_test(write_test(tmp_path, f"block = {steps((-3, 9, 20))}\n[stop]\nblocks = 1\n"))
    with emulated(test) as (loop, emulator):
        loop.until(lambda: len(loop.turns) > 6)
        emulator.inject("garble")
        loop.to_the_end()
    loop.check_against(loop.streamed())
    assert not emulator.tripped
