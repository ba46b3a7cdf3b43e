"""Set READER_MB=1000 for a log of 1 GB."""

import io
import os
import subprocess
import sys

import numpy as np
import pytest

from daq_app.formats import open_log
from tests.benchmarks.harness import best_times, judge

SIZE_MB = int(os.environ.get("READER_MB", "200"))


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """A plain log of five columns, and one a tenth as long."""
    rng, text = np.random.default_rng(0), io.BytesIO()
    rows = np.c_[np.arange(20_000) / 1e3, np.arange(20_000) // 50, rng.normal(size=(20_000, 3)) * [12, 0.4, 0.002]]
    np.savetxt(text, rows, fmt="%.8g", delimiter=",")
    paths = [tmp_path_factory.mktemp("logs") / "log.csv" for _ in range(2)]
    for path, size_mb in zip(paths, (SIZE_MB, SIZE_MB / 10), strict=True):
        with path.open("wb") as file:
            file.write(b"Time (s),Cycle,Force (kN),Position (mm),Strain (mm/mm)\n")
            while file.tell() < size_mb * 1e6:
                file.write(text.getvalue())
    yield paths
    for path in paths:
        path.unlink()


def total_force(path):
    return sum(chunk.require("force").values.sum() for chunk in open_log(path).chunks())


def test_a_plain_log_is_read_at_half_the_speed_of_pandas_or_more(logs):
    pandas = pytest.importorskip("pandas")
    assert total_force(logs[1]) == pytest.approx(pandas.read_csv(logs[1])["Force (kN)"].sum())
    ours_s, theirs_s = best_times(lambda: total_force(logs[0]), lambda: pandas.read_csv(logs[0]), rounds=2)
    judge(f"Reading {SIZE_MB} MB of CSV", {"ours": ours_s, "pandas": theirs_s}, theirs_s / ours_s, least=0.5)


def test_ten_times_the_size_takes_about_ten_times_as_long(logs):
    long_s, short_s = best_times(*(lambda path=path: total_force(path) for path in logs), rounds=2)
    judge("Reading ten times as much", {"long": long_s, "short": short_s}, long_s / short_s, most=13)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
def test_inspect_stays_under_500_mb(logs):
    script = "import sys; from daq_app.cli import app; app(sys.argv[1:], standalone_mode=False); "
    script += "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    output = subprocess.check_output([sys.executable, "-c", script, "inspect", logs[0]], text=True)
    judge(f"Peak memory of inspect on {SIZE_MB} MB", {}, int(output.split()[-1]) / 1e3, "MB", most=500)
