"""The tables of an NI DAQ, and of the frames that are wired to it."""

from typing import Literal

from daq_app.setup.devices.base import DaqKeys, FrameKeys


class NiDaq(DaqKeys):
    driver: Literal["nidaqmx"]


class ListenFrame(FrameKeys):
    driver: Literal["listen"]


class AnalogFrame(FrameKeys):
    driver: Literal["analog"]
