"""The watcher's end of the link: commands, and the live feed."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import zmq

from daq_app.arrays import Rows
from daq_app.errors import InputError
from daq_app.link.address import LARGEST_COMMAND_BYTES, LINK_FILE, LOOPBACK, Address, read_address
from daq_app.packing import pack, unpack
from daq_app.status import Status

CONNECT_S = 2.0
EXPIRY_S = 8.0
"""A command that the runner has not taken up by then is dropped."""
REPLY_GRACE_S = 2.0
"""How much longer the sender waits, so that it never gives up on a command that is still valid."""
STALE_S = 2.0
_LOOK_INTERVAL_S = 0.25


@dataclass(frozen=True)
class Reply:
    ok: bool
    message: str


@dataclass(frozen=True)
class Live:
    status: Status
    trace: Rows


def send(folder: Path, command: str, **arguments: object) -> Reply:
    """Waits for the runner's reply. Raises InputError if none comes."""
    try:
        address = read_address(folder)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder}: no test is running here.") from None
    except PermissionError:
        raise InputError(f"{folder / LINK_FILE}: only the user who started the test can command it.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{folder / LINK_FILE}: cannot be read: {error}.") from error
    expires = time.monotonic() + EXPIRY_S
    body = pack({"command": command, "arguments": arguments, "expires": expires})
    if len(body) > LARGEST_COMMAND_BYTES:
        raise InputError(f"{folder}: the {command} command is longer than {LARGEST_COMMAND_BYTES} bytes.")
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.linger = 0
        socket.immediate = 1  # nothing is queued for a runner that is not there
        socket.sndtimeo = round(CONNECT_S * 1000)
        socket.connect(f"{LOOPBACK}:{address.command_port}")
        with suppress(zmq.Again, ValueError):
            socket.send_multipart([address.token.encode(), body])
            socket.rcvtimeo = max(0, round((expires + REPLY_GRACE_S - time.monotonic()) * 1000))
            match unpack(socket.recv()):
                case {"ok": bool(ok), "message": str(message)}:
                    return Reply(ok, message)
    raise InputError(f"{folder}: no runner answers. Check the state of the test and of the machine.")


class Feed:
    """Follows whichever runner holds the folder. For one thread."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._address: Address | None = None
        self._socket: zmq.Socket[bytes] | None = None
        self._next_look = -math.inf
        self._live: Live | None = None
        self._sent = -math.inf

    def latest(self) -> Live | None:
        """The newest message (the same object until another comes), or None if there is none from the last 2 s."""
        now = time.monotonic()
        if now >= self._next_look:
            self._next_look = now + _LOOK_INTERVAL_S
            self._follow()
        if self._socket is not None and self._address:
            with suppress(zmq.Again, ValueError, TypeError):
                match unpack(self._socket.recv(zmq.NOBLOCK).removeprefix(self._address.runner.encode())):
                    case {"sent": float(sent), "status": dict(status), "trace": dict(trace)}:
                        self._live, self._sent = Live(Status.from_dict(status), trace), sent
        return self._live if now - self._sent <= STALE_S else None

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
        self._socket = self._address = self._live = None

    def _follow(self) -> None:
        try:
            address = read_address(self._folder)
        except (OSError, ValueError):
            self.close()
            return
        if address != self._address:
            self.close()
            socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.SUB)
            socket.linger = 0
            socket.conflate = 1
            socket.subscribe(address.runner)
            socket.connect(f"{LOOPBACK}:{address.feed_port}")
            self._address, self._socket = address, socket
