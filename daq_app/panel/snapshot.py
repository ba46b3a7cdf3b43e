"""All that the widgets are told about a run. They read nothing else."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from daq_app.arrays import Rows
from daq_app.status import Status


@dataclass(frozen=True)
class Heading:
    name: str
    specimen: str
    simulated: bool
    notch_depth_mm: float
    start_length_mm: float


@dataclass(frozen=True, eq=False)
class Photo:
    pixels: NDArray[np.uint8]
    cycle: int
    scale_mm_per_px: float


@dataclass(frozen=True, eq=False)
class Waveform:
    samples: Rows
    """`time_s`, `command_N` and the DAQ's channels."""
    cycle: int | None = None
    """Where a stored waveform was taken. None for the live one."""


@dataclass(frozen=True, eq=False)
class History:
    """The record, thinned to a fixed size. A part that has not changed stays the same object."""

    crack: Rows = field(default_factory=dict)
    forecast: Rows = field(default_factory=dict)
    loops: Rows = field(default_factory=dict)
    events: Rows = field(default_factory=dict)
    """The newest ones."""
    event_count: int = 0
    photo: Photo | None = None
    fracture_cycle: int | None = None
    gauge_void_cycle: int | None = None
    """From this cycle on there is no valid notch strain."""
    last_gauged: Waveform | None = None
    """Once the gauge is void: the last waveform stored before that."""
    last_loaded: Waveform | None = None
    """Once the run has ended: its last cycles under load."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    heading: Heading
    status: Status
    history: History = field(default_factory=History)
    trace: Waveform | None = None
    """The last seconds, if they are arriving now."""
    quiet_s: float | None = None
    """How long a runner that should be talking has been silent. None while all is well."""
    problems: tuple[str, ...] = ()
    """The panel's own: a refused command, a record that cannot be read."""

    @property
    def stale(self) -> bool:
        return self.quiet_s is not None or self.status.state == "interrupted"

    @property
    def waveform(self) -> Waveform | None:
        return self.trace if self.status.live else self.history.last_loaded
