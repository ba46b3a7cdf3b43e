"""The panel, as a process of its own: on a simulated test in real time, and on long synthetic records."""

import json
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from daq_app.link.address import LINK_FILE
from daq_app.link.client import send
from daq_app.link.server import LinkServer
from daq_app.shipped import shipped
from tests.benchmarks.harness import judge
from tests.panel.runs import begin
from tests.panel.snapshots import RUNNING, trace

pytestmark = [pytest.mark.skipif(sys.platform != "linux", reason="reads /proc"), pytest.mark.timeout(1800)]

WATCHED_S = 30
HZ = 20


def watch(folder, seconds, meanwhile=lambda: time.sleep(0.05)):
    began = time.time()
    command = [sys.executable, "-m", "tests.benchmarks.panel_probe", folder, str(seconds)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[2]) as probe:
        while probe.poll() is None:
            meanwhile()
        figures = json.loads(probe.stdout.read())
    figures["attach_s"] = figures.pop("attached_at") - began
    print(folder.name, {name: float(f"{value:.3g}") for name, value in figures.items()})
    return figures


class SyntheticRunner:
    """Writes what a 20 Hz test would, apart from waveforms. Its gauge never fails, so every plot goes on changing."""

    def __init__(self, folder, cycles):
        self.folder, self.recorder, self.cycles, self._life = folder, begin(folder), 0, cycles
        self._rng = np.random.default_rng(0)
        while self.cycles < cycles:
            self._record(100_000)
        self._origin_s = None

    def status(self):
        return replace(RUNNING, cycles=self.cycles, time_s=self.cycles / HZ, wall_time_s=time.time())

    def live_one_cycle(self, link):
        self._origin_s = self._origin_s or time.time() - self.cycles / HZ
        time.sleep(max(self._origin_s + (self.cycles + 1) / HZ - time.time(), 0))
        self._record(1)
        link.publish(self.status(), trace(self.cycles / HZ).samples)

    def _record(self, count):
        cycle, append = np.arange(self.cycles, self.cycles + count), self.recorder.append
        self.cycles += count

        def every(cycles):
            at = cycle[cycle % cycles == 0]
            return {"time_s": at / HZ, "cycle": at}, at, np.ones(len(at))

        append("reversals", {"time_s": np.repeat(cycle / HZ, 2), "cycle": np.repeat(cycle, 2)})
        strain = np.round(0.002 * (1 + cycle % 3) + self._rng.normal(0, 2e-5, count), 5)
        forces = {"count": np.ones(count), "force_max_N": np.full(count, 1e4), "force_min_N": np.zeros(count)}
        append("loops", {"cycle": cycle, "strain_range_measured": strain, "strain_range_neuber": strain} | forces)
        for table, cycles in (("crack/best", HZ), ("crack/optical", 60 * HZ)):
            when, at, ones = every(cycles)
            append(table, when | {"length_mm": 19.5 + 12 * (at / self._life) ** 2, "sigma_mm": 0.03 * ones})
        append("images", when | {"scale_mm_per_px": 0.1 * ones, "pixels": np.full((len(at), 60, 160), 128, np.uint8)})
        when, at, _ = every(2 * HZ)
        left = 1.2 * self._life - at
        append("forecast", when | {"p05": 0.7 * left, "p50": left, "p95": 1.4 * left})
        if self.cycles % 10 == 0:
            self.recorder.commit(self.status(), {})


def test_cost_and_memory_do_not_grow_with_the_test(tmp_path):
    def measured(cycles):
        runner = SyntheticRunner(tmp_path / f"{cycles}-cycles", cycles)
        with closing(LinkServer(runner.folder)) as link:
            live = watch(runner.folder, WATCHED_S, lambda: runner.live_one_cycle(link))
        runner.recorder.close(replace(runner.status(), state="finished"), {})
        return live | {"open_s": watch(runner.folder, 0)["attach_s"]}

    short, long = measured(10**6), measured(10**7)
    repaints = {"1 M cycles": short["whole_repaint_s"], "10 M cycles": long["whole_repaint_s"]}
    judge("Panel, CPU time of a whole repaint", repaints, long["whole_repaint_s"] / short["whole_repaint_s"], most=1.2)
    judge("Panel at 10 M cycles, peak memory", {}, long["peak_MB"], "MB", most=500)
    judge("Panel, memory at 10 M against 1 M cycles", {}, long["last_MB"] / short["last_MB"], most=1.2)
    starts = {"attach": long["attach_s"], "open": long["open_s"]}
    judge("Panel at 10 M cycles, to the first picture", starts, max(starts.values()), "s", most=3)


def test_samples_reach_the_screen_promptly(tmp_path):
    folder = tmp_path / "real-time"
    command = ["run", shipped("tests/demo.toml"), "--out", folder, "--headless", "--speed", "1"]
    with subprocess.Popen([sys.executable, "-m", "daq_app", *command], stdout=subprocess.DEVNULL) as runner:
        while not (folder / LINK_FILE).exists():
            assert runner.poll() is None
            time.sleep(0.05)
        try:
            figures = watch(folder, WATCHED_S)
        finally:
            send(folder, "stop")
    judge("Panel, repaints with new samples", {}, figures["repaints_per_s"], "a second", least=25)
    judge("Panel, sample to screen, 99th percentile", {}, 1000 * figures["delay_s"], "ms", most=200)
