"""One reader for a run in any state: live, interrupted or finished."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from daq_app.arrays import Ints, Rows
from daq_app.errors import InputError
from daq_app.packing import unpack
from daq_app.record.contents import Document
from daq_app.record.lock import runner_alive
from daq_app.record.store import UNREADABLE, Store
from daq_app.record.tables import OVERVIEW_STRIDES, Column, overview_path, schema
from daq_app.state import State
from daq_app.status import Status

_Result = TypeVar("_Result")
_RETRY_WAITS_S = (0.0, 0.01, 0.05, 0.1, 0.3)
_WINDOW_ROWS = 1 << 18  # the most that `sample` reads at once


def open_run(folder: Path | str) -> "Run":
    """Opens a run folder, or a finished run's HDF5 file."""
    path = Path(folder)
    if not path.exists():
        raise InputError(f"{path}: no such run.")
    return Run(path)


class Run:
    """A run as it stood at the last `refresh`. No file stays open between calls."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._folder = (path if path.is_dir() else path.parent).absolute()
        self._store = Store(self._folder) if path.is_dir() else Store(self._folder, path.name)
        self.refresh()

    def refresh(self) -> None:
        """Takes in what has been committed since."""
        # Probed on both sides of the read, so that a runner that starts or ends meanwhile is not taken for dead.
        alive = runner_alive(self._folder)
        contents = self._retrying(self._store.contents)
        if contents.status.live and not alive and not runner_alive(self._folder):
            contents = replace(contents, status=interrupted(contents.status))
        self._contents = contents
        self._schema = schema(contents.channels, contents.simulated)

    @property
    def simulated(self) -> bool:
        return self._contents.simulated

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(self._contents.channels)

    @property
    def status(self) -> Status:
        return self._contents.status

    @property
    def live(self) -> bool:
        return self.status.live

    @property
    def setup(self) -> Mapping[str, Document]:
        return self._contents.setup

    @property
    def checkpoint(self) -> State:
        state: State = unpack(self._contents.checkpoint)
        return state

    def length(self, table: str) -> int:
        self._columns(table, None)
        return self._contents.lengths.get(table, 0)

    def read(self, table: str, start: int = 0, stop: int | None = None, columns: Sequence[str] | None = None) -> Rows:
        """`start` and `stop` count as in a slice. An empty result still has its columns."""
        rows = range(self.length(table))[start:stop]
        chosen = self._columns(table, columns)
        return self._retrying(lambda: self._store.read(table, rows, chosen))

    def sample(self, table: str, most: int, columns: Sequence[str] | None = None) -> Rows:
        """At most `most` rows, evenly spread from the first to the last. Its cost follows `most`."""
        length = self.length(table)
        if length <= most:
            return self.read(table, columns=columns)
        if most < 2:
            return self.read(table, length - max(most, 0), columns=columns)
        source, stride = table, 1
        for candidate in OVERVIEW_STRIDES:
            path = overview_path(table, candidate)
            if length >= most * candidate and self._contents.lengths.get(path, 0) * candidate >= length:
                source, stride = path, candidate
        picks = np.arange(most - 1, dtype=np.int64) * (length - 1) // ((most - 1) * stride)
        parts = [*self._pick(source, picks, columns), self.read(table, length - 1, columns=columns)]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _pick(self, table: str, picks: Ints, columns: Sequence[str] | None) -> list[Rows]:
        window = 1 if any(column.picture for column in self._columns(table, columns)) else _WINDOW_ROWS
        parts = []
        for near in np.split(picks, np.flatnonzero(np.diff(picks // window)) + 1):
            rows = self.read(table, int(near[0]), int(near[-1]) + 1, columns)
            parts.append({name: values[near - near[0]] for name, values in rows.items()})
        return parts

    def _columns(self, table: str, names: Sequence[str] | None) -> tuple[Column, ...]:
        if table not in self._schema:
            tables = ", ".join(path for path in self._schema if not path.startswith("overview/"))
            raise InputError(f"{self._path}: has no table {table!r}. It has {tables}.")
        known = {column.name: column for column in self._schema[table].columns}
        for name in names or ():
            if name not in known:
                raise InputError(f"{self._path}: {table} has no column {name!r}. It has {', '.join(known)}.")
        return tuple(known[name] for name in (known if names is None else names))

    def _retrying(self, read: Callable[[], _Result]) -> _Result:
        """A seal or the merge may move rows in the middle of a read."""
        for attempt, wait_s in enumerate(_RETRY_WAITS_S):
            try:
                if attempt:
                    time.sleep(wait_s)
                    self._store.locate(afresh=True)
                return read()
            except UNREADABLE as error:
                cause = error
        advice = " `fatigue-daq recover` saves what is left." * self._store.journal.exists()
        raise InputError(f"{self._path}: cannot be read as a run: {cause}.{advice}") from cause


def interrupted(status: Status) -> Status:
    """What became of a live test whose runner is gone."""
    return replace(status, state="interrupted", reason="the runner ended without closing the record")
