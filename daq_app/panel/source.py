"""Join a run's record and its live feed into snapshots. Whatever can wait on a disk or a runner has its own thread."""

import threading
import time
from collections.abc import Callable
from pathlib import Path

from daq_app.arrays import row_count
from daq_app.errors import InputError
from daq_app.link.client import Feed, send
from daq_app.panel.history import HistoryReader, read_heading
from daq_app.panel.snapshot import Snapshot, Waveform
from daq_app.record.reader import open_run
from daq_app.status import Status

REFRESH_S = 1.0
QUIET_AFTER_S = 3.0
"""The record is committed twice a second and read once a second, so a healthy runner is never silent this long."""
REFUSAL_SHOWN_S = 15.0


class RunSource:
    """`snapshot` and `command` return at once. Call them, and `close`, from one thread."""

    def __init__(self, folder: Path, clock: Callable[[], float] = time.monotonic) -> None:
        self._folder = folder
        self._clock = clock
        self._run = open_run(folder)
        self._heading = read_heading(self._run)
        self._reader = HistoryReader(self._run)
        self._recorded = (self._run.status, self._reader.read())
        # A runner may have frozen long before this panel opened.
        self._recorded_at = clock() - max(time.time() - self._run.status.wall_time_s, 0.0)
        self._read_problem = ""
        self._refusal = ("", 0.0)
        self._feed = Feed(folder)
        self._fed: Status | None = None
        self._fed_at = -float("inf")
        self._trace: Waveform | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._follow_record, name="panel record", daemon=True)
        self._thread.start()

    def snapshot(self) -> Snapshot:
        now = self._clock()
        live = self._feed.latest()
        if live is not None and live.status != self._fed:
            self._fed, self._fed_at = live.status, now
            self._trace = Waveform(live.trace) if row_count(live.trace) else None
        status, history = self._recorded
        feeding = now - self._fed_at < QUIET_AFTER_S
        if self._fed is not None and status.live and (feeding or self._fed.time_s >= status.time_s):
            status = self._fed
        silent_s = now - max(self._fed_at, self._recorded_at)
        refusal, refused_at = self._refusal
        problems = (refusal if now - refused_at < REFUSAL_SHOWN_S else "", self._read_problem)
        return Snapshot(
            self._heading,
            status,
            history,
            trace=self._trace if feeding and status.live else None,
            quiet_s=silent_s if status.live and silent_s >= QUIET_AFTER_S else None,
            problems=tuple(problem for problem in problems if problem),
        )

    def settled_snapshot(self) -> Snapshot:
        """A snapshot taken once the feed of a live run has had time to connect."""
        deadline = time.monotonic() + QUIET_AFTER_S
        while (snapshot := self.snapshot()).status.live and snapshot.trace is None and time.monotonic() < deadline:
            time.sleep(0.02)
        return snapshot

    def command(self, name: str) -> None:
        # A thread each, so that Stop never queues behind another command; no daemon, so that it outlives the window.
        threading.Thread(target=self._send, args=(name,), name=f"panel {name}").start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(timeout=5)
        self._feed.close()

    def _send(self, name: str) -> None:
        try:
            reply = send(self._folder, name)
            refusal = "" if reply.ok else f"{name.capitalize()} was refused: {reply.message}"
        except InputError as error:
            refusal = f"{name.capitalize()} was not confirmed: {error}"
        self._refusal = (refusal, self._clock())

    def _follow_record(self) -> None:
        while not self._closing.wait(REFRESH_S):
            try:
                self._run.refresh()
                status = self._run.status
                if status != self._recorded[0]:
                    self._recorded_at = self._clock()
                self._recorded = (status, self._reader.read())
                self._read_problem = ""
            except Exception as error:  # shown, and tried again: a dead thread would freeze the plots in silence
                self._read_problem = f"The history is not up to date: {error}"
