from dataclasses import replace

import numpy as np
import pytest

from daq_app.loading.steps import plan_loading
from daq_app.rig.simulated import bench_spec
from daq_app.setup import load_rig, load_test
from sim.emulators.live import LiveBench
from sim.emulators.vendor import Program, VendorSoftware
from tests.cases import wait_until, write_test


def step(high_N, low_N, repeats):
    return np.array([high_N, low_N], float), np.full(2, 0.05), repeats


def turns(force_N):
    distinct = force_N[np.r_[True, np.diff(force_N) != 0]]
    return distinct[1:-1][np.diff(np.sign(np.diff(distinct))) != 0]


@pytest.fixture
def live(tmp_path):
    test = load_test(write_test(tmp_path))
    with LiveBench(replace(bench_spec(test, load_rig(), plan_loading(test), 1)[0], noise=0.0)) as live:
        yield live


def test_a_program_plays_first_then_its_blocks_and_unloads():
    program = Program([step(8, -1, 2), step(9, -2, 1)], [step(20, -3, 1)], blocks=2)
    force_N = np.concatenate([program(times_s) for times_s in np.array_split(np.arange(5000) / 1000, 37)])
    assert turns(force_N) == pytest.approx([20, -3] + [8, -1, 8, -1, 9, -2] * 2)
    assert (force_N[0], force_N[-1], program.finished) == (0, 0, True)


def test_inserted_steps_wait_for_a_valley():
    program = Program([step(8, -1, 1)], cycles=2)
    before_N = program(np.arange(500) / 1000)
    program.insert([step(20, -3, 1)])
    assert turns(np.r_[before_N, program(np.arange(500, 3000) / 1000)]) == pytest.approx([8, -1, 20, -3, 8, -1])


def test_it_loads_from_start_until_the_relay_opens(live):
    def force_N():
        return live.signals(np.array([live.now()]))[0, 0]

    vendor = VendorSoftware(live, [step(8000, 4000, 1)])
    assert force_N() == 0
    vendor.start()
    wait_until(lambda: force_N() > 3000)
    vendor.stop()
    wait_until(lambda: abs(force_N()) < 100)
    assert vendor.state == "stopped"


def test_it_trips_at_fracture(live):
    vendor = VendorSoftware(live, [step(95_000, 1000, 1)])
    vendor.start()
    wait_until(lambda: vendor.state == "tripped")
    assert live.signals(np.array([live.now()]))[1, 0] > 5
