"""The table of a device whose driver comes from a lab's own package."""

from typing import Literal

from pydantic import Field, JsonValue

from daq_app.setup.devices.base import CameraKeys, CrackGaugeKeys, DaqKeys, FrameKeys
from daq_app.setup.fields import Section


class PluginKeys(Section):
    driver: Literal["plugin"]
    plugin: str
    """The name of its entry point."""
    settings: dict[str, JsonValue] = Field(default_factory=dict)
    """The driver's own keys. In a table of their own, they can never clash with a key that is added here."""


class PluginFrame(PluginKeys, FrameKeys):
    pass


class PluginDaq(PluginKeys, DaqKeys):
    pass


class PluginCrackGauge(PluginKeys, CrackGaugeKeys):
    pass


class PluginCamera(PluginKeys, CameraKeys):
    pass
