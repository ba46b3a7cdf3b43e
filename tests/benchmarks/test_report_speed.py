"""`report` and `export` on ten million cycles. REPORT_RUN names such a run; without it, one is made up."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from daq_app.record.reader import open_run
from daq_app.record.tables import schema
from daq_app.report.stream import chunks
from daq_app.status import Status
from tests.benchmarks.harness import judge
from tests.report.runs import begin

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.timeout(3600)

CYCLES, STEP = 10_000_000, 100_000

# A child's peak memory starts from its parent's, so a small process stands between.
MEASURE = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "daq_app", *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    if "REPORT_RUN" in os.environ:
        return Path(os.environ["REPORT_RUN"])
    recorder = begin(folder := tmp_path_factory.mktemp("long") / "run", simulated=True)
    rng, tables = np.random.default_rng(0), schema((), simulated=True)
    for start in range(0, CYCLES, STEP):
        cycle = np.arange(start, start + STEP) + 1.0
        for name, each in (("loops", 1), ("reversals", 2)):
            noise = {column.name: rng.normal(0.003, 1e-5, each * STEP) for column in tables[name].columns}
            known = {"cycle": cycle.repeat(each), "block": cycle.repeat(each) // 100, "count": np.ones(STEP)}
            known |= {"force_max_N": rng.normal(10e3, 20, STEP), "force_min_N": rng.normal(1e3, 20, STEP)}
            recorder.append(name, {key: known.get(key, values) for key, values in noise.items()})
        length_mm = 19.5 + 15 * (cycle[::20] / CYCLES) ** 3 + rng.normal(0, 0.005, STEP // 20)
        recorder.append("crack/best", {"cycle": cycle[::20], "length_mm": length_mm})
        recorder.commit(Status("running", cycles=start + STEP), {})
    recorder.close(Status("finished", "fracture", cycles=CYCLES), {})
    return folder


def reading_s(run, *tables):
    start = time.process_time()
    for table in tables:
        for _ in chunks(open_run(run), table):
            pass
    return time.process_time() - start


def measure(*arguments):
    done = subprocess.run([sys.executable, "-c", MEASURE, *map(str, arguments)], stdout=subprocess.PIPE, check=True)
    return map(float, done.stdout.split())


def test_a_report_costs_a_few_readings_of_the_loops(run, tmp_path):
    cpu_s, peak_MB = measure("report", run, "--out", tmp_path)
    read_s, size_MB = reading_s(run, "loops"), (tmp_path / "report.html").stat().st_size / 1e6
    judge(f"report, a page of {size_MB:.2f} MB, memory at its highest", {}, peak_MB, "MB", most=500)
    judge("report", {"whole process": cpu_s, "reading the loops": read_s}, cpu_s / read_s, most=8)


def test_an_export_is_quicker_than_numpy_would_write_it(run, tmp_path):
    cpu_s, peak_MB = measure("export", run, "--out", tmp_path / "tables")
    size_GB = sum(path.stat().st_size for path in (tmp_path / "tables").iterdir()) / 1e9
    shutil.rmtree(tmp_path / "tables")
    start, opened = time.process_time(), open_run(run)
    for table in ("loops", "reversals"):
        rows = opened.read(table, 0, opened.length(table) // 200)
        np.savetxt(tmp_path / "peer.csv", np.column_stack(list(rows.values())), "%.17g", ",")
    peer_s = 200 * (time.process_time() - start)
    judge(f"export, {size_GB:.1f} GB, memory at its highest", {}, peak_MB, "MB", most=500)
    judge("export", {"whole process": cpu_s, "numpy.savetxt, from 1 row in 200": peer_s}, peer_s / cpu_s, least=1.5)
