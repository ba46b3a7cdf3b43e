"""Made-up logs, and an import of one into memory."""

from collections import defaultdict

import numpy as np

from daq_app.arrays import join_rows
from daq_app.formats import ReadOptions
from daq_app.loading.steps import plan_loading
from daq_app.replay.log import LogSource
from daq_app.replay.scribe import Scribe
from daq_app.setup import load_test
from tests.cases import write_test

PER_CYCLE = 40


def sine(cycles, low_kN=1.0, high_kN=10.0):
    """Time, cycle count and force of those cycles (from 1) of a test at 10 Hz. Each starts at the mean."""
    cycle = np.repeat(np.asarray(cycles), PER_CYCLE)
    phase = np.tile(np.arange(PER_CYCLE) / PER_CYCLE, len(cycles))
    return (cycle - 1 + phase) / 10, cycle, (high_kN + low_kN) / 2 + (high_kN - low_kN) / 2 * np.sin(2 * np.pi * phase)


def text(header, *columns):
    rows = (",".join(f"{value:.10g}" for value in row) for row in zip(*columns, strict=True))
    return "".join(f"{line}\n" for line in ([header] if header else []) + list(rows))


class Imported:
    """It stands in for the recorder."""

    def __init__(self, folder, log, *, follow=False, rig=None, **options):
        self.path, self.said, self._parts = folder / "log.csv", "", defaultdict(list)
        if log is not None:
            self.path.write_text(log, encoding="utf-8")
        setup = load_test(write_test(folder))
        self.source = LogSource(self.path, ReadOptions(**options), rig=rig, gate_N=None, length_is=None, follow=follow)
        self.scribe = Scribe(setup, self.source.rig, plan_loading(setup), self._hear)
        self.source.prepare(self.scribe)
        self.scribe.recorder = self
        if not follow:
            self.end()

    def poll(self):
        list(self.source.play(growing=True))

    def end(self):
        list(self.source.play(growing=False))
        self.source.finish()
        self.scribe.store(self.scribe.analysis.finish())

    @property
    def status(self):
        return self.scribe.readouts() | self.source.readouts()

    def __getitem__(self, table):
        return join_rows(self._parts[table])

    def append(self, table, rows):
        self._parts[table].append({name: np.array(values) for name, values in rows.items()})

    def put_setup(self, name, value):
        pass

    def _hear(self, kind, said):
        self.said += said + "\n"
