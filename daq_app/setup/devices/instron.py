"""The `[frame]` table of an Instron controller on GPIB."""

from typing import Literal

from daq_app.setup.devices.base import FrameKeys


class InstronFrame(FrameKeys):
    driver: Literal["instron"]
