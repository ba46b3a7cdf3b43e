"""An Instron controller on GPIB, playing ramps and constant amplitude on its own generator."""

from drivers.instron.frame import Instron
from drivers.instron.link import InstronSettings

__all__ = ["Instron", "InstronSettings"]
