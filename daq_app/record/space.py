"""The disk under a record: how much is left, a reserve for closing, and when to warn that it is filling."""

import os
import shutil
import tempfile
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from daq_app.record.folder import journal_paths, segment_paths

RESERVE_BYTES = 64 << 20  # the journal's log, and some 5 s of unloading at 6.4 MB/s
_LARGEST_RESERVE_SHARE = 0.25  # of what is free

_STEPS_S = (3 * 86400, 86400, 6 * 3600, 3600, 600)
"""A warning is repeated as the time left falls below each. The first spans a weekend."""
_SHORTEST_WINDOW_S = 10.0
_LONGEST_WINDOW_S = 3600.0


@dataclass(frozen=True)
class Space:
    free_bytes: int
    record_bytes: int
    written_bytes: int
    """By this runner, before compression."""
    compression: float = 1.0
    """Bytes in a segment for each byte written."""


class Meter:
    """Measures the record as it grows."""

    def __init__(self, folder: Path) -> None:
        self.written_bytes = 0
        self._folder = folder
        self._sizes: dict[Path, int] = {}
        self._inherited_bytes = self._segment_bytes = self._count_segments()
        self._backlog_bytes = self._journal_bytes()
        self._compression = 1.0

    def sealed(self, written_bytes: int) -> None:
        """The segments now hold what had been written at that count."""
        self._segment_bytes = self._count_segments()
        if (made_bytes := self._segment_bytes - self._inherited_bytes) > 0:
            self._compression = min(1.0, made_bytes / (written_bytes + self._backlog_bytes))

    def space(self) -> Space:
        record_bytes = self._segment_bytes + self._journal_bytes()
        return Space(shutil.disk_usage(self._folder).free, record_bytes, self.written_bytes, self._compression)

    def _count_segments(self) -> int:
        self._sizes = {path: self._sizes.get(path) or path.stat().st_size for path in segment_paths(self._folder)}
        return sum(self._sizes.values())

    def _journal_bytes(self) -> int:
        return sum(path.stat().st_size for path in journal_paths(self._folder))


class Reserve:
    """Disk space that nothing else can take. Its file is a temporary one, so it goes with a killed runner."""

    def __init__(self, folder: Path) -> None:
        self._file: IO[bytes] | None = None
        with suppress(OSError):  # recording without a reserve is better than not recording
            size = min(RESERVE_BYTES, int(shutil.disk_usage(folder).free * _LARGEST_RESERVE_SHARE))
            self._file = tempfile.TemporaryFile(dir=folder, prefix="reserve", buffering=0)  # noqa: SIM115
            if allocate := getattr(os, "posix_fallocate", None):
                allocate(self._file.fileno(), 0, size)
            else:
                for _ in range(size >> 20):
                    self._file.write(os.urandom(1 << 20))  # zeros take no room on a compressed drive

    def release(self) -> None:
        if self._file:
            with suppress(OSError):
                self._file.close()


class DiskWatch:
    """Forecasts a full disk from the record's growth. Times are on the DAQ's clock, so any speed gives the same."""

    def __init__(self) -> None:
        self._start_s: float | None = None
        self._history: deque[tuple[float, int]] = deque()
        self._step = -1
        self._merge_warned = False

    def warning(self, space: Space, time_s: float, remaining_s: float | None) -> str | None:
        """What is new to say, if anything. `remaining_s` is the test's, or None if nobody knows."""
        rate = self._bytes_per_s(space, time_s)
        if not rate:
            return None
        full_s = space.free_bytes / rate
        free = f"{size_text(space.free_bytes)} are free"
        if full_s < (_STEPS_S[0] if remaining_s is None else remaining_s):
            step = sum(full_s < each for each in _STEPS_S)
            if step <= self._step:
                return None
            self._step = step
            before = "" if remaining_s is None else ", before the test is expected to end"
            return (
                f"the disk will be full in about {_duration_text(full_s)}{before}: {free}, and the record grows by "
                f"{size_text(rate * 3600)} an hour. Make room, or the test will be stopped then"
            )
        needed_bytes = space.record_bytes + 2 * rate * (remaining_s or 0.0)
        if needed_bytes > space.free_bytes and not self._merge_warned:
            self._merge_warned = True
            return (
                f"the disk lacks room to merge the record into one file at the end: about {size_text(needed_bytes)} "
                f"are needed, and {free}. No data is lost by that"
            )
        return None

    def _bytes_per_s(self, space: Space, time_s: float) -> float | None:
        """Over the later half of the test, an hour at most, since the first cycles are kept more fully."""
        history = self._history
        if self._start_s is None:
            self._start_s = time_s
        if not history or time_s >= history[-1][0] + 1:
            history.append((time_s, space.written_bytes))
        window_s = min(max((time_s - self._start_s) / 2, _SHORTEST_WINDOW_S), _LONGEST_WINDOW_S)
        while len(history) > 1 and history[1][0] <= time_s - window_s:
            history.popleft()
        then_s, then_bytes = history[0]
        if time_s - self._start_s < 2 * _SHORTEST_WINDOW_S:
            return None
        return (space.written_bytes - then_bytes) * space.compression / (time_s - then_s)


def size_text(size_bytes: float) -> str:
    return f"{size_bytes / 1e9:,.1f} GB" if size_bytes >= 1e9 else f"{size_bytes / 1e6:.1f} MB"


def _duration_text(seconds: float) -> str:
    if seconds >= 2 * 86400:
        return f"{seconds / 86400:.0f} days"
    return f"{seconds / 3600:.0f} h" if seconds >= 2 * 3600 else f"{max(seconds / 60, 1):.0f} min"
