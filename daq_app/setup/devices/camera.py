"""The `[camera]` table of each real camera."""

from typing import Literal

from daq_app.setup.devices.base import CameraKeys


class GenicamCamera(CameraKeys):
    driver: Literal["genicam"]


class UsbCamera(CameraKeys):
    driver: Literal["usb"]
