"""Lines of text to and from an instrument, over pyvisa or pyserial, that never pair a reply with the wrong query."""

import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeVar

from drivers.contracts import DeviceError, DeviceLost, DeviceTimeout

_LONGEST_REPLY = 1024
_QUIET_S = 0.05
_XON_XOFF = b"\x11\x13"
_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")

T = TypeVar("T")


class GarbledReply(DeviceError):
    """An answer came, but not one that the query can have."""


@dataclass(frozen=True)
class Visa:
    resource: str
    library: str = ""
    """As pyvisa takes it: "@py" for pyvisa-py. Empty: the vendor's VISA, or else pyvisa-py."""

    @property
    def is_socket(self) -> bool:
        return self.resource.upper().endswith("::SOCKET")

    def __str__(self) -> str:
        return self.resource


@dataclass(frozen=True)
class Serial:
    port: str
    """COM3, /dev/ttyUSB0, or a pyserial URL such as socket://host:port."""
    baud: int = 9600
    data_bits: int = 8
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: int = 1
    handshake: Literal["none", "xon-xoff", "dsr-dtr"] = "none"

    def __str__(self) -> str:
        return self.port


@dataclass(frozen=True)
class Line:
    """Where an instrument is, and how its messages end. An empty ending leaves that to the GPIB bus."""

    address: Visa | Serial
    write_end: str = "\n"
    read_end: str = "\n"
    timeout_s: float = 2.0

    @property
    def is_serial(self) -> bool:
        return isinstance(self.address, Serial) or self.address.resource.upper().startswith("ASRL")


@dataclass(frozen=True)
class Marker:
    """A query whose reply is like no other, and so shows where the stale replies end."""

    query: str
    reply_contains: str
    abort: str = ""
    """Sent first, as it is, to make the instrument drop the work in hand."""


def decimal(reply: str) -> float:
    """Stricter than `float`, which takes "nan" and "1_0"."""
    if not _DECIMAL.fullmatch(reply) or not math.isfinite(float(reply)):
        raise ValueError(reply)
    return float(reply)


