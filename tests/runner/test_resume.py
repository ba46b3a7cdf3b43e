import math
import subprocess

import numpy as np
import pytest

from daq_app import InputError, open_run
from daq_app.runner.checkpoint import Past
from daq_app.runner.guard import Guard
from daq_app.runner.runner import Runner
from daq_app.setup import load_rig, load_test
from tests.cases import argv, cli, table, wait_until, write_test
from tests.runner.bench import Stepped

LOADING = """
first = [{ kind = "cycles", min = "0 kN", max = "21 kN", count = 1, frequency = "1 Hz" }]
block = [
  { kind = "cycles", min = "2 kN", max = "17 kN", count = 70 },
  { kind = "cycles", min = "-6 kN", max = "19 kN", count = 30 },
]
[stop]
blocks = 40
"""


def run(folder, name):
    return Runner(load_test(write_test(folder, LOADING)), load_rig(None), folder / name, speed=math.inf).run()


def resume(folder, **options):
    past = Past.read(folder, **{"reopen": False} | options)
    return Runner(past.test, past.rig, folder, speed=math.inf, seed=past.seed, past=past).run()


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    return run(folder, "run"), folder / "run"


def assert_as_if_unbroken(folder, unbroken, gaps):
    status, (whole_status, whole) = open_run(folder).status, unbroken
    assert (status.state, status.reason, status.cycles) == ("finished", "reached 40 blocks", 4001)
    reversals = table(folder, "reversals")
    assert (np.diff(reversals["time_s"]) > 0).all()
    assert np.array_equal(reversals["cycle"], table(whole, "reversals")["cycle"])
    assert (reversals["command_N"] != table(whole, "reversals")["command_N"]).sum() <= 2 * gaps
    assert np.bincount(reversals["block"])[1:] == pytest.approx(200, abs=1)
    assert status.damage == pytest.approx(whole_status.damage, rel=0.01)
    assert whole_status.crack_length_mm > 19.9
    assert status.crack_length_mm == pytest.approx(whole_status.crack_length_mm, abs=0.05)
    assert table(folder, "truth")["length_mm"][-1] == pytest.approx(table(whole, "truth")["length_mm"][-1], abs=0.02)
    kinds = list(table(folder, "events")["kind"])
    assert (kinds.count("gap"), kinds.count("initiation")) == (gaps, 1)
    spans = table(folder, "waveforms/spans")
    assert np.array_equal(spans["row"][1:], np.cumsum(spans["count"])[:-1])


def test_a_killed_test_asks_and_goes_on_as_if_unbroken(tmp_path, unbroken):
    folder = tmp_path / "run"
    command = argv("run", write_test(tmp_path, LOADING), "--out", folder, "--headless", "--speed", "40")
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as runner:
        try:
            wait_until(lambda: (folder / "link.json").exists() and open_run(folder).status.cycles > 1500)
        finally:
            runner.kill()
    before = open_run(folder).status
    assert (before.state, Past.read(folder, reopen=False).state["speed"]) == ("interrupted", 40)
    refused = cli("resume", folder, "--headless", input="n\n")
    assert (refused.returncode, f"from cycle {before.cycles:,}" in refused.stderr) == (2, True)
    assert open_run(folder).status == before
    assert cli("resume", folder, "--headless", "--speed", "max", input="y\n").returncode == 0
    assert_as_if_unbroken(folder, unbroken, gaps=1)


def test_a_faulted_test_goes_on_from_any_part_of_a_cycle(tmp_path, monkeypatch, unbroken):
    check, failures = Guard.check, [1_500, 30_100, 90_000, 200_300]

    def failing(self, start, *arguments, **options):
        if failures and start >= failures[0]:
            raise ZeroDivisionError(failures.pop(0))
        return check(self, start, *arguments, **options)

    monkeypatch.setattr(Guard, "check", failing)
    states = [run(tmp_path, "run").state, *(resume(tmp_path / "run").state for _ in range(4))]
    assert states == ["faulted"] * 4 + ["finished"]
    assert_as_if_unbroken(tmp_path / "run", unbroken, gaps=4)


def test_a_test_that_met_its_stop_is_not_resumed(unbroken):
    with pytest.raises(InputError, match=r"has finished \(reached 40 blocks\)\.$"):
        resume(unbroken[1], reopen=True)


def test_a_test_stopped_by_hand_is_resumed_only_on_request(tmp_path):
    runner = Runner(load_test(write_test(tmp_path, LOADING.replace("40", "1"))), load_rig(None), tmp_path / "run")
    runner.stop("Ctrl-C")
    runner.run()
    with pytest.raises(InputError, match="--reopen"):
        resume(tmp_path / "run")
    assert resume(tmp_path / "run", reopen=True).cycles == 101


def test_a_resumed_test_that_reads_nothing_records_no_reversal(tmp_path):
    killed = Stepped(tmp_path, LOADING).play(1.8).control.observer
    observer = Stepped(tmp_path, LOADING).control.observer
    observer.restore(killed.state())
    observer.finish()
    assert observer.counter.state()["count"] == killed.counter.state()["count"] == 1
