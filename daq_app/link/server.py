"""The runner's end of the link. Nothing that a client does can make the runner wait."""

import hmac
import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import zmq

from daq_app.arrays import Rows
from daq_app.link.address import LARGEST_COMMAND_BYTES, LINK_FILE, LOOPBACK, Address, write_address
from daq_app.packing import pack, unpack
from daq_app.record.folder import delete
from daq_app.status import Status

_MOST_WAITING = 64
_POLL_MS = 20  # the longest that a reply waits to be sent
_FLUSH_MS = 1000


@dataclass(frozen=True)
class Request:
    command: str
    arguments: dict[str, Any]
    expires: float
    """On `time.monotonic()`, which the processes of one PC share and the wall clock does not move."""
    _send: Callable[[bool, str], None]

    def reply(self, ok: bool, message: str) -> None:
        self._send(ok, message)


class LinkServer:
    def __init__(self, folder: Path) -> None:
        self._file = folder.absolute() / LINK_FILE
        self._context = zmq.Context()
        self._feed = self._context.socket(zmq.PUB)
        self._feed.sndhwm = 2  # for each watcher: a frozen one costs two messages
        self._feed.linger = 100
        self._commands = self._context.socket(zmq.ROUTER)
        self._commands.linger = _FLUSH_MS
        self._commands.rcvhwm = _MOST_WAITING
        self._feed.maxmsgsize = self._commands.maxmsgsize = LARGEST_COMMAND_BYTES
        try:
            self._address = Address(
                _bind(self._commands), _bind(self._feed), secrets.token_hex(8), secrets.token_hex(32)
            )
            write_address(folder, self._address)
        except BaseException:
            self._context.destroy(linger=0)
            raise
        self._requests: deque[Request] = deque()
        self._replies: deque[list[bytes]] = deque()
        self._replied_at = -math.inf
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="link", daemon=True)
        self._thread.start()

    def publish(self, status: Status, trace: Rows) -> None:
        message = pack({"sent": time.monotonic(), "status": status.to_dict(), "trace": trace})
        self._feed.send(self._address.runner.encode() + message, zmq.NOBLOCK)

    def pending(self) -> list[Request]:
        """The commands to carry out now, oldest first. Each wants one reply."""
        requests = []
        while self._requests:
            request = self._requests.popleft()
            if time.monotonic() <= request.expires:
                requests.append(request)
            else:
                request.reply(False, "The runner was busy for too long, so the command was not carried out.")
        return requests

    def close(self) -> None:
        if self._closing.is_set():
            return
        with suppress(OSError):
            delete(self._file)
        self._closing.set()
        self._thread.join()
        self._feed.close()
        self._context.term()

    def _serve(self) -> None:
        with self._commands as socket:
            while not self._closing.is_set():
                if socket.poll(_POLL_MS):
                    self._receive(socket.recv_multipart())
                self._send_replies()
            for request in self.pending():
                request.reply(False, "The test has ended.")
            self._send_replies()
            # A client drops an unread reply when its peer goes.
            time.sleep(max(self._replied_at + _FLUSH_MS / 1000 - time.monotonic(), 0.0))

    def _receive(self, frames: list[bytes]) -> None:
        reply = partial(self._queue_reply, frames[0])
        if len(frames) != 4 or frames[1]:  # sender, empty delimiter, token, body
            reply(False, "Refused: malformed message.")
        elif not hmac.compare_digest(frames[2], self._address.token.encode()):
            reply(False, "Refused: wrong token.")
        elif len(self._requests) >= _MOST_WAITING:
            reply(False, "Refused: too many commands are waiting.")
        else:
            try:
                self._requests.append(_parse(frames[3], reply))
            except ValueError as error:
                reply(False, f"Refused: {error}.")

    def _queue_reply(self, sender: bytes, ok: bool, message: str) -> None:
        self._replies.append([sender, b"", pack({"ok": ok, "message": message})])

    def _send_replies(self) -> None:
        while self._replies:
            self._commands.send_multipart(self._replies.popleft())  # a ROUTER drops what it cannot deliver
            self._replied_at = time.monotonic()


def _bind(socket: zmq.Socket[bytes]) -> int:
    socket.bind(f"{LOOPBACK}:*")
    return int(socket.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2])


def _parse(body: bytes, reply: Callable[[bool, str], None]) -> Request:
    match unpack(body):
        case {"command": str(command), "arguments": dict(arguments), "expires": float(expires)} if all(
            isinstance(name, str) for name in arguments
        ):
            return Request(command, arguments, expires, reply)
    raise ValueError("malformed message")
