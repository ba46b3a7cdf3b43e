"""The device tables of a rig file: one class for each `driver`."""

from typing import Annotated

from pydantic import Field

from daq_app.setup.devices.base import SimulatedCamera, SimulatedCrackGauge, SimulatedDaq, SimulatedFrame
from daq_app.setup.devices.camera import GenicamCamera, UsbCamera
from daq_app.setup.devices.instron import InstronFrame
from daq_app.setup.devices.ni import AnalogFrame, ListenFrame, NiDaq
from daq_app.setup.devices.plugin import PluginCamera, PluginCrackGauge, PluginDaq, PluginFrame
from daq_app.setup.devices.potential_drop import ChannelGauge, MeterGauge

FrameSetup = Annotated[
    SimulatedFrame | ListenFrame | AnalogFrame | InstronFrame | PluginFrame, Field(discriminator="driver")
]
DaqSetup = Annotated[SimulatedDaq | NiDaq | PluginDaq, Field(discriminator="driver")]
CrackGaugeSetup = Annotated[
    SimulatedCrackGauge | MeterGauge | ChannelGauge | PluginCrackGauge, Field(discriminator="driver")
]
CameraSetup = Annotated[SimulatedCamera | GenicamCamera | UsbCamera | PluginCamera, Field(discriminator="driver")]
