"""All that the widgets are told about a run, and all that they can ask of it."""

import math
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from daq_app.arrays import Rows
from daq_app.link.client import Reply
from daq_app.status import Status

if TYPE_CHECKING:
    from daq_app.analysis.rates import Reduction

Point = tuple[float, float]
"""x and y in pixels, from the centre of the top left one."""
NOWHERE = (math.nan, math.nan)
Past = Literal["photo", "waveform"]


@dataclass(frozen=True)
class Heading:
    name: str
    specimen: str
    simulated: bool
    notch_depth_mm: float
    start_length_mm: float
    size: str = ""
    """The main dimensions, in mm."""
    cracks: bool = True
    """False for a plain specimen."""
    precracked: bool = False
    has_k: bool = True
    camera: bool = True
    notch_gauge: bool = True
    displacement: bool = False


@dataclass(frozen=True, eq=False)
class Photo:
    pixels: NDArray[np.uint8]
    cycle: int
    scale_mm_per_px: float
    root_px: Point = NOWHERE
    tip_px: Point = NOWHERE
    length_mm: float | None = None
    """As read from this picture: NaN if the tip was not seen, None if it was not looked for."""
    reason: str = ""
    """Why the tip was not seen."""


@dataclass(frozen=True, eq=False)
class Waveform:
    samples: Rows
    """`time_s`, `command_N` and the DAQ's channels."""
    cycle: int | None = None
    """Where a stored waveform was taken. None for the live one."""


@dataclass(frozen=True)
class Alarm:
    number: int
    """Its row among the events."""
    kind: str
    text: str
    cycle: int


@dataclass(frozen=True, eq=False)
class History:
    """The record, thinned to a fixed size. A part that has not changed stays the same object."""

    crack: Rows = field(default_factory=dict)
    optical: Rows = field(default_factory=dict)
    manual: Rows = field(default_factory=dict)
    compliance: Rows = field(default_factory=dict)
    corrected: Rows = field(default_factory=dict)
    forecast: Rows = field(default_factory=dict)
    loops: Rows = field(default_factory=dict)
    events: Rows = field(default_factory=dict)
    """The newest ones."""
    event_count: int = 0
    alarms: tuple[Alarm, ...] = ()
    """The newest of those not acknowledged, oldest first."""
    alarm_count: int = 0
    photo: Photo | None = None
    photo_count: int = 0
    waveform_count: int = 0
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
    answer: str = ""
    """The runner's recent word on a request that it took."""
    history_stale: bool = False
    rates: "Reduction | None" = None
    past_photo: Photo | None = None
    past_waveform: Waveform | None = None
    """What `look_back` asked for."""

    @property
    def stale(self) -> bool:
        return self.quiet_s is not None or self.status.state == "interrupted"

    @property
    def waveform(self) -> Waveform | None:
        return self.trace if self.status.live else self.history.last_loaded


class Remote(Protocol):
    """No call waits."""

    folder: Path

    def command(self, name: str, **arguments: object) -> Future[Reply]: ...

    def look_back(self, what: Past, index: int | None) -> None:
        """Have later snapshots hold this stored picture or waveform. None is the present."""
