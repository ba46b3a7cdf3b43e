"""How a potential-drop gauge fails while its links are sound."""

from drivers.contracts import DeviceError


class OverRange(DeviceError):
    """The signal is beyond what the input can read."""


class WrongCurrent(DeviceError):
    """The source is at its compliance voltage, or for another reason does not drive the current set."""
