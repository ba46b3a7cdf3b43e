from contextlib import closing

import pytest
from pydantic import ValidationError

from daq_app.errors import InputError
from daq_app.rig.camera import build_camera
from daq_app.setup.devices.camera import GenicamCamera, UsbCamera
from daq_app.setup.rig import RigSetup
from sim.emulators.camera import genicam_tables


def genicam(**keys):
    return GenicamCamera.model_validate(genicam_tables()["camera"] | keys)


def test_a_software_trigger_leaves_the_daqs_counter_alone():
    pulses = []
    with closing(build_camera(RigSetup.model_construct(camera=genicam()), pulses.append)) as camera:
        camera.open()
        camera.trigger(5)
        assert camera.fetch(lambda: 8).sample == 8
    assert not pulses


def test_a_trigger_line_needs_a_counter():
    with pytest.raises(InputError, match="needs a counter"):
        build_camera(RigSetup.model_construct(camera=genicam(trigger="line")), None)


def test_only_a_camera_on_a_trigger_line_is_strobed():
    assert [genicam(trigger=trigger).strobed for trigger in ("line", "software", "none")] == [True, False, False]
    assert not UsbCamera(driver="usb").strobed


@pytest.mark.parametrize(
    "keys", [{"device": "film.avi"}, {"device": -1}, {"device": True}, {"width": 640}, {"latency": "3 s"}]
)
def test_a_usb_table_that_cannot_work_is_refused(keys):
    with pytest.raises(ValidationError):
        UsbCamera.model_validate({"driver": "usb"} | keys)


@pytest.mark.parametrize("keys", [{"trigger": "line", "strobe_line": "Line1"}, {"exposure": "4 s"}])
def test_a_genicam_table_that_cannot_work_is_refused(keys):
    with pytest.raises(ValidationError):
        genicam(**keys)
