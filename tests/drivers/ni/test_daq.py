import socket
from concurrent.futures import ThreadPoolExecutor
from ctypes.util import find_library
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.contracts import BridgeDaq, DeviceError, DeviceLost, DeviceTimeout, Overrun
from drivers.ni.daq import NiDaq
from drivers.ni.timing import Aligner
from drivers.ni.wiring import DaqWiring, Voltage

TIME = {"time_V": lambda times_s: times_s / 100}  # an input that tells when each sample was taken
FORCE_ONLY = (Voltage("force_N", "cDAQ1Mod1/ai0"),)


def taken_s(block):
    return block.values[-1] * 100


def true_strain(rig, block):
    return rig.live.signals(taken_s(block))[2]


@pytest.mark.parametrize(("asked", "real_hz"), [("1 kHz", 1612.903), ("3 kHz", 3125)])
def test_the_coerced_rate_is_read_back(wire, asked, real_hz):
    rig = wire(sources=TIME, daq={"sample_rate": asked})
    rig.daq.start()
    assert rig.daq.rate_hz == pytest.approx(real_hz)
    assert np.diff(taken_s(rig.daq.read(20))) == pytest.approx(1 / real_hz)


@pytest.mark.parametrize("reports_delay", [True, False])
def test_command_force_and_strain_line_up_despite_the_converters_delay(wire, reports_delay):
    rig = wire(sources=TIME, emulator={"reports_delay": reports_delay})
    rig.daq.calibrate()
    command_N = 1500 * (1 - np.cos(2 * np.pi * np.arange(1000) / 100))
    rig.frame.write(command_N)
    rig.frame.engage()
    rig.daq.start()
    block = rig.daq.read(300)
    assert block.values[0] == pytest.approx(command_N[:300], abs=10)  # one sample late would be 94 N out
    assert np.ptp(true_strain(rig, block)) > 4e-4
    assert block.values[2] == pytest.approx(true_strain(rig, block), abs=2e-6)


@given(st.floats(0, 60), st.lists(st.integers(1, 50), min_size=1, max_size=6))
def test_any_delay_is_removed_however_the_samples_are_cut(delay, counts):
    aligner, fed, taken = Aligner([0, delay]), 0, []
    for count in counts:
        samples = np.arange(fed, fed := fed + aligner.lacking(count))
        aligner.add(np.sin(np.array([samples, samples - delay]) / 8))
        taken.append(aligner.take(count))
    assert np.hstack(taken) == pytest.approx(np.tile(np.sin(np.arange(sum(counts)) / 8), (2, 1)), abs=2e-5)


def test_zero_and_shunt_are_found_and_can_be_used_again(wire):
    rig = wire()
    assert isinstance(rig.daq, BridgeDaq)
    rig.daq.start()
    assert rig.daq.read(10).values[2] == pytest.approx(-574e-6, abs=2e-6)  # 0.3 mV/V at a gauge factor of 2.1
    rig.daq.open()
    found = rig.daq.calibrate()
    assert found["strain"] == pytest.approx({"zero_V": 0.3e-3 * 2.5, "gain": 1 / 0.98}, rel=2e-3)
    rig.daq.open()
    rig.daq.use_calibration(found)
    rig.daq.start()
    assert rig.daq.read(10).values[2] == pytest.approx(0, abs=1e-7)


def test_a_shunt_that_disagrees_with_the_rig_file_is_refused(wire):
    with pytest.raises(DeviceError, match=r"gain of 0\.85"):
        wire(daq={"bridge": {"shunt": "120 kohm"}}).daq.calibrate()


def test_scale_polarity_and_offset_are_the_sites(wire):
    force = {"channel": "cDAQ1Mod1/ai2", "per_volt": "2 kN", "polarity": -1, "offset": "500 mV"}
    rig = wire(sources={"any_V": lambda times_s: times_s * 0 + 2}, daq={"force": force, "extra": None})
    rig.daq.start()
    assert rig.daq.read(5).values[0] == pytest.approx(-3000)


def test_counts_go_beyond_32_bits_and_the_clock_serves_any_thread(wire):
    rig = wire(sources=TIME)
    first = 2**40 + 1
    rig.daq.start(first)
    began_s = taken_s(rig.daq.read(10))[0]
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(rig.daq.read, 200)
        times = [rig.daq.clock() for _ in range(1000)]
        assert reading.result().start == first + 10
    assert times == sorted(times)
    assert first + 210 <= rig.daq.clock() <= first + (rig.live.now() - began_s) * 2000 + 3


