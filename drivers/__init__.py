"""The four device contracts, and the hardware behind them."""

from drivers.contracts import (
    Camera,
    CrackGauge,
    Daq,
    DeviceError,
    FrameStatus,
    LoadFrame,
    Picture,
    PotentialReading,
    SampleBlock,
    StreamedFrame,
)

__all__ = [
    "Camera",
    "CrackGauge",
    "Daq",
    "DeviceError",
    "FrameStatus",
    "LoadFrame",
    "Picture",
    "PotentialReading",
    "SampleBlock",
    "StreamedFrame",
]
