"""What drivers/contracts.py promises, asked of the simulated devices and of the real drivers over their own wire."""

import math
from typing import get_args

import numpy as np
import pytest

from daq_app.setup import devices as setups
from drivers import Cycling, DeviceError
from tests.cases import wait_until
from tests.contracts.rigs import IMPLEMENTATIONS, force_N, rig_with, while_acquiring

NOISE_N = 30
EVERY_DEVICE = [(table, kind) for table, kinds in IMPLEMENTATIONS.items() for kind in kinds]


def every(table):
    return pytest.mark.parametrize("kind", IMPLEMENTATIONS[table])


@pytest.fixture
def closed(kind, tmp_path):
    with rig_with(kind, tmp_path) as devices:
        yield devices


@pytest.fixture
def rig(closed):
    for device in closed.by_table().values():
        device.open()
    return closed


def take_reading(devices):
    force_N(devices, 0.1)
    return while_acquiring(devices, lambda: devices.gauge.read(devices.daq.clock))


def take_picture(devices):
    daq = devices.daq
    sample = daq.clock() + round(0.1 * daq.rate_hz)
    devices.camera.trigger(sample)
    while daq.read(100).stop <= sample:
        pass
    return while_acquiring(devices, lambda: devices.camera.fetch(daq.clock))


USES = {
    "daq": lambda devices: force_N(devices, 0.01),
    "frame": lambda devices: devices.frame.status(),
    "crack_gauge": take_reading,
    "camera": take_picture,
}


def test_no_shipped_driver_is_left_out():
    unions = {"daq": setups.DaqSetup, "frame": setups.FrameSetup}
    unions |= {"crack_gauge": setups.CrackGaugeSetup, "camera": setups.CameraSetup}
    for table, union in unions.items():
        drivers = {get_args(each.model_fields["driver"].annotation)[0] for each in get_args(get_args(union)[0])}
        covered = {kind.replace("2182a", "meter") for kind in IMPLEMENTATIONS[table]}
        assert {driver for driver in drivers if not any(kind.startswith(driver) for kind in covered)} == {"plugin"}


@pytest.mark.parametrize(("table", "kind"), EVERY_DEVICE)
def test_a_device_works_only_while_open_and_may_be_closed_twice_and_opened_again(closed, table):
    device = closed.by_table()[table]
    device.close()
    if table != "daq":
        closed.daq.open()
    if table in ("crack_gauge", "camera"):
        closed.daq.start()
    with pytest.raises(DeviceError):
        USES[table](closed)
    identity = dict(device.open())
    assert identity["model"]
    assert all(isinstance(text, str) for text in (*identity, *identity.values()))
    device.close()
    device.close()
    with pytest.raises(DeviceError):
        USES[table](closed)
    assert dict(device.open()) == identity
    if table == "daq":
        device.start()
    USES[table](closed)


@every("daq")
def test_a_daq_gives_consecutive_blocks_from_the_sample_asked_for(rig):
    daq, expected = rig.daq, 2**40
    assert daq.channels[:3] == ("force_N", "displacement_mm", "strain")
    assert daq.rate_hz == pytest.approx(2000, rel=0.05)
    with pytest.raises(DeviceError):
        daq.read(1)
    daq.start(expected)
    for count in (1, 100, 7, 250):
        block = daq.read(count)
        assert (block.start, block.values.shape, block.values.dtype) == (expected, (len(daq.channels), count), "f8")
        assert np.isfinite(block.values).all()
        expected += count
        assert daq.clock() >= expected - 1


@every("frame")
def test_opening_and_halting_a_frame_move_nothing(rig):
    status = rig.frame.status()
    assert (status.ready, status.fault) == (True, "")
    rig.daq.start()
    before_N = force_N(rig, 0.1)
    rig.frame.halt()
    rig.frame.halt()
    assert np.abs([*before_N, *force_N(rig, 0.2)]).max() < NOISE_N


