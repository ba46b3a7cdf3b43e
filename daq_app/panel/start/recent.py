"""The runs and rig files that were used lately, and where each run stands."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QByteArray

from daq_app.errors import InputError
from daq_app.panel.preferences import Preferences
from daq_app.record.folder import JOURNAL, RUN_FILE
from daq_app.record.reader import open_run

_REMEMBERED = 20
_LISTED = 12


@dataclass(frozen=True)
class Entry:
    folder: Path
    name: str
    state: str
    reason: str
    cycles: int = 0
    wall_time_s: float = 0.0
    simulated: bool = False


def recalled(preferences: Preferences, what: str) -> list[Path]:
    """The latest first."""
    with suppress(ValueError, TypeError):
        return [Path(name) for name in json.loads(bytes(preferences.blob(f"recent/{what}").data()))]
    return []


def remember(preferences: Preferences, what: str, path: Path) -> None:
    paths = list(dict.fromkeys([path.absolute(), *recalled(preferences, what)]))[:_REMEMBERED]
    preferences.keep(f"recent/{what}", QByteArray(json.dumps(list(map(str, paths))).encode()))


def recent_runs(known: Iterable[Path], homes: Iterable[Path], before: list[Entry]) -> list[Entry]:
    """Of the `known` runs and those in the folders `homes`. One that had finished `before` is not read again."""
    folders = dict.fromkeys(known)
    for home in homes:
        with suppress(OSError):
            folders |= dict.fromkeys(home.iterdir())
    touched = {folder: when for folder in folders if (when := _touched(folder))}
    finished = {entry.folder: entry for entry in before if entry.state == "finished"}
    entries = [
        finished[folder] if folder in finished and not (folder / JOURNAL).exists() else _read(folder)
        for folder in sorted(touched, key=lambda folder: -touched[folder])[:_LISTED]
    ]
    live = [entry for entry in entries if entry.state in ("running", "holding")]
    return sorted(live, key=lambda entry: entry.folder) + [entry for entry in entries if entry not in live]


def _touched(folder: Path) -> float:
    for name in (f"{JOURNAL}-wal", JOURNAL, RUN_FILE):
        with suppress(OSError):
            return (folder / name).stat().st_mtime
    return 0.0


def _read(folder: Path) -> Entry:
    try:
        run = open_run(folder)
    except (InputError, OSError) as error:
        return Entry(folder, folder.name, "unreadable", str(error).removeprefix(f"{folder}: "))
    name, status = folder.name, run.status
    with suppress(KeyError, ValueError):
        name = json.loads(str(run.setup["test"]))["name"]
    return Entry(folder, name, status.state, status.reason, status.cycles, status.wall_time_s, run.simulated)
