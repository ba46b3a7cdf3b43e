"""The `[crack_gauge]` table of each real gauge."""

from typing import Literal

from daq_app.setup.devices.base import CrackGaugeKeys


class MeterGauge(CrackGaugeKeys):
    driver: Literal["meter"]


class ChannelGauge(CrackGaugeKeys):
    driver: Literal["daq-channel"]