class TextLink:
    """Not for two threads at once. A failed call is never repeated; the next one first gets back in step.

    A socket is reopened. Then replies are discarded up to the marker's or, with no marker, on a link that is not a
    socket, until the instrument has been silent for one timeout. VISA's `clear` is not used: pyvisa-py's never
    returns on a closed socket.
    """

    def __init__(self, name: str, line: Line, marker: Marker | None = None) -> None:
        self.name = f"{name} at {line.address}"
        self._line = line
        self._marker = marker
        self._on_socket = isinstance(line.address, Visa) and line.address.is_socket
        self._port: _Port | None = None
        self._is_open = False
        self._in_step = True
        self._marker_owed = False

    def open(self) -> None:
        """A VISA socket opens even if nothing listens: only a query shows that the instrument is there."""
        self.close()
        with self._guard("the connection"):
            self._connected()
        self._is_open = True

    def close(self) -> None:
        self._is_open = False
        self._disconnect()

    def write(self, text: str) -> None:
        """Goes out at once, even when out of step. Only a query shows that it arrived."""
        self._require_open()
        with self._guard(text):
            self._send(text)

    def query(self, text: str, extra_s: float = 0.0) -> str:
        return self.ask(text, str, extra_s)

    def ask(self, text: str, parse: Callable[[str], T], extra_s: float = 0.0) -> T:
        """`parse` raises ValueError for a reply that cannot be right. `extra_s` is for a query known to be slow."""
        self.get_in_step()
        with self._guard(text):
            self._in_step = False  # stays so if anything, Ctrl-C included, comes between query and reply
            self._send(text)
            reply = (
                self._receive(self._line.timeout_s + extra_s)
                .translate(None, _XON_XOFF)
                .decode("latin-1")
                .strip(" \r\n")
            )
            try:
                if not (reply and reply.isascii() and reply.isprintable()):
                    raise ValueError(reply)
                value = parse(reply)
            except ValueError:
                raise GarbledReply(
                    f"{self.name} answered {text!r} with {reply[:60]!a}. Check the cable and the link's settings, "
                    "and that no other program is talking to it."
                ) from None
            self._in_step = True
            return value

    def get_in_step(self, *, force: bool = False) -> None:
        """Every query begins with this. `force` is for replies that an earlier program may have left unread."""
        self._require_open()
        if self._in_step and not force:
            return
        self._in_step = False
        with self._guard(self._marker.query if self._marker else "the last query"):
            if self._marker:
                self._skip_to(self._marker)
            elif not self._on_socket:
                self._drain(self._line.timeout_s)
            elif self._port:
                self._disconnect()
        self._in_step = True

    def _skip_to(self, marker: Marker) -> None:
        if marker.abort:
            self._connected().send(marker.abort.encode("ascii"))
        if self._line.is_serial:
            self._drain(_QUIET_S)
        earlier_owed, self._marker_owed = self._marker_owed, True
        self._send(marker.query)
        deadline = time.monotonic() + self._line.timeout_s
        other = b""
        try:
            while marker.reply_contains.encode() not in (reply := self._receive(deadline - time.monotonic())):
                other = reply
        except TimeoutError:
            if not other:
                raise
            raise GarbledReply(
                f"{self.name} answered {marker.query!r} with {other.decode('latin-1').strip()[:60]!a}, which lacks "
                f"{marker.reply_contains!r}. Check the address, the model and the link's settings."
            ) from None
        if earlier_owed and not self._on_socket:  # that may have been the reply to the earlier one
            self._drain(self._line.timeout_s)
        self._marker_owed = False

    def _drain(self, quiet_s: float) -> None:
        deadline = time.monotonic() + quiet_s + 2 * self._line.timeout_s
        with suppress(TimeoutError):
            while time.monotonic() < deadline:
                self._receive(quiet_s)
            raise GarbledReply(f"{self.name} keeps sending unasked. Take it out of talk-only mode.")

    def _send(self, text: str) -> None:
        self._connected().send((text + self._line.write_end).encode("ascii"))

    def _receive(self, timeout_s: float) -> bytes:
        if timeout_s <= 0:
            raise TimeoutError
        reply = self._connected().receive(timeout_s)
        if len(reply) >= _LONGEST_REPLY:
            raise GarbledReply(f"{self.name} sends without end. Check its terminator and baud rate.")
        if not reply.endswith(self._line.read_end[-1:].encode()):  # cut short: "12." of "12.34"
            raise TimeoutError
        return reply

    def _connected(self) -> "_Port":
        if self._port is None:
            address = self._line.address
            self._port = (
                _VisaPort(address, self._line) if isinstance(address, Visa) else _SerialPort(address, self._line)
            )
        return self._port

    def _disconnect(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(Exception):
                port.close()

    def _require_open(self) -> None:
        if not self._is_open:
            raise DeviceLost(f"{self.name} is not open.")

    @contextmanager
    def _guard(self, doing: str) -> Iterator[None]:
        try:
            yield
        except (TimeoutError, GarbledReply) as error:
            self._in_step = False
            if self._on_socket:
                self._disconnect()
            if isinstance(error, GarbledReply):
                raise
            raise DeviceTimeout(
                f"{self.name} did not answer {doing!r} in time. Check its power, cable, address and terminator."
            ) from None
        except DeviceError:
            raise
        except Exception as error:  # the backends raise OSError, ValueError, termios.error and bare Exception
            self._in_step = self._in_step and self._port is None
            self._disconnect()
            cause = " ".join(str(error).split()).rstrip(".")
            raise DeviceLost(f"{self.name} cannot be reached: {cause}. Check its power, cable and address.") from error


class _Port(Protocol):
    def send(self, message: bytes) -> None: ...

    def receive(self, timeout_s: float) -> bytes:
        """Up to the terminator. Raises TimeoutError, or returns what came in time."""
        ...

    def close(self) -> None: ...


class _VisaPort:
    def __init__(self, address: Visa, line: Line) -> None:
        try:
            import pyvisa

            manager = pyvisa.ResourceManager(address.library)  # shared by the whole process, so never closed here
        except (ImportError, OSError, ValueError) as error:
            raise DeviceLost(
                f"No VISA library for {address}: install pyvisa, with NI-VISA or Keysight IO Libraries for GPIB, "
                "or with pyvisa-py for a socket."
            ) from error
        self._timeout_s = line.timeout_s
        try:
            resource: Any = manager.open_resource(address.resource, open_timeout=_ms(line.timeout_s))
        except ValueError as error:
            if "install" not in str(error).lower():
                raise
            raise DeviceLost(
                f"No driver for {address}: install the adapter's own (NI-488.2 with NI-VISA, or Keysight IO Libraries)."
            ) from error
        resource.read_termination = line.read_end[-1:] or None
        self._resource = resource

    def send(self, message: bytes) -> None:
        with self._within(self._timeout_s):
            self._resource.write_raw(message)

    def receive(self, timeout_s: float) -> bytes:
        with self._within(timeout_s):
            return bytes(self._resource.read_bytes(_LONGEST_REPLY, break_on_termchar=True))

    def close(self) -> None:
        self._resource.close()

    @contextmanager
    def _within(self, timeout_s: float) -> Iterator[None]:
        import pyvisa

        self._resource.timeout = _ms(timeout_s)
        try:
            yield
        except pyvisa.VisaIOError as error:
            if error.error_code == pyvisa.constants.StatusCode.error_timeout:
                raise TimeoutError from error
            raise


class _SerialPort:
    def __init__(self, address: Serial, line: Line) -> None:
        try:
            import serial
        except ImportError as error:
            raise DeviceLost(f"No serial library for {address}: install pyserial.") from error
        self._end = line.read_end[-1:].encode()
        # The read timeout is fixed, because changing it reconfigures the port.
        self._port = serial.serial_for_url(
            address.port,
            baudrate=address.baud,
            bytesize=address.data_bits,
            parity=address.parity,
            stopbits=address.stop_bits,
            xonxoff=address.handshake == "xon-xoff",
            dsrdtr=address.handshake == "dsr-dtr",
            timeout=_QUIET_S / 2,
            write_timeout=line.timeout_s,
        )

    def send(self, message: bytes) -> None:
        self._port.write(message)

    def receive(self, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        reply = b""
        while not reply.endswith(self._end) and len(reply) < _LONGEST_REPLY and time.monotonic() < deadline:
            reply += self._port.read_until(self._end, _LONGEST_REPLY - len(reply))
        return reply

    def close(self) -> None:
        self._port.close()


def _ms(seconds: float) -> int:
    """Never zero: a read with no timeout can raise a GPIB error."""
    return max(math.ceil(seconds * 1000), 1)
