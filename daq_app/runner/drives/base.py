"""What the control loop asks of whatever loads the specimen."""

from typing import Protocol

from daq_app.analysis.reversals import Reversals
from daq_app.loading.plan import Plan, Stretch
from daq_app.loading.timeline import Turn
from daq_app.setup import FatigueTest
from drivers import FrameStatus


class Drive(Protocol):
    """Every method is called from the control loop, and returns at once. Time is `Tape.stop`, never the wall clock.

    It starts at rest, and loads nothing until `proceed`.
    """

    @property
    def commands(self) -> bool:
        """False where the vendor's software runs the test: there is then no hold, dwell or unloading."""
        ...

    @property
    def doing(self) -> str:
        """Words for the status line while the test runs, if there is anything to add."""
        ...

    @property
    def follows_from(self) -> int | None:
        """The sample from which the force should follow the tape's command row, if it should."""
        ...

    @property
    def end_reason(self) -> str:
        """Empty until the count of cycles or blocks in `[stop]` is reached."""
        ...

    @property
    def at_rest(self) -> bool:
        """The hold or the unloading last asked for is complete, in the samples read so far."""
        ...

    @property
    def next_peak(self) -> tuple[int, float] | None:
        """The sample and force of a peak still to come, for the strobe."""
        ...

    @property
    def dwelling(self) -> bool:
        """The force has come to rest for the dwell that was asked for."""
        ...

    def step(self) -> None:
        """Once before the DAQ starts, then after each read is on the tape. Raises DeviceError."""
        ...

    def frame_status(self) -> FrameStatus: ...

    def slack(self, start: int) -> bool:
        """Whether the samples from `start` on show that the specimen no longer carries the load."""
        ...

    def locate(self, reversals: Reversals) -> list[Turn]:
        """Where in the plan each measured reversal lies. They come in order of time."""
        ...

    def take_steps(self) -> list[Stretch]:
        """The steps that have begun for the first time since the last call."""
        ...

    def take_notes(self) -> list[tuple[str, str]]:
        """The kind and text of each event since the last call. After a "wait" it has begun to hold."""
        ...

    def crack_reached(self, length_mm: float) -> None:
        """Only ever a length that can be trusted to raise the load."""
        ...

    def revise(self, test: FatigueTest, plan: Plan) -> None:
        """The same steps, with another frequency in `[loading]` or another `[stop]`."""
        ...

    def proceed(self) -> None:
        """Start, or go on after a hold."""
        ...

    def hold(self, unloaded: bool = False) -> None:
        """Come to rest near the low end of a cycle, or at no load."""
        ...

    def dwell(self, force_N: float | None) -> None:
        """Pause on the way up through that force, adding no reversal. None ends the pause."""
        ...

    def unload(self) -> None:
        """Break off and go to no load, for good."""
        ...

    def halt(self) -> None:
        """Have the controller stop the actuator now. `unload` follows, and must then come to rest without it."""
        ...

    def close(self) -> None:
        """The last call, also when the loop has failed. It may wait, for a bounded time, to leave the frame safe."""
        ...
