"""Faults behind the emulators: the real runner and the real drivers, in real time."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

from daq_app.record.reader import open_run
from daq_app.rig.emulated import EmulatedRig
from daq_app.runner.runner import Runner
from daq_app.setup import load_rig, load_test
from tests.cases import wait_until, write_test
from tests.runner.bench import RIG

LOADING = 'block = [{ kind = "cycles", min = "2 kN", max = "8 kN", count = 2000, frequency = "10 Hz" }]\n'


@contextmanager
def running(folder, frame, fault="", loading=LOADING):
    test = load_test(write_test(folder, loading))
    (folder / "faults.toml").write_text(RIG + f"[simulation]\nfaults = [{{ {fault}, at_cycle = 5 }}]" * bool(fault))
    done = threading.Event()
    with EmulatedRig(test, frame, "none", 1, load_rig(folder / "faults.toml")) as rig, ThreadPoolExecutor(2) as pool:

        def attend():
            while not done.wait(0.05):
                rig.step()

        (folder / "rig.toml").write_text(rig.rig_text())
        runner = Runner(test, load_rig(folder / "rig.toml"), folder / "run")
        pool.submit(attend)
        try:
            yield rig, runner, pool.submit(runner.run)
        finally:
            runner.stop("the test")
            done.set()


def force_N(rig):
    return float(np.abs(rig.live.signals(rig.live.now() - np.arange(300) / 2000)[0]).max())


@pytest.mark.parametrize(
    ("frame", "fault", "reason"),
    [
        ("analog", 'kind = "underflow"', "ran out"),
        ("instron", 'kind = "stuck"', "force channel is stuck"),
        ("listen", 'kind = "dropped-link", device = "daq"', "the DAQ stopped answering"),
    ],
)
def test_a_fault_takes_the_load_off(tmp_path, frame, fault, reason):
    with running(tmp_path, frame, fault) as (rig, _, ended):
        status = ended.result(120)
        assert (status.state, reason in status.reason) == ("faulted", True), status.reason
        wait_until(lambda: force_N(rig) < 100, 10)
        assert not getattr(rig.emulators["frame"], "tripped", "")


def test_one_lost_reply_on_a_line_does_not_end_the_test(tmp_path):
    with running(tmp_path, "analog") as (rig, runner, ended):
        for cycles, fault in ((2, "timeout:ReadDigital"), (10, "drop:WriteDigital"), (15, "")):
            wait_until(lambda cycles=cycles: runner.status.cycles > cycles or ended.done())
            assert not ended.done(), ended.result().reason
            if fault:
                rig.ni.inject(fault)
        runner.stop("the test")
        assert ended.result(120).state == "finished"
    assert any("asked again" in text for text in open_run(runner.folder).read("events")["text"])
