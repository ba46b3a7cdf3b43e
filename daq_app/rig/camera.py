"""From the `[camera]` table to its driver."""

from daq_app.errors import InputError
from daq_app.setup.devices import camera as tables
from daq_app.setup.rig import RigSetup
from drivers.camera import GenicamCamera, GenicamSettings, Pulse, UsbCamera, UsbSettings
from drivers.contracts import Camera


def build_camera(rig: RigSetup, pulse: Pulse | None) -> Camera:
    table = rig.camera
    if isinstance(table, tables.UsbCamera):
        size_px = (table.width, table.height) if table.width and table.height else None
        return UsbCamera(UsbSettings(table.device, size_px, table.latency_s, table.timeout_s))
    if not isinstance(table, tables.GenicamCamera):
        raise TypeError("the rig has neither a GenICam nor a USB camera")
    if table.strobed and pulse is None:
        raise InputError(
            f'{rig.source}, camera.trigger: "line" needs a counter of the DAQ to fire it. '
            'Add a [daq.strobe] table, or use trigger = "software".'
        )
    settings = GenicamSettings(
        producer=table.producer,
        serial=table.serial,
        trigger=table.trigger,
        trigger_line=table.trigger_line,
        strobe_line=table.strobe_line,
        exposure_s=table.exposure_s,
        gain=table.gain,
        pixel_format=table.pixel_format,
        timeout_s=table.timeout_s,
    )
    return GenicamCamera(settings, pulse if table.strobed else None)
