"""Ten million cycles on the simulated rig: the last million must cost what the first did."""

import os
import subprocess
import time

import numpy as np
import pytest

from daq_app.errors import InputError
from daq_app.record.reader import open_run
from tests.benchmarks.harness import best_times, judge
from tests.cases import KEYHOLE_KEYS, argv, cli

psutil = pytest.importorskip("psutil")

CYCLES = int(os.environ.get("PACE_CYCLES", "10_000_000"))

# Ten samples a cycle at 1 kHz, so that the cycles cost more than the time that passes. The loads start no crack.
TEST = f"""
name = "Ten million cycles"
[specimen]
{KEYHOLE_KEYS}
[material]
base = "sae-0030"
[loading]
frequency = "1000 Hz"
block = [
  {{ kind = "cycles", min = "0.3 kN", max = "3 kN", count = 40000 }},
  {{ kind = "cycles", min = "0.3 kN", max = "4 kN", count = 10000 }},
]
[stop]
cycles = {CYCLES}
"""
RIG = """
name = "A very fast frame"
frame = { driver = "simulated", max_frequency = "1000 Hz" }
daq = { driver = "simulated", sample_rate = "10 kHz", read_interval = "100 ms" }
crack_gauge = { driver = "simulated" }
camera = { driver = "simulated" }
simulation = { lag = "0.05 ms" }
"""


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    """The run's folder, and every 2 s its cycles, CPU time (with the seals') and resident megabytes."""
    folder = tmp_path_factory.mktemp("long")
    (folder / "test.toml").write_text(TEST)
    (folder / "rig.toml").write_text(RIG)
    run = folder / "run"
    command = argv("run", folder / "test.toml", "--rig", folder / "rig.toml", "--out", run, "--headless")
    trail = []
    with psutil.Popen([*command, "--speed", "max"], stdout=subprocess.DEVNULL) as runner:
        while runner.poll() is None:
            try:
                cycles = open_run(run).status.cycles
                trail.append((cycles, sum(runner.cpu_times()[:4]), runner.memory_info().rss / 1e6))
            except (InputError, psutil.Error):  # not begun, or just ended
                pass
            time.sleep(2)
    assert open_run(run).status.cycles == CYCLES
    np.savetxt(folder / "trail.txt", trail, header="cycles cpu_s resident_MB")
    print(f"load average {psutil.getloadavg()[1]:.1f}; run.h5 {(run / 'run.h5').stat().st_size / 1e6:.0f} MB")
    return run, np.array([row for row in trail if 0 < row[0] < CYCLES]).T


@pytest.mark.timeout(3600)
def test_a_late_cycle_costs_no_more_than_an_early_one(long_run):
    cycles, cpu_s, _ = long_run[1]
    early_s, late_s = np.diff(np.interp(CYCLES * np.array([[0.05, 0.15], [0.89, 0.99]]), cycles, cpu_s)).ravel()
    judge("CPU for a tenth of the cycles", {"early": early_s, "late": late_s}, late_s / early_s, most=1.2)


def test_the_runner_stays_small(long_run):
    cycles, _, resident_MB = long_run[1]
    early_MB, late_MB = (np.median(resident_MB[abs(cycles / CYCLES - at) < 0.05]) for at in (0.1, 0.95))
    judge(f"Runner's memory, early {early_MB:.0f} MB, late {late_MB:.0f} MB", {}, late_MB / early_MB, most=1.2)
    judge("Runner's memory at its highest", {}, resident_MB.max(), "MB", most=500)


def test_the_run_opens_quickly(long_run):
    (open_s,) = best_times(lambda: open_run(long_run[0]).sample("loops", 4000), rounds=3, clock=time.perf_counter)
    judge("open_run and 4,000 loops", {}, open_s, "s", most=3)


@pytest.mark.parametrize("command", ["status", "watch"])
def test_a_command_answers_quickly(long_run, command, monkeypatch, tmp_path):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # an installed program has its bytecode
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    options = ("--screenshot", tmp_path / "panel.png") if command == "watch" else ()

    def answer():
        assert cli(command, long_run[0], *options).returncode == 0

    (wall_s,) = best_times(answer, rounds=3, clock=time.perf_counter)
    judge(f"{command}, whole process", {}, wall_s, "s", most=3)
