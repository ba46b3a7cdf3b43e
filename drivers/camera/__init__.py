"""Cameras: GenICam through harvesters, and USB microscopes and network streams through OpenCV."""

from drivers.camera.features import GenicamSettings
from drivers.camera.genicam import GenicamCamera, Pulse
from drivers.camera.usb import UsbCamera, UsbSettings

__all__ = ["GenicamCamera", "GenicamSettings", "Pulse", "UsbCamera", "UsbSettings"]
