"""What an import reads from."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

from daq_app.arrays import Rows
from daq_app.replay.scribe import Scribe
from daq_app.setup import RigSetup, load_rig
from daq_app.setup.documents import Documents


def bare_rig() -> RigSetup:
    """Where no rig is known: it has no calibration, so none is guessed."""
    return load_rig().model_copy(update={"crack_gauge": None, "camera": None})


@dataclass(frozen=True)
class Opening:
    """What the new record must know from the start."""

    channels: tuple[str, ...]
    simulated: bool = False
    documents: Documents = field(default_factory=dict)


class Source(Protocol):
    rig: RigSetup
    """For its calibrations."""

    @property
    def progress(self) -> float:
        """From 0 to 1."""

    @property
    def waiting(self) -> str:
        """Why nothing comes. Empty while something does."""

    def prepare(self, scribe: Scribe) -> Opening:
        """Raises InputError for all that can be refused beforehand. Nothing is recorded yet."""

    def play(self, *, growing: bool) -> Iterator[None]:
        """All that is there now, with a pause after each piece. Without `growing`, nothing more will come."""

    def finish(self) -> None:
        """Also after a `play` that was cut short."""

    def trace(self) -> Rows: ...

    def readouts(self) -> dict[str, Any]:
        """Fields of `Status`, in place of the analysis's."""
