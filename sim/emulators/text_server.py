"""An instrument's end of a text link, on a loopback socket, with the faults that such links have."""

import socket
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Self

FAULTS = ("timeout", "garble", "late", "split", "drop")
_POLL_S = 0.02


class TextServer:
    """Gives `answer` each line, less its ending, one at a time, and sends back what it returns unless that is None.

    A fault strikes one reply: "timeout" loses it, "garble" corrupts a byte, "late" holds it for `late_s`, "split"
    holds its second half as long, and "drop" closes the connection in its place.

    With `serial`, the socket stands for a cable: a late reply reaches whoever is connected by then.
    """

    def __init__(
        self, answer: Callable[[str], str | None], *, reply_end: str = "\r\n", late_s: float = 3.0, serial: bool = False
    ) -> None:
        self.late_s = late_s
        self.unplugged = False
        """While True no line is obeyed, and its connection is closed."""
        self.received: deque[str] = deque(maxlen=10_000)
        self._answer = answer
        self._reply_end = reply_end.encode()
        self._serial = serial
        self._faults: list[tuple[str, str]] = []
        self._busy = threading.Lock()
        self._done = threading.Event()
        self._clients: list[tuple[socket.socket, threading.Thread]] = []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(_POLL_S)
        self.port: int = self._listener.getsockname()[1]
        self._thread = threading.Thread(target=self._accept, name=f"text server {self.port}", daemon=True)

    @property
    def resource(self) -> str:
        """Its address for pyvisa."""
        return f"TCPIP0::127.0.0.1::{self.port}::SOCKET"

    @property
    def url(self) -> str:
        """Its address for pyserial."""
        return f"socket://127.0.0.1:{self.port}"

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        self._listener.close()
        for client, thread in self._clients:
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
            thread.join()

    def inject(self, fault: str, on: str = "") -> None:
        """Spoil the reply to the next query that contains `on`."""
        if fault not in FAULTS:
            raise ValueError(f"{fault!r} is not one of {', '.join(FAULTS)}")
        self._faults.append((fault, on))

    def _accept(self) -> None:
        while not self._done.is_set():
            with suppress(TimeoutError, ConnectionError):
                client, _ = self._listener.accept()
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                thread = threading.Thread(target=self._serve, args=(client,), name=self._thread.name, daemon=True)
                self._clients = [*(pair for pair in self._clients if pair[1].is_alive()), (client, thread)]
                thread.start()

    def _serve(self, client: socket.socket) -> None:
        pending = b""
        with client, suppress(OSError):
            while received := client.recv(4096):
                *lines, pending = (pending + received).replace(b"\r", b"\n").split(b"\n")
                for line in filter(None, lines):
                    self._handle(client, line.decode("latin-1"))

    def _handle(self, client: socket.socket, line: str) -> None:
        if self.unplugged:
            raise ConnectionAbortedError
        with self._busy:
            self.received.append(line)
            reply = self._answer(line)
            if reply is None:
                return
            due = next((pair for pair in self._faults if pair[1] in line), None)
            if due:
                self._faults.remove(due)
            fault = due[0] if due else ""
            if self._serial:
                self._reply(client, reply.encode("latin-1"), fault)
                return
        self._reply(client, reply.encode("latin-1"), fault)

    def _reply(self, client: socket.socket, reply: bytes, fault: str) -> None:
        middle = len(reply) // 2
        if fault == "timeout":
            return
        if fault == "drop":
            raise ConnectionAbortedError
        if fault == "garble":
            reply = reply[:middle] + b"\xbf" + reply[middle + 1 :]
        if fault == "split":
            client.sendall(reply[:middle])
            reply = reply[middle:]
        if fault in ("late", "split"):
            self._done.wait(self.late_s)
            if self._serial:
                client = self._clients[-1][0]
        client.sendall(reply + self._reply_end)
