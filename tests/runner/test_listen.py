from itertools import count

import numpy as np
import pytest

from daq_app.analysis.counter import reversal_gate_N
from daq_app.analysis.reversals import ReversalDetector
from daq_app.loading.steps import plan_loading
from daq_app.rig.simulated import bench_spec
from daq_app.runner.drives.listen import ListenDrive
from daq_app.runner.tape import Tape
from daq_app.setup import load_rig, load_test
from drivers import FrameStatus, SampleBlock
from sim.bench import Bench
from sim.emulators.vendor import Program
from tests.cases import STEADY, write_test

RATE_HZ, READ = 2000.0, 100


class Relay:
    def __init__(self):
        self.opened = 0

    def halt(self):
        self.opened += 1

    def status(self):
        return FrameStatus(ready=True)


class Lab:
    """A vendor's program loads a simulated specimen, and the drive is stepped as the control loop does."""

    def __init__(self, path, block=None, channels=3, **counts):
        test, rig = load_test(path), load_rig()
        self.plan = plan = plan_loading(test)
        self.bench = Bench(bench_spec(test, rig, plan, 1)[0])
        self.program = Program(block or [(s.levels_N, s.durations_s, s.repeats) for s in plan.block], **counts)
        self.relay = Relay()
        self.tape = Tape(self.bench.daq.channels[:channels], 20_000, 0)
        self.drive = ListenDrive(self.relay, test, rig, plan, self.tape, RATE_HZ)
        self.detector = ReversalDetector(reversal_gate_N(plan, rig))
        self.turns, self.samples, self.notes, self.broke = [], [], [], False
        self.bench.frame.open()
        self.bench.daq.open()
        self.bench.frame.engage()
        self.drive.step()
        self.bench.daq.start()

    def step(self):
        start = self.tape.stop
        self.bench.frame.write(self.program(np.arange(start, start + READ) / RATE_HZ))
        self.hear(self.bench.daq.read(READ).values[: len(self.tape.names) - 1])

    def hear(self, values):
        start = self.tape.stop
        self.tape.put(SampleBlock(start, values))
        self.broke |= self.drive.slack(start)
        self.drive.step()
        self.note(self.detector.feed(start, values))
        self.notes += self.drive.take_notes()

    def note(self, found):
        self.turns += self.drive.locate(found)
        self.samples += found.samples.tolist()

    def run(self, seconds):
        for _ in range(round(seconds * RATE_HZ / READ)):
            self.step()

    def until(self, condition):
        for steps in count():
            if condition():
                return
            assert steps < 10_000, "the condition never came true"
            self.step()


def steady(low_N, high_N, move_s=0.025):
    return [(np.array([high_N, low_N]), np.full(2, move_s), 1)]


def test_the_transmission_history_is_counted_exactly(shared, tmp_path):
    file = shared / "data" / "sae-keyhole" / "transmission.txt"
    step = f'block = [{{ kind = "history", file = "{file.as_posix()}", peak = "17.8 kN" }}]\n[stop]\nblocks = 2\n'
    lab = Lab(write_test(tmp_path, step), blocks=3)
    lab.until(lambda: lab.drive.end_reason)
    points = np.loadtxt(file, comments=("#", ":"))
    levels_N = np.tile(points * 17_800 / np.abs(points).max(), 2)
    turns = [turn for turn in lab.turns if turn.place.block <= 2]
    assert len(points) == 1708
    assert [turn.level_N for turn in turns] == pytest.approx(levels_N)
    assert [turn.place[:2] for turn in turns] == [(block, move) for block in (1, 2) for move in range(1, 1709)]
    assert (lab.drive.end_reason, lab.relay.opened, lab.broke) == ("reached 2 blocks", 1, False)
    assert lab.notes == [("start", "The loading began")]


def test_a_count_of_cycles_opens_the_relay_within_a_cycle(tmp_path):
    lab = Lab(write_test(tmp_path, STEADY + "[stop]\ncycles = 30\n"))
    lab.until(lambda: lab.relay.opened)
    assert lab.drive.end_reason == "reached 30 cycles"
    assert 60 < lab.program.played <= 63
    assert lab.drive.take_steps() == list(lab.plan.block)