@pytest.mark.parametrize("kind", ["simulated", "analog"])
class TestStreamedFrame:
    HUMP_N = np.concatenate([np.zeros(50), 5000 * np.sin(np.linspace(0, np.pi, 600)) ** 2, np.zeros(250)])

    def play(self, rig, *calls):
        for part_N in np.split(self.HUMP_N, [333]):
            rig.frame.write(part_N)
        for call in calls:
            call()
        rig.daq.start()
        return rig.daq.read(800).values[0]

    def test_the_force_follows_the_command_sample_for_sample(self, rig):
        assert self.play(rig, rig.frame.engage) == pytest.approx(self.HUMP_N[:800], abs=150)

    def test_it_stands_still_until_engaged(self, rig):
        assert np.abs(self.play(rig)).max() < NOISE_N

    def test_it_stands_still_once_halted(self, rig):
        assert np.abs(self.play(rig, rig.frame.engage, rig.frame.halt)).max() < NOISE_N

    @pytest.mark.parametrize("bad_N", [math.nan, math.inf])
    def test_a_command_that_is_no_number_is_refused(self, rig, bad_N):
        with pytest.raises(DeviceError):
            rig.frame.write(np.array([0.0, bad_N]))

    def test_running_out_of_command_is_an_error(self, rig):
        rig.frame.write(np.zeros(100))
        rig.frame.engage()
        rig.daq.start()
        force_N(rig, 0.2)
        with pytest.raises(DeviceError):
            rig.frame.write(np.zeros(100))


@pytest.mark.parametrize("kind", ["instron"])
def test_a_generator_frame_ramps_and_plays_exactly_its_count(rig):
    frame, cycling = rig.frame, Cycling(2000, 10, 4)
    assert frame.refusal(3000, cycling) == ""
    assert frame.refusal(1e9, cycling)
    frame.ramp(3000, 0.1)
    wait_until(lambda: not frame.progress().moving)
    rig.daq.start()
    samples = []

    def play():
        frame.cycle(cycling)
        wait_until(lambda: not frame.progress().moving)

    while_acquiring(rig, play, samples)
    while sum(map(len, samples)) < rig.daq.clock() - 200:
        samples.append(force_N(rig, 0.1))
    played_N = np.concatenate([*samples, force_N(rig, 0.1)])
    assert frame.progress().cycles == 4
    assert np.count_nonzero(np.diff(played_N > 4000)) == 8
    assert (played_N.min(), played_N.max()) == pytest.approx((1000, 5000), abs=60)
    assert np.argmax(played_N > 4000) < np.argmax(played_N < 2000)


@every("crack_gauge")
def test_a_gauge_reads_the_specimen_and_says_when(rig, kind):
    rig.daq.start(5000)
    reading = take_reading(rig)
    edges = [sample for window in reading.windows for sample in window]
    assert edges == sorted(edges)
    assert 5000 <= edges[0] < edges[-1] <= rig.daq.clock() + 1
    reversed_ = kind not in ("34420a-steady-visa", "daq-channel")
    assert [math.isnan(reading.reverse_V), math.isnan(reading.reference_reverse_V)] == [not reversed_] * 2
    active_V = (reading.forward_V - reading.reverse_V) / 2 if reversed_ else reading.forward_V
    amps = 1 if "2400" in kind else 10
    assert active_V == pytest.approx(40e-6 * amps, rel=0.05)  # the simulated specimen is 40 µΩ between the probes
    assert reading.reference_forward_V > 0


@every("camera")
def test_a_camera_gives_grey_pictures_dated_on_the_daqs_clock(rig):
    rig.daq.start(5000)
    shapes = set()
    for _ in range(2):
        before = rig.daq.clock()
        picture = take_picture(rig)
        assert before <= picture.sample <= rig.daq.clock()
        assert (picture.pixels.ndim, picture.pixels.dtype) == (2, np.uint8)
        assert picture.pixels.std() > 1
        shapes.add(picture.pixels.shape)
    assert len(shapes) == 1


@every("camera")
def test_a_camera_gives_no_picture_without_a_trigger(rig):
    rig.daq.start()
    with pytest.raises(DeviceError):
        rig.camera.fetch(rig.daq.clock)
