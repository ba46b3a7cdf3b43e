"""On TLSimu, whose first pixel counts its exposures. It has no trigger line, so a pulse fires its software trigger."""

import signal
import threading
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from genicam import gentl

from drivers.camera import GenicamCamera, GenicamSettings
from drivers.contracts import DeviceError, DeviceLost, DeviceTimeout
from sim.emulators.camera import genicam_tables


def settings(**changes):
    table = genicam_tables()["camera"]
    return replace(GenicamSettings(table["producer"], table["serial"], timeout_s=5.0, linger_s=0.1), **changes)


class Wired:
    """A camera, and the wire from a counter that fires three samples after it is asked to."""

    def __init__(self, **changes):
        self.camera = GenicamCamera(settings(**changes), self.pulse)
        self.on_pulse = self.expose
        self.exposures = 0

    def pulse(self, sample):
        self.on_pulse()
        return sample + 3

    def expose(self):
        stream = self.camera._camera._acquirer.data_streams[0].module
        waiting = stream.num_awaiting_delivery
        self.camera._camera.fire()
        while stream.num_awaiting_delivery == waiting:
            threading.Event().wait(0.002)
        self.exposures += 1

    def take(self, sample):
        self.camera.trigger(sample)
        return self.camera.fetch(lambda: sample + 50)

    def is_right(self, sample):
        self.on_pulse = self.expose
        picture = self.take(sample)
        return (picture.sample, picture.pixels[0, 0]) == (sample + 3, (self.first + self.exposures - 1) % 256)


@pytest.fixture
def wired():
    wired = Wired(timeout_s=1.0)
    with closing(wired.camera):
        wired.camera.open()
        wired.first = int(wired.take(0).pixels[0, 0])
        yield wired


def take(camera, sample=7):
    camera.trigger(0)
    return camera.fetch(lambda: sample)


def test_a_picture_has_the_sample_at_which_its_pulse_really_fired(wired):
    assert all(wired.is_right(sample) for sample in (100, 200, 300))


def test_a_timestamp_that_holds_only_the_fraction_of_a_second_is_not_believed(wired):
    threading.Event().wait(1.0)  # TLSimu's clock goes round once
    assert wired.is_right(100)


def test_stale_buffers_are_not_taken_for_the_picture(wired):
    wired.expose()
    wired.expose()
    assert wired.is_right(100)


def test_a_missed_trigger_times_out_and_its_late_frame_is_not_the_next_picture(wired):
    wired.on_pulse = lambda: None
    with pytest.raises(DeviceTimeout, match="Line1"):
        wired.take(100)
    wired.expose()
    assert wired.is_right(200)


def test_a_picture_never_fetched_is_not_the_next_one(wired):
    wired.camera.trigger(100)
    assert wired.is_right(200)


def test_a_stray_pulse_beside_the_real_one_drops_the_picture(wired):
    wired.on_pulse = lambda: (wired.expose(), wired.expose())
    with pytest.raises(DeviceError, match="2 frames came"):
        wired.take(100)
    assert wired.is_right(200)


def test_the_frame_after_a_spoilt_one_does_not_stand_in_for_it(wired):
    def lose_one():
        wired.expose()
        wired.camera._camera.next_frame(1.0)  # as harvesters discards an incomplete frame
        wired.expose()

    wired.on_pulse = lose_one
    with pytest.raises(DeviceError, match="was due"):
        wired.take(100)
    assert wired.is_right(200)


def test_an_error_in_the_producer_is_a_lost_device_that_opens_again(wired):
    def unplugged(**_):
        raise gentl.IoException("no answer")

    wired.camera._camera._acquirer.try_fetch = unplugged  # TLSimu cannot be unplugged
    with pytest.raises(DeviceLost, match="cable"):
        wired.take(100)
    wired.camera.close()
    wired.camera.open()
    assert wired.take(200).sample == 203


def test_a_call_that_hangs_in_the_producer_times_out(wired):
    freed = threading.Event()
    wired.camera._camera.next_frame = lambda _: freed.wait()
    try:
        with pytest.raises(DeviceTimeout, match="did not answer"):
            wired.take(100)
    finally:
        freed.set()


@pytest.mark.parametrize("trigger", ["software", "none"])
def test_without_a_pulse_each_picture_is_new_and_dated_by_the_clock(trigger):
    with closing(GenicamCamera(settings(trigger=trigger))) as camera:
        assert camera.open()["model"] == "EMVA_D TLSimuMono"
        first, second = take(camera, 7), take(camera, 9)
        assert (first.sample, second.sample) == (7, 9)
        assert first.pixels[0, 0] != second.pixels[0, 0]
        with pytest.raises(DeviceTimeout, match="no trigger"):
            camera.fetch(lambda: 9)


@pytest.mark.parametrize("pixel_format", [None, "Mono8", "Mono12", "Mono16", "BayerRG8"])
def test_pixel_formats_arrive_as_grey(pixel_format):
    with closing(GenicamCamera(settings(serial="SN_InterfaceA_1", pixel_format=pixel_format))) as camera:
        assert camera.open()["pixel_format"] == (pixel_format or "RGB8")
        pixels = take(camera).pixels
    assert (pixels.shape, pixels.dtype) == ((572, 768), np.uint8)


def test_opening_leaves_ctrl_c_alone():
    before = signal.getsignal(signal.SIGINT)
    with closing(GenicamCamera(settings())) as camera:
        camera.open()
        assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"producer": "absent.cti"}, "Install the camera maker's"),
        ({"producer": __file__}, "does not load"),
        ({"serial": None}, "camera.serial: SN_InterfaceA_0, SN_InterfaceA_1"),
        ({"serial": "42"}, "No camera has the serial number 42"),
        ({"trigger": "line"}, "TriggerSource = Line1; it offers Software"),
        ({"strobe_line": "Line2"}, "no LineSelector"),
        ({"exposure_s": 0.001}, "no ExposureTime"),
        ({"pixel_format": "mono8"}, "it offers Mono8"),
        ({"pixel_format": "YUV422Packed"}, "cannot be read"),
    ],
)
def test_what_the_camera_cannot_do_is_refused_in_one_line(changes, advice):
    camera = GenicamCamera(settings(**changes), lambda sample: sample)
    with closing(camera):
        with pytest.raises(DeviceError, match=advice) as refusal:
            camera.open()
        assert "\n" not in str(refusal.value)
        with pytest.raises(DeviceLost):
            camera.trigger(0)
