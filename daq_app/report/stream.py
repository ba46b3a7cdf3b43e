"""Reading a long table piece by piece, and telling how far the work has come."""

from collections.abc import Callable, Iterator, Sequence

from daq_app.arrays import Rows
from daq_app.record.reader import Run

Progress = Callable[[float, str], None]
"""Takes the share that is done, and what is being done."""

CHUNK_ROWS = 1 << 17


def quietly(_share: float, _doing: str) -> None:
    """For a caller that shows no progress."""


def within(progress: Progress, start: float, stop: float) -> Progress:
    """For a part of the work."""
    return lambda share, doing: progress(start + share * (stop - start), doing)


def chunks(
    run: Run, table: str, columns: Sequence[str] | None = None, progress: Progress = quietly, doing: str = ""
) -> Iterator[Rows]:
    length = run.length(table)
    for start in range(0, length, CHUNK_ROWS):
        progress(start / length, doing)
        yield run.read(table, start, start + CHUNK_ROWS, columns)
