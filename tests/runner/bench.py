"""A test on the simulated rig, stepped by hand, with a chance to tamper with every read."""

from collections import defaultdict, deque

import numpy as np

from daq_app.arrays import join_rows
from daq_app.loading.sequence import Place
from daq_app.loading.steps import plan_loading
from daq_app.rig import build_rig
from daq_app.runner.control import Control, Phase
from daq_app.runner.desk import Desk
from daq_app.runner.observer import Observer
from daq_app.runner.parts import Parts
from daq_app.setup import load_rig, load_test
from tests.cases import write_test

RIG = '[frame]\ndriver = "simulated"\n[daq]\ndriver = "simulated"\n[crack_gauge]\ndriver = "simulated"\n'


class Stepped:
    def __init__(self, folder, loading, rig=RIG, first_sample=0):
        (folder / "rig.toml").write_text(rig)
        test, rig = load_test(write_test(folder, loading)), load_rig(folder / "rig.toml")
        plan = plan_loading(test)
        self.devices = build_rig(test, rig, plan)
        for device in self.devices.by_table().values():
            device.open()
        self.setup = {}
        self.tamper = lambda values: None
        self.events, self._reads, self._rows = [], deque(maxlen=200), defaultdict(list)
        self._read, self.devices.daq.read = self.devices.daq.read, self._tampered
        parts = Parts.assemble(test, rig, plan, self.devices, first_sample, Place())
        self.control = Control(parts, Observer(parts, self, lambda *event: self.events.append(event)))
        self.desk = Desk(self.control)
        self.control.begin()
        self.control.proceed("the test")

    @property
    def force_N(self):
        """The last 10 s, as they were before any tampering."""
        return np.concatenate(self._reads)

    def append(self, table, rows):
        self._rows[table].append(rows)

    def put_setup(self, name, document):
        self.setup[name] = document

    def table(self, name):
        return join_rows(self._rows[name])

    def told(self, kind):
        return [text for each, text in self.events if each == kind]

    def play(self, seconds):
        """Or until the test has ended."""
        for _ in range(round(seconds / self.control.step_s)):
            if self.control.phase is not Phase.ENDED:
                self.control.step()
        return self

    def _tampered(self, count):
        block = self._read(count)
        self._reads.append(block.values[0].copy())
        self.tamper(block.values)
        return block
