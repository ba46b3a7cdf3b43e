"""link.json: where a runner listens, and the token that its commands need."""

import getpass
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

from daq_app.record.folder import rename

LINK_FILE = "link.json"
LOOPBACK = "tcp://127.0.0.1"
LARGEST_COMMAND_BYTES = 64 << 10


@dataclass(frozen=True)
class Address:
    command_port: int
    feed_port: int
    runner: str
    """Starts each message of the feed: a dead runner's port may be given to another."""
    token: str


def write_address(folder: Path, address: Address) -> None:
    """The file appears whole, and only its owner can read it."""
    descriptor, name = tempfile.mkstemp(dir=folder, prefix=LINK_FILE, suffix=".tmp")  # mode 600
    try:
        with os.fdopen(descriptor, "w", encoding="utf-8") as file:
            if sys.platform == "win32":  # which ignores the mode; this fails on a FAT drive, where files have no owner
                rights = ["icacls", name, "/inheritance:r", "/grant:r", f"{getpass.getuser()}:F"]
                subprocess.run(rights, capture_output=True, check=False, creationflags=subprocess.CREATE_NO_WINDOW)
            json.dump(asdict(address), file)
        rename(Path(name), folder / LINK_FILE)
    finally:
        Path(name).unlink(missing_ok=True)


def read_address(folder: Path) -> Address:
    """Raises OSError or ValueError."""
    match json.loads((folder / LINK_FILE).read_bytes()):
        case {"command_port": int(command), "feed_port": int(feed), "runner": str(runner), "token": str(token)} if (
            0 < command < 65536 and 0 < feed < 65536
        ):
            return Address(command, feed, runner, token)
    raise ValueError(f"{LINK_FILE} is damaged")
