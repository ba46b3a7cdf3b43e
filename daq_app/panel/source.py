"""Join a run's record and its live feed into snapshots. Whatever can wait on a disk or a runner has its own thread."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

from daq_app.errors import InputError
from daq_app.link.client import Feed, Live, Reply, send
from daq_app.panel.follower import RecordFollower
from daq_app.panel.playout import Playout
from daq_app.panel.snapshot import Past, Snapshot
from daq_app.record.reader import open_run

QUIET_AFTER_S = 3.0
"""The record is committed twice a second and read once a second, so a healthy runner is never silent this long."""
REFUSAL_SHOWN_S = 15.0
ANSWER_SHOWN_S = 5.0
SETTLING_S = 60.0


class RunSource:
    """Only `settled_snapshot` and `close` wait. For one thread."""

    def __init__(self, folder: Path, clock: Callable[[], float] = time.monotonic) -> None:
        self.folder = folder
        self._clock = clock
        self._record = RecordFollower(open_run(folder), clock)
        self._refusal = self._answer = ("", 0.0)
        self._feed = Feed(folder)
        self._fed: Live | None = None
        self._fed_at = -math.inf
        self._playout = Playout()

    def snapshot(self) -> Snapshot:
        now, record = self._clock(), self._record
        live = self._feed.latest()
        if live is not None and (self._fed is None or live.status != self._fed.status):
            self._fed, self._fed_at = live, now
        status, history = record.recorded
        trace = None
        if self._fed is not None and status.live:
            feeding = now - self._fed_at < QUIET_AFTER_S
            if feeding or self._fed.status.wall_time_s >= status.wall_time_s:
                status = self._fed.status
            if feeding and status.live:
                trace = self._playout.trace(self._fed.trace, now, status.speed)
        silent_s = now - max(self._fed_at, record.changed_at)
        (refusal, refused_at), (answer, answered_at) = self._refusal, self._answer
        problems = (refusal if now - refused_at < REFUSAL_SHOWN_S else "", *record.problems.values())
        return Snapshot(
            record.heading,
            status,
            history,
            trace=trace,
            quiet_s=silent_s if status.live and silent_s >= QUIET_AFTER_S else None,
            problems=tuple(problem for problem in problems if problem),
            answer=answer if now - answered_at < ANSWER_SHOWN_S else "",
            history_stale="history" in record.problems,
            rates=record.rates,
            past_photo=record.past_photo,
            past_waveform=record.past_waveform,
        )

    def settled_snapshot(self) -> Snapshot:
        """A snapshot taken once the rates are known, and the feed of a live run has had time to connect."""
        self._record.hurry()
        self._record.settled.wait(SETTLING_S)
        deadline = time.monotonic() + QUIET_AFTER_S
        while (snapshot := self.snapshot()).status.live and snapshot.trace is None and time.monotonic() < deadline:
            time.sleep(0.02)
        return snapshot

    def command(self, name: str, **arguments: object) -> Future[Reply]:
        reply: Future[Reply] = Future()
        # A thread each, so that Stop never queues behind another command; no daemon, so that it outlives the window.
        threading.Thread(target=lambda: reply.set_result(self._send(name, arguments)), name=f"panel {name}").start()
        return reply

    def look_back(self, what: Past, index: int | None) -> None:
        self._record.look_back(what, index)

    def close(self) -> None:
        self._record.close()
        self._feed.close()

    def _send(self, name: str, arguments: dict[str, object]) -> Reply:
        try:
            reply = send(self.folder, name, **arguments)
            refusal = f"{name.capitalize()} was refused: {reply.message.removeprefix('Refused: ')}"
        except InputError as error:
            reply = Reply(False, f"Not confirmed: {error}")
            refusal = f"{name.capitalize()} was not confirmed: {error}"
        if reply.ok:
            self._answer = (reply.message, self._clock())
            self._record.hurry()
        if not reply.ok or self._refusal[0].startswith(name.capitalize()):
            self._refusal = ("" if reply.ok else refusal, self._clock())
        return reply
