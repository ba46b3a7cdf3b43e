"""Set IMPORT_MB=1000 for a log of 1 GB. Times are those of the whole command, with the processes that it starts."""

import io
import os
import subprocess
import sys

import numpy as np
import pytest

from tests.benchmarks.harness import judge
from tests.cases import argv, write_test

SIZE_MB = int(os.environ.get("IMPORT_MB", "1000"))
ROWS, PER_CYCLE = 20_000, 100
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads time and memory from wait4")


def write_log(path, size_mb):
    """A noisy sine at 10 Hz. The signals repeat, to be quick to write, and the time and the count run on."""
    rng, text = np.random.default_rng(0), io.BytesIO()
    force_kN = 5.5 + 4.5 * np.sin(2 * np.pi * np.arange(ROWS) / PER_CYCLE)
    signals = (force_kN[:, None] + rng.normal(0, 0.01, (ROWS, 3))) * [1, 0.04, 3e-4]
    np.savetxt(text, signals, fmt="%.8g", delimiter=",")
    rests = text.getvalue().splitlines(keepends=True)
    with path.open("wb") as file:
        file.write(b"Time (s),Cycle,Force (kN),Position (mm),Strain (mm/mm)\n")
        first = 0
        while file.tell() < size_mb * 1e6:
            rows = enumerate(rests, first)
            file.write(b"".join(b"%.3f,%d,%b" % (row / 1e3, row // PER_CYCLE + 1, rest) for row, rest in rows))
            first += ROWS


def cost(command):
    """CPU seconds, and the peak of memory in MB."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def test_an_import_takes_bounded_memory_and_linear_time(tmp_path):
    pytest.importorskip("pandas")
    test, log, costs = write_test(tmp_path), tmp_path / "log.csv", []
    for number, size_mb in enumerate((1, 1, SIZE_MB / 10, SIZE_MB)):  # the first compiles
        write_log(log, size_mb)
        costs.append(cost(argv("import", test, log, "--out", tmp_path / str(number))))
    _, (start_s, _), (short_s, _), (long_s, peak_mb) = costs
    pandas_s, _ = cost([sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", log])
    pandas_start_s, _ = cost([sys.executable, "-c", "import pandas"])
    log.unlink()
    times = {"import": long_s, "of which start and end": start_s, "pandas": pandas_s}
    judge(f"Peak memory of import on {SIZE_MB} MB", {}, peak_mb, "MB", most=500)
    judge("Importing ten times as much", {"long": long_s, "short": short_s}, long_s / short_s, most=13)
    judge(f"The whole import of {SIZE_MB} MB, beside pandas reading it", times, pandas_s / long_s, least=0.5)
    times = {"import": long_s - start_s, "pandas": pandas_s - pandas_start_s}
    judge("The same, without the start and end of either", times, times["pandas"] / times["import"], least=0.5)
