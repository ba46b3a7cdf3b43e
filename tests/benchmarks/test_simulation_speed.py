import os
import subprocess
import time

import pytest

from daq_app.record.reader import open_run
from tests.benchmarks.harness import judge
from tests.cases import argv

psutil = pytest.importorskip("psutil")


@pytest.mark.timeout(1800)
def test_a_whole_simulated_test_runs_at_100_times_real_time(shared, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # an installed program has its bytecode
    test, run = shared / "examples/keyhole-transmission.toml", tmp_path / "run"
    before, start_s = os.times(), time.perf_counter()
    subprocess.run(argv("run", test, "--out", run, "--headless", "--speed", "max"), capture_output=True, check=True)
    wall_s, cpu_s = time.perf_counter() - start_s, sum(os.times()[2:4]) - sum(before[2:4])
    test_s = open_run(run).status.time_s
    work = f"Transmission history to fracture, load average {psutil.getloadavg()[0]:.1f}"
    judge(work, {"test": test_s, "wall": wall_s, "CPU (0 on Windows)": cpu_s}, test_s / wall_s, least=100)
