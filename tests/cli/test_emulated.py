"""`emulate`, `check` and `run` as a lab would type them, through the real drivers and in real time."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from ctypes.util import find_library

import h5py
import numpy as np
import pytest

from daq_app.shipped import shipped
from tests.cases import argv, cli, table, wait_until, write_test

BLOCKS = """
first = [{ kind = "cycles", min = "0 kN", max = "19.2 kN", count = 1, frequency = "1 Hz" }]
block = [
  { kind = "cycles", min = "1.2 kN", max = "8 kN", count = 30, frequency = "15 Hz" },
  { kind = "cycles", min = "-3 kN", max = "12 kN", count = 10, frequency = "10 Hz" },
]
[stop]
blocks = 1
"""
HISTORY_KN = [9, 2, 6, -3, 10, 4, 7, 1, 8, -1, 5, 0]
HISTORY = 'block = [{ kind = "history", file = "h.txt", peak = "10 kN" }]\n[stop]\nblocks = 8\n'


@contextmanager
def emulating(test, *options):
    rig = test.with_name("rig.toml")
    with subprocess.Popen(argv("emulate", test, "--rig-out", rig, *options)) as emulator:
        try:
            wait_until(lambda: rig.exists() or emulator.poll() is not None)
            yield rig
            emulator.send_signal(signal.SIGTERM)
            assert emulator.wait(60) == 0 or sys.platform == "win32"
        finally:
            emulator.kill()


def check_then_run(test, frame):
    run = test.with_name("run")
    with emulating(test, "--frame", frame) as rig:
        checked = cli("check", test, "--rig", rig, "--json")
        assert checked.returncode == 0, checked.stderr
        ran = cli("run", test, "--rig", rig, "--out", run, "--headless", "--yes")
        assert ran.returncode == 0, ran.stdout + ran.stderr
    subjects = {finding["subject"] for finding in json.loads(checked.stdout)["findings"]}
    assert subjects >= {"frame", "daq.force_N", "daq.displacement_mm", "daq.strain", "crack_gauge", "camera", "disk"}
    with h5py.File(run / "run.h5") as file:
        assert file.attrs["simulated"]
    forward_V = table(run, "crack/potential_drop")["forward_V"]
    assert len(forward_V)
    assert forward_V == pytest.approx(400e-6, rel=0.05)
    return run


@pytest.mark.parametrize("frame", ["analog", "instron"])
def test_a_block_test_is_carried_with_its_peaks_readings_and_pictures(tmp_path, frame):
    run = check_then_run(write_test(tmp_path, BLOCKS), frame)
    force_N = table(run, "reversals")["force_N"]
    for level_N, count in ((19200, 1), (8000, 30), (12000, 10), (-3000, 10)):
        assert np.count_nonzero(np.abs(force_N / level_N - 1) < 0.03) == count
    assert table(run, "images")["pixels"][0].std() > 5


def test_a_history_that_is_only_listened_to_is_counted_exactly_from_its_first_reversal(tmp_path):
    (tmp_path / "h.txt").write_text("\n".join(map(str, HISTORY_KN)))
    reversals = table(check_then_run(write_test(tmp_path, HISTORY), "listen"), "reversals")
    assert reversals["force_N"] == pytest.approx(1000 * np.array(HISTORY_KN * 8), abs=150)
    assert reversals["block"].tolist() == np.repeat(np.arange(1, 9), 12).tolist()


def test_a_rig_that_has_gone_fails_its_check_and_a_real_rig_file_is_never_replaced(tmp_path):
    test = write_test(tmp_path)
    with emulating(test, "--frame", "instron") as rig:
        pass
    checked = cli("check", test, "--rig", rig)
    assert checked.returncode == 2
    failed = [line.split()[1] for line in checked.stderr.splitlines() if line.startswith("FAILED")]
    assert failed == ["daq", "frame", "crack_gauge", "camera"]
    assert "Traceback" not in checked.stderr

    text = rig.read_text().replace("emulated = true", "")
    rig.write_text(text)
    assert cli("emulate", test, "--rig-out", rig).returncode == 2
    assert rig.read_text() == text


@pytest.mark.skipif(bool(find_library("nidaqmx") or find_library("nicaiu")), reason="NI-DAQmx is installed")
def test_a_missing_vendor_runtime_is_one_line_on_what_to_install(tmp_path):
    checked = cli("check", write_test(tmp_path), "--rig", shipped("rigs/listen.toml"))
    (line,) = checked.stderr.splitlines()
    assert (checked.returncode, "install" in line, "NI-DAQmx" in line) == (2, True, True)