def test_a_timeout_keeps_the_short_read_unscrambled(wire):
    rig = wire(sources=TIME, daq={"timeout": "500 ms"})
    rig.daq.start()
    before = rig.daq.read(50)
    rig.emulator.inject("timeout")
    with pytest.raises(DeviceTimeout):
        rig.daq.read(50)
    after = rig.daq.read(50)
    assert after.start == 50
    assert np.diff(np.r_[taken_s(before), taken_s(after)]) == pytest.approx(1 / 2000)
    assert after.values[0] == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    ("fault", "error"), [("garble", DeviceError), ("late", DeviceTimeout), ("drop", DeviceLost), ("overrun", Overrun)]
)
def test_after_lost_samples_nothing_is_read_until_a_new_start(wire, fault, error):
    rig = wire(sources=TIME, daq={"timeout": "500 ms"})
    rig.daq.start()
    rig.daq.read(20)
    rig.emulator.inject(fault)
    for _ in range(2):
        with pytest.raises(DeviceError) as raised:
            rig.daq.read(20)
        assert raised.type is error
    restarted_s = rig.live.now()
    rig.daq.start(5000)
    block = rig.daq.read(20)
    assert block.start == 5000
    assert taken_s(block)[0] > restarted_s


def test_a_slow_reader_overruns_the_buffer(wire):
    rig = wire(opened=False)
    rig.daq.wiring = replace(rig.daq.wiring, buffer_s=0.05)
    rig.daq.open()
    rig.daq.start()
    rig.until(lambda: rig.daq.clock() > 120)
    with pytest.raises(Overrun):
        rig.daq.read(10)


def test_a_removed_device_is_lost_and_opens_again_when_it_is_back(wire):
    rig = wire()
    rig.daq.start()
    rig.emulator.inject("remove")
    with pytest.raises(DeviceLost, match="removed"):
        rig.daq.read(10)
    rig.emulator.inject("reset")
    assert "cDAQ-9178" in rig.daq.open()["model"]


def test_a_dead_server_is_lost_and_close_still_works(wire):
    rig = wire()
    rig.daq.start()
    rig.emulator.__exit__()
    with pytest.raises(DeviceLost, match="no link"):
        rig.daq.read(10)
    for device in (rig.frame, rig.daq) * 2:
        device.close()


def test_a_server_that_never_answers_does_not_hold_open():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        daq = NiDaq(DaqWiring("cDAQ1", FORCE_ONLY, 2000, f"127.0.0.1:{silent.getsockname()[1]}", timeout_s=0.1))
        with pytest.raises(DeviceTimeout):
            daq.open()


def test_a_missing_runtime_is_one_line_on_what_to_install():
    if find_library("nidaqmx") or find_library("nicaiu"):
        pytest.skip("NI-DAQmx is installed")
    with pytest.raises(DeviceLost, match=r"^.*install.*NI-DAQmx.*$"):
        NiDaq(DaqWiring("cDAQ1", FORCE_ONLY, 2000)).open()


@pytest.mark.parametrize("channel", ["cDAQ1Mod1/ai99", "Dev7/ai0"])
def test_a_wrong_name_is_named(wire, channel):
    with pytest.raises(DeviceError, match=f"{channel}: there is no such"):
        wire(daq={"force": {"channel": channel}})


def test_a_second_program_cannot_take_the_inputs(wire):
    rig = wire()
    rig.daq.start()
    second = NiDaq(rig.daq.wiring)
    second.open()
    with pytest.raises(DeviceError, match="in use"):
        second.start()
    second.close()
    assert rig.daq.read(10).start == 0


def test_stuck_and_saturated_inputs_come_through_as_they_are(wire):
    rig = wire(sources=TIME)
    rig.emulator.inject("stuck:time_V")
    rig.emulator.inject("saturate")
    rig.daq.start()
    block = rig.daq.read(20)
    assert np.ptp(block.values[-1]) == 0
    assert block.values[0] == pytest.approx(105e3)


def test_the_strobe_fires_once_at_the_sample_that_it_reports(wire):
    rig = wire(sources=TIME)
    rig.daq.start(1000)
    began_s = taken_s(rig.daq.read(100))[0]
    errors = []
    for _ in range(5):
        wanted = rig.daq.clock() + 200
        before = len(rig.emulator.pulses_s)
        fires = rig.pulse(wanted)
        for time_s in rig.emulator.pulses_s[before:]:
            errors.append(max(abs(1000 + (time_s - began_s) * 2000 - fires), abs(fires - wanted)))
        while rig.daq.read(20).stop < fires:
            pass
        assert len(rig.emulator.pulses_s) <= before + 1
    assert min(errors) < 10  # the best of five: a busy machine delays some. The converter's delay is 40.
    now = rig.daq.clock()
    assert rig.pulse(0) >= now
