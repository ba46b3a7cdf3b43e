"""What is connected where."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Voltage:
    name: str
    channel: str
    per_volt: float = 1.0
    """In the unit of `name`. Negative where the polarity is reversed."""
    offset_V: float = 0.0
    range_V: float = 10.0
    terminals: Literal["default", "differential", "rse", "nrse"] = "default"
    delay_s: float = 0.0
    """Ahead of the converter."""


@dataclass(frozen=True)
class Bridge:
    name: str
    channel: str
    gauge_factor: float
    wiring: Literal["quarter", "half", "full"] = "quarter"
    poisson_ratio: float = 0.3
    resistance_ohm: float = 350.0
    lead_resistance_ohm: float = 0.0
    excitation_V: float = 2.5
    range: float = 0.02
    polarity: int = 1
    zero: bool = True
    shunt_ohm: float | None = None
    delay_s: float = 0.0


@dataclass(frozen=True)
class DaqWiring:
    device: str
    """The chassis or board that makes the sample clock."""
    inputs: tuple[Voltage | Bridge, ...]
    rate_hz: float
    server: str | None = None
    timeout_s: float = 2.0
    buffer_s: float = 10.0


@dataclass(frozen=True)
class Line:
    name: str
    active_high: bool = True


@dataclass(frozen=True)
class CommandWiring:
    channel: str
    unit: Literal["N", "mm"]
    """Of the command, and of the next three."""
    per_volt: float
    """Negative where the polarity is reversed."""
    least: float
    most: float
    run: Line
    interlock: Line
    heartbeat: Line | None = None
    range_V: float = 10.0
    ramp_s: float = 2.0


@dataclass(frozen=True)
class PulseWiring:
    counter: str
    terminal: str
    width_s: float = 0.001