@pytest.mark.parametrize("stop", ["cycles = 100", "blocks = 1"])
def test_the_run_ends_when_the_vendor_stops_at_the_same_count(tmp_path, stop):
    lab = Lab(write_test(tmp_path, f"{STEADY}[stop]\n{stop}\n"), cycles=100)
    lab.until(lambda: lab.drive.end_reason)
    lab.note(lab.detector.finish())
    assert lab.turns[-1].place[:3] == (1, 200, 200)
    assert [kind for kind, _ in lab.notes] == ["start"]


def test_a_pause_is_noted_and_ends_nothing(tmp_path):
    lab = Lab(write_test(tmp_path, STEADY + "[stop]\ncycles = 100\n"))
    lab.program.paused = True
    lab.run(5)
    assert (lab.drive.doing, lab.notes) == ("waiting for the load to start", [])
    lab.program.paused = False
    lab.run(4)
    assert lab.drive.doing == ""
    lab.program.paused = True
    lab.run(30)
    assert (lab.drive.doing, lab.drive.next_peak) == ("the loading has paused", None)
    lab.program.paused = False
    lab.run(2)
    assert [kind for kind, _ in lab.notes] == ["start", "hold", "continue"]
    assert (lab.drive.end_reason, lab.broke, lab.relay.opened) == ("", False, 0)


def test_fracture_is_seen_at_once(tmp_path):
    lab = Lab(write_test(tmp_path, STEADY.replace("10 kN", "38 kN")))
    lab.until(lambda: lab.bench.broken or lab.broke)
    assert lab.bench.broken
    lab.run(0.15)
    assert lab.broke


@pytest.mark.parametrize(("wait_s", "moved_mm"), [(0, -3.0), (5, 20.0)], ids=["backlash", "jogged later"])
def test_an_actuator_that_moves_with_no_force_need_not_be_a_fracture(tmp_path, wait_s, moved_mm):
    lab = Lab(write_test(tmp_path))
    lab.run(2)
    for displacement_mm in [0.0] * 20 * wait_s + [moved_mm] * 20:
        lab.hear(np.tile([[0.0], [displacement_mm], [0.0]], READ))
    assert not lab.broke


def test_without_a_displacement_it_says_that_fracture_will_not_be_seen(tmp_path):
    lab = Lab(write_test(tmp_path), channels=1)
    lab.run(1)
    assert lab.notes[0][0] == "warning"
    assert "displacement" in lab.notes[0][1]


def test_another_loading_gives_one_warning(tmp_path):
    lab = Lab(write_test(tmp_path), steady(1000, 6000))
    lab.run(20)
    warnings = [text for kind, text in lab.notes if kind == "warning"]
    assert len(warnings) == 1
    assert lab.drive.doing == "the force does not match the test file"
    assert np.isnan(lab.turns[-1].level_N)
    assert lab.turns[-1].place.block == 4
    assert lab.drive.next_peak[1] == pytest.approx(6000, rel=0.02)


@pytest.mark.parametrize("frequency", ['frequency = "20 Hz"', ""])
def test_the_next_peak_follows_the_pace_that_is_measured(tmp_path, frequency):
    path = write_test(tmp_path)
    path.write_text(path.read_text().replace('frequency = "20 Hz"', frequency))
    lab = Lab(path, steady(1000, 10_000, move_s=0.5 / 13))
    lab.run(2)
    predicted = []
    for _ in range(20):
        lab.step()
        sample, force_N = lab.drive.next_peak
        assert sample > lab.tape.stop
        assert force_N == 10_000
        predicted.append(sample)
    lab.run(1)
    assert np.abs(np.subtract.outer(predicted, lab.samples[::2])).min(axis=1).max() <= 3


def test_a_stop_opens_the_relay_and_does_not_wait_for_ever_on_a_frame_without_one(tmp_path):
    lab = Lab(write_test(tmp_path))
    lab.run(2)
    lab.drive.unload()
    lab.run(1)
    assert (lab.relay.opened, lab.drive.at_rest) == (1, False)
    lab.run(2.5)
    assert lab.drive.at_rest
