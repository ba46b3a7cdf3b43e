"""The process that delivers notices. Apprise takes seconds to import and a server may hang, so the runner does neither.

It reads JSON lines: a `Round`, then a `Notice` each. It writes `settled`, or a warning. It opens no device.
"""

import json
import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

SETTLED = "settled"
"""The last notice has been tried at every address."""
WARNING = "warning: "

_GATHER_S = 1.0
_GAP_S = 10.0, 600.0  # between notices that are not urgent: it doubles while they keep coming
_RETRY_S = 1.0, 300.0
_TRIES = 3  # before a warning; and after the runner has gone, before giving up
_LINGER_S = 60.0
_MOST_LINES = 20
_TYPES = {"end": "success", "initiation": "info", "forecast": "info", "limit": "warning", "test": "info"}


@dataclass(frozen=True)
class Round:
    urls: list[str]
    name: str
    """Begins every title."""
    footer: str


@dataclass(frozen=True)
class Notice:
    kind: str
    headline: str
    text: str
    urgent: bool = True
    last: bool = False


_DIED = Notice(
    "fault",
    "interrupted",
    "The runner has gone without ending the test. Check the machine. `fatigue-daq resume` goes on with it.",
    last=True,
)


class Recipient:
    """One address. Apprise's own words may quote it, so none of them is passed on."""

    def __init__(self, number: int, url: str) -> None:
        logger = logging.getLogger("apprise")
        logger.propagate, logger.handlers = False, [logging.NullHandler()]
        import apprise

        self._apprise: Any = apprise.Apprise(asset=apprise.AppriseAsset(app_id="fatigue-daq", async_mode=False))
        self.valid = False
        with suppress(Exception):
            self.valid = bool(self._apprise.add(url))
        self.name = f"address {number}" + (f" ({self._apprise[0].service_name})" if self.valid else "")

    def send(self, round_: Round, notices: list[Notice], left_out: int = 0) -> bool:
        """As one message."""
        chief = next((notice for notice in reversed(notices) if notice.urgent), notices[-1])
        lines = [notice.text for notice in notices] + [f"{left_out:,} more are in the record."] * bool(left_out)
        title, body = f"{round_.name}: {chief.headline}", "\n".join([*lines, "", round_.footer])
        with suppress(Exception):
            kind = _TYPES.get(chief.kind, "failure")
            return bool(self._apprise.notify(body, title, notify_type=kind, body_format="text"))
        return False


class Outbox:
    """What waits for one address. Each has a thread, so that a dead server does not delay a live one."""

    def __init__(self, send: Callable[[list[Notice], int], bool], on_failure: Callable[[], None]) -> None:
        self.settled = threading.Event()
        self._send, self._on_failure = send, on_failure
        self._waiting: list[Notice] = []
        self._left_out = 0
        self._closed = False
        self._changed = threading.Condition()
        self.thread = threading.Thread(target=self._deliver, daemon=True)
        self.thread.start()

    def put(self, notice: Notice) -> None:
        with self._changed:
            self._waiting.append(notice)
            self._trim()
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _trim(self) -> None:
        """The first of a burst tell its cause and the last its outcome, so those in the middle go."""
        while len(self._waiting) > _MOST_LINES:
            middle = range(_MOST_LINES // 2, _MOST_LINES)
            del self._waiting[next((at for at in middle if not self._waiting[at].urgent), middle[0])]
            self._left_out += 1

    def _ending(self) -> bool:
        return self._closed or any(notice.last for notice in self._waiting)

    def _take(self, not_before: float) -> tuple[list[Notice], int]:
        with self._changed:
            wait = self._changed.wait_for
            wait(lambda: self._waiting or self._closed)
            wait(lambda: self._closed or any(each.urgent for each in self._waiting), not_before - time.monotonic())
            wait(self._ending, _GATHER_S)
            taken, self._waiting, self._left_out = (self._waiting, self._left_out), [], 0
            return taken

    def _deliver(self) -> None:
        failures = last_tries = 0
        gap_s, not_before, warned = _GAP_S[0], 0.0, False
        while last_tries < _TRIES and (taken := self._take(not_before))[0]:
            notices, left_out = taken
            last = any(notice.last for notice in notices)
            sent = self._send(notices, left_out)
            failures = 0 if sent else failures + 1
            if not (sent or warned) and (last or failures >= _TRIES):
                self._on_failure()
                warned = True
            if last:
                self.settled.set()
            if sent:
                now = time.monotonic()
                gap_s = min(2 * gap_s, _GAP_S[1]) if now < not_before + gap_s else _GAP_S[0]
                not_before, warned = now + gap_s, False
                continue
            last_tries += last or self._closed
            with self._changed:
                self._changed.wait_for(self._ending, min(_RETRY_S[0] * 2 ** min(failures - 1, 10), _RETRY_S[1]))
                self._waiting[:0] = notices
                self._left_out += left_out
                self._trim()
            time.sleep(_RETRY_S[0] * last_tries)


def _say(line: str) -> None:
    with suppress(OSError):  # the runner may have gone
        os.write(sys.stdout.fileno(), f"{line}\n".encode())


def _outbox(round_: Round, recipient: Recipient) -> Outbox:
    warning = f"{WARNING}A notice could not be sent to {recipient.name} of notices.urls. It is tried again."
    return Outbox(lambda notices, left_out: recipient.send(round_, notices, left_out), lambda: _say(warning))


def _main() -> None:
    round_ = Round(**json.loads(sys.stdin.readline()))
    outboxes = []
    for number, url in enumerate(round_.urls, 1):
        if (recipient := Recipient(number, url)).valid:
            outboxes.append(_outbox(round_, recipient))
        else:
            _say(f"{WARNING}No notice will go to {recipient.name} of notices.urls: Apprise cannot use it.")

    def settle() -> None:
        for outbox in outboxes:
            outbox.settled.wait()
        _say(SETTLED)

    threading.Thread(target=settle, daemon=True).start()
    ended = False
    for line in sys.stdin:
        if line.endswith("\n"):  # a kill may cut one short
            notice = Notice(**json.loads(line))
            ended |= notice.last
            for outbox in outboxes:
                outbox.put(notice)
    for outbox in outboxes:
        if not ended:
            outbox.put(_DIED)
        outbox.close()
    deadline = time.monotonic() + _LINGER_S
    for outbox in outboxes:
        outbox.thread.join(max(deadline - time.monotonic(), 0))
    os._exit(0)  # a library's thread may still hang on a server


if __name__ == "__main__":
    _main()
