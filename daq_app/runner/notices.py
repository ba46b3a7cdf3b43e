"""Which moments of a test are told to somebody who is not there. Only `end` and `close` ever wait."""

import json
import platform
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path
from queue import SimpleQueue

from daq_app.errors import InputError
from daq_app.record.reader import open_run
from daq_app.rig.findings import Finding
from daq_app.runner import courier
from daq_app.runner.courier import Notice, Recipient, Round
from daq_app.setup import FatigueTest, RigSetup
from daq_app.setup.files import notice_urls
from daq_app.status import Status

_FORETOLD = "forecast"  # the kind of the event that says the end is near
_HEADLINES = {"initiation": "a crack has started", "limit": "a limit was passed", "fault": "a fault"}
_SETTLE_S = 2.0


class Notifier:
    """`hear` each event, `follow` the status, and record the warnings that come back."""

    def __init__(self, test: FatigueTest, rig: RigSetup, folder: Path, *, end_foretold: bool = False) -> None:
        self._end_foretold = end_foretold or rig.notices is None
        self._before_end_s = rig.notices.before_end_s if rig.notices else 0.0
        self._heard: list[tuple[str, str]] = []
        self._warnings: deque[str] = deque()
        self._lines: SimpleQueue[Round | Notice | None] = SimpleQueue()
        self._settled = threading.Event()
        self._writer: threading.Thread | None = None
        if rig.notices is not None:
            try:
                self._start(_round(test, rig, f"Record: {folder.absolute()}"))
            except (InputError, OSError) as error:
                self._warnings.append(f"No notices will be sent: {error}")

    def hear(self, kind: str, text: str) -> None:
        if kind in _HEADLINES or (kind == "hold" and self._heard):
            self._heard.append((kind, text))

    def follow(self, status: Status) -> list[tuple[str, str]]:
        """Returns the kind and text of events for the record."""
        heard, self._heard = self._heard, []
        for kind, text in heard:
            if kind == "hold":
                self._post(Notice("limit", "holding", "The test is holding, and waits for you."))
            else:
                text = f"Cycle {status.cycles:,}: {text}"
                self._post(Notice(kind, _HEADLINES[kind], text, urgent=kind == "initiation"))
        events = []
        if not self._end_foretold and (text := nearing_end(status, self._before_end_s)):
            self._end_foretold = True
            self._post(Notice("forecast", "the end is near", f"Cycle {status.cycles:,}: {text}"))
            events.append((_FORETOLD, text))
        return events + self._take_warnings()

    def end(self, status: Status) -> list[tuple[str, str]]:
        """Gives the last notice a moment, so that its failure can be recorded. It is still sent afterwards."""
        text = f"{status.state.capitalize()} after {status.cycles:,} cycles: {status.reason}"
        self._post(Notice("end" if status.state == "finished" else "fault", status.state, text, last=True))
        if self._writer is not None:
            self._settled.wait(_SETTLE_S)
            self._settled.set()
        return self._take_warnings()

    def close(self) -> None:
        """Without an `end` before it, the test is told of as interrupted."""
        if self._writer is not None:
            self._lines.put(None)
            self._writer.join(_SETTLE_S / 4)

    def _post(self, notice: Notice) -> None:
        if self._writer is not None and self._writer.is_alive():
            self._lines.put(notice)

    def _take_warnings(self) -> list[tuple[str, str]]:
        return [("warning", self._warnings.popleft()) for _ in range(len(self._warnings))]

    def _start(self, round_: Round) -> None:
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        process = subprocess.Popen(
            [sys.executable, "-m", courier.__name__],
            cwd=Path(__file__).parents[2],  # imports this very package, whatever the user's folder holds
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # a traceback could quote an address
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # like the flags: out of reach of Ctrl-C in the terminal
            creationflags=flags,
        )
        self._lines.put(round_)
        self._writer = threading.Thread(target=self._write, args=(process,), name="notices out", daemon=True)
        self._writer.start()
        threading.Thread(target=self._read, args=(process,), name="notices back", daemon=True).start()

    def _write(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdin is not None
        with suppress(OSError), process.stdin as pipe:
            while (line := self._lines.get()) is not None:
                print(json.dumps(asdict(line)), file=pipe, flush=True)

    def _read(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdout is not None
        with process.stdout as pipe:
            for line in map(str.strip, pipe):
                if line == courier.SETTLED:
                    self._settled.set()
                elif line.startswith(courier.WARNING):  # a plugin of Apprise may print anything
                    self._warnings.append(line.removeprefix(courier.WARNING))
        if process.wait():
            self._warnings.append(f"No more notices will be sent: their process ended with status {process.returncode}")
        self._settled.set()


def end_was_foretold(folder: Path) -> bool:
    return _FORETOLD in list(open_run(folder).read("events", columns=["kind"]).get("kind", ()))


def nearing_end(status: Status, within_s: float) -> str:
    """Words for it, if the early end of the forecast is that near on the test's clock."""
    if status.state != "running" or not status.remaining_cycles or status.cycles_per_second <= 0:
        return ""
    early, likely = status.remaining_cycles["p05"], status.remaining_cycles["p50"]
    if not (likely > 0 and early <= within_s * status.cycles_per_second):
        return ""
    soonest = timedelta(seconds=round(early / status.cycles_per_second))
    return f"The test may end in {soonest} (h:min:s), after {early:,.0f} more cycles; the median is {likely:,.0f}"


def check_notices(test: FatigueTest, rig: RigSetup, *, send: bool) -> Iterator[Finding]:
    if rig.notices is None and not send:
        return
    if rig.notices is None or not rig.notices.urls:
        yield Finding("notices", f"{rig.source} has no notices.urls to send to.", "failed")
        return
    round_ = _round(test, rig, "No test has been started.")
    trial = Notice("test", "trial notice", "Notices from this rig will reach you here.")
    for number, url in enumerate(round_.urls, 1):
        recipient = Recipient(number, url)
        if not recipient.valid:
            cause = "Apprise cannot use it. Check its service and its form"
            yield Finding("notices", f"{recipient.name}: {cause}.", "failed")
        elif not send:
            yield Finding("notices", f"{recipient.name} is well formed; --notify sends it a trial")
        elif recipient.send(round_, [trial]):
            yield Finding("notices", f"{recipient.name} took a trial notice")
        else:
            cause = "did not take a trial notice. Check the server, the password and the network"
            yield Finding("notices", f"{recipient.name} {cause}.", "failed")


def _round(test: FatigueTest, rig: RigSetup, closing: str) -> Round:
    assert rig.notices is not None
    urls = rig.notices.urls or notice_urls(Path(rig.notices.file))
    footer = f"{'A simulated test, on' if rig.simulated else 'On'} {rig.name}, at {platform.node()}.\n{closing}"
    return Round(list(urls), "[SIMULATED] " * rig.simulated + " ".join(test.name.split()), footer)
