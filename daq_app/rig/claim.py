"""One user of a device at a time, on the whole PC. The operating system frees a claim when its process dies."""

import hashlib
import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from daq_app.errors import InputError
from daq_app.setup import RigSetup
from daq_app.setup.devices.camera import GenicamCamera, UsbCamera
from daq_app.setup.devices.instron import InstronFrame
from daq_app.setup.devices.ni import NiDaq
from daq_app.setup.devices.plugin import PluginKeys
from daq_app.setup.devices.potential_drop import MeterGauge
from daq_app.setup.messages import problem

# Not the temporary folder, which differs from user to user.
LOCKS = Path(
    os.environ.get("PROGRAMDATA", "C:/ProgramData") if sys.platform == "win32" else "/tmp", "fatigue-daq-locks"
)

_NI_SERVER_PORT = "31763"


@contextmanager
def claim(rig: RigSetup, holder: str) -> Iterator[None]:
    """All of the rig's devices, or InputError. `holder` is what anyone who is refused will be told."""
    with ExitStack() as stack:
        for address, table in addresses(rig).items():
            path = LOCKS / hashlib.sha256(address.encode()).hexdigest()[:32]
            try:
                _make_folder()
                stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=0, mode=0o666))
            except Timeout:
                cause = f"this device is in use by {_holder(path)}. Wait for it to end, or stop it"
                raise InputError(problem(rig.source, table, cause)) from None
            except OSError as error:
                cause = f"cannot tell whether another test is using it: {LOCKS}: {error.strerror}"
                raise InputError(problem(rig.source, table, cause)) from error
            stack.callback(_unsign, path)
            _unsign(path)
            with suppress(OSError), path.open("x", encoding="utf-8", errors="replace") as note:
                note.write(f"{holder} (process {os.getpid()})")
        yield


def addresses(rig: RigSetup) -> dict[str, str]:
    """Each real device's address, spelt in one way, with the table that names it."""
    found: dict[str, str] = {}
    for table in ("daq", "frame", "crack_gauge", "camera"):
        for address in _addresses(getattr(rig, table), rig):
            found.setdefault(address, table)
    return found


def _addresses(device: object, rig: RigSetup) -> Iterator[str]:
    match device:
        case NiDaq():
            # The modules too, since `device` may be one name for a chassis here and another there.
            wiring = device.model_dump_json() + rig.frame.model_dump_json()
            for name in (device.device, *re.findall(r'"([\w-]+)/(?:ai|ao|port)\d', wiring)):
                yield f"ni {_ni_host(device.server)} {name.lower()}"
        case InstronFrame():
            yield _visa(device.resource)
        case MeterGauge():
            for link in filter(None, (device.meter, device.source)):
                yield _visa(link.resource) if link.resource else _serial(link.port or "")
        case GenicamCamera() if not rig.emulated:  # the emulated one is a pattern made in each process
            yield f"genicam {device.serial or os.path.normcase(device.producer)}"
        case UsbCamera():
            name = str(device.device)
            yield f"camera {(os.path.realpath(name) if name.startswith('/') else name).removeprefix('/dev/video')}"
        case PluginKeys():
            yield f"plugin {type(device).__name__} {device.plugin} {json.dumps(device.settings, sort_keys=True)}"


def _ni_host(server: str | None) -> str:
    """A device server on this PC, at its usual port, serves the same hardware as the local driver."""
    host, _, port = (server or f"localhost:{_NI_SERVER_PORT}").lower().rpartition(":")
    return f"{'localhost' if host in ('127.0.0.1', '[::1]') else host}:{port}"


def _visa(resource: str) -> str:
    from pyvisa.rname import to_canonical_name

    with suppress(ValueError):  # an alias
        resource = to_canonical_name(resource)
    if serial := re.fullmatch(r"ASRL(.+)::INSTR", resource, re.IGNORECASE):
        return _serial(f"COM{serial[1]}" if serial[1].isdigit() else serial[1])
    return f"visa {resource.upper()}"


def _serial(port: str) -> str:
    return "serial " + (os.path.realpath(port) if port.startswith("/") else port.upper().removeprefix("\\\\.\\"))


def _make_folder() -> None:
    with suppress(FileExistsError):
        LOCKS.mkdir()
        LOCKS.chmod(0o777)


def _holder(path: Path) -> str:
    with suppress(OSError):
        if text := path.read_text(encoding="utf-8", errors="replace"):
            return text
    return "another fatigue-daq"


def _unsign(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
