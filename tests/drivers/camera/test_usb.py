"""OpenCV's own VideoCapture on the emulator's stream. A lamp that is switched tells old frames from new."""

import threading
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from drivers.camera import UsbCamera, UsbSettings
from drivers.contracts import DeviceError, DeviceLost, DeviceTimeout
from sim.camera import Camera
from sim.emulators.camera import CameraEmulator
from sim.emulators.live import LiveBench
from sim.machine import Machine
from tests.sim.benches import reference_spec


class Microscope(CameraEmulator):
    def dim(self):
        with self._exposing:
            self._camera._scene.light[:] /= 2

    def await_fault(self):
        while self._faults:
            threading.Event().wait(0.002)


@pytest.fixture
def live():
    with LiveBench(reference_spec()) as live:
        yield live


@pytest.fixture
def microscope(live):
    with Microscope(live, frame_rate_hz=25, late_s=0.8) as microscope:
        yield microscope


def connect(microscope, **changes):
    return closing(UsbCamera(replace(UsbSettings(microscope.tables()["camera"]["device"], latency_s=0.2), **changes)))


def take(camera, clock=lambda: 0):
    camera.trigger(0)
    return camera.fetch(clock)


def difference(pixels):
    """From the specimen's own picture, in the worst row. Sensor noise alone makes about 2.5 greys."""
    machine = Machine(reference_spec())
    machine.queue(np.zeros(2))
    machine.advance(2)
    direct = Camera(machine)
    direct.open()
    return np.abs(pixels.astype(float) - take(direct).pixels).mean(axis=1).max()


def test_the_picture_is_of_the_specimen_and_dated_within_the_call(live, microscope):
    with connect(microscope) as camera:
        assert camera.open()["size"] == "800 × 300"
        before = live.machine.sample
        picture = take(camera, lambda: live.machine.sample)
        assert before < picture.sample < live.machine.sample
    assert difference(picture.pixels) < 5


@pytest.mark.parametrize("fault", [None, "late"])
def test_frames_from_before_the_trigger_are_flushed(microscope, fault):
    with connect(microscope) as camera:
        camera.open()
        bright = take(camera).pixels.mean()
        if fault:
            microscope.inject(fault)
            microscope.await_fault()
        microscope.dim()
        assert take(camera).pixels.mean() == pytest.approx(bright / 2, abs=2)


def test_a_corrupt_frame_is_never_the_picture(microscope):
    with connect(microscope, latency_s=0.05) as camera:
        camera.open()
        for clean_first in range(3):
            microscope._faults[:] = [""] * clean_first + ["garble", "", ""] * 3
            assert difference(take(camera).pixels) < 5


@pytest.mark.parametrize(("fault", "errors"), [("timeout", (DeviceTimeout, DeviceLost)), ("drop", DeviceLost)])
def test_a_stream_that_stops_gives_no_picture_until_it_is_opened_again(microscope, fault, errors):
    with connect(microscope, timeout_s=1.5) as camera:
        camera.open()
        microscope.inject(fault)
        microscope.await_fault()
        with pytest.raises(errors, match="cable"):
            take(camera)
        camera.open()
        assert take(camera).pixels.shape == (300, 800)


def test_a_size_that_the_camera_does_not_give_is_refused(microscope):
    with connect(microscope, size_px=(640, 480)) as camera, pytest.raises(DeviceError, match="gives 800 × 300"):
        camera.open()


def test_an_absent_camera_is_lost_and_closes_twice(tmp_path):
    camera = UsbCamera(UsbSettings(str(tmp_path / "video0")))
    with pytest.raises(DeviceLost, match="absent"):
        camera.open()
    camera.close()
    camera.close()


def test_a_password_stays_out_of_messages():
    assert UsbSettings("rtsp://lab:p@ss@127.0.0.1/view?token=1").name == "rtsp://127.0.0.1/view"
