"""The four device contracts, and the hardware behind them. These names are all that a lab's own driver needs."""

from drivers.contracts import (
    Camera,
    CrackGauge,
    Cycling,
    Daq,
    DeviceError,
    FrameStatus,
    GeneratorFrame,
    LoadFrame,
    Picture,
    PotentialReading,
    Progress,
    SampleBlock,
    StreamedFrame,
)

__all__ = [
    "Camera",
    "CrackGauge",
    "Cycling",
    "Daq",
    "DeviceError",
    "FrameStatus",
    "GeneratorFrame",
    "LoadFrame",
    "Picture",
    "PotentialReading",
    "Progress",
    "SampleBlock",
    "StreamedFrame",
]
