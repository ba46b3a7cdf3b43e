"""Closes the record of a run whose runner is gone. It can be killed at any point and run again."""

import hashlib
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from daq_app.errors import InputError
from daq_app.record.contents import RecordError
from daq_app.record.folder import (
    DAMAGED,
    RUN_FILE,
    RUNNER_LOCK,
    draft_path,
    journal_paths,
    rename,
    segment_paths,
    sync_file,
    sync_folder,
)
from daq_app.record.lock import OUTWAIT_WORKER_S, RunnerLock, runner_alive, seal_lock
from daq_app.record.reader import interrupted, open_run
from daq_app.record.salvage import Salvage
from daq_app.record.sealing import finish, merge
from daq_app.record.store import UNREADABLE, no_record
from daq_app.status import Status

_MOST_RANGES_NAMED = 5


@dataclass(frozen=True)
class Recovery:
    file: Path
    status: Status
    merged: bool
    """False if run.h5 was there already."""
    problems: list[str]
    """What was found damaged or lost, as the record's events have it."""


def recover(folder: Path, leftovers: str = "") -> Recovery:
    """`leftovers` is a pattern for other files of the runner's, which are deleted too."""
    run_file = folder / RUN_FILE
    if not folder.is_dir():
        raise InputError(f"{folder}: {'give the folder of the run' if folder.exists() else 'no such run'}.")
    _require_no_runner(folder)
    if not (run_file.exists() or journal_paths(folder) or segment_paths(folder)):
        raise no_record(folder)
    merged = not run_file.exists()
    try:
        if merged or _untidy(folder, leftovers):
            # The runner's lock is left alone meanwhile, since holding it would make the run read as live.
            with seal_lock(folder, OUTWAIT_WORKER_S):
                _require_no_runner(folder)
                if not run_file.exists():
                    _merge(folder)
                finish(folder)
                _tidy(folder, leftovers)
    except (*UNREADABLE, RecordError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{folder}: not recovered, and nothing was lost: {cause}.") from error
    run = open_run(folder)
    events = run.read("events", columns=["kind", "text"])
    return Recovery(run_file, run.status, merged, list(events["text"][events["kind"] == "recovery"]))


def _require_no_runner(folder: Path) -> None:
    if runner_alive(folder):
        raise InputError(f"{folder}: its runner is alive, so there is nothing to recover. See `fatigue-daq status`.")


def _merge(folder: Path) -> None:
    salvage = Salvage(folder)
    status = salvage.contents().status
    events = [("recovery", text) for text in _damage_texts(folder, salvage)]
    if status.live:
        status = interrupted(status)
        events.append(("end", f"Interrupted: {status.reason}. The record was recovered"))
    if events:
        kinds, texts = np.array(events, object).T
        when = {"time_s": status.time_s, "cycle": status.cycles, "wall_time_s": time.time()}
        rows = {name: np.full(len(events), value, float) for name, value in when.items()}
        salvage.add("events", rows | {"kind": kinds, "text": texts})
    merge(folder, salvage, replace(salvage.contents(), status=status))


def _damage_texts(folder: Path, salvage: Salvage) -> list[str]:
    texts = []
    for path in salvage.damaged:
        if path.exists():
            kept = _keep(folder, journal_paths(folder) if path == salvage.journal else [path])
            texts.append(f"{path.name} is damaged, and is kept in {kept.relative_to(folder).as_posix()}")
        else:
            texts.append(f"{path.name} is missing")
    if not salvage.place_known:
        texts.append("The last state is lost: the test may have gone further than this record, and cannot be resumed")
    for table, lost in salvage.lost.items():
        if not table.startswith("overview/"):
            places = ", ".join(f"{rows.start} to {rows[-1]}" for rows in lost[:_MOST_RANGES_NAMED])
            more = " and others" * (len(lost) > _MOST_RANGES_NAMED)
            texts.append(f"Values are lost and left blank in {sum(map(len, lost)):,} rows of {table}: {places}{more}")
    return texts


def _keep(folder: Path, paths: list[Path]) -> Path:
    """Copies the files to a place named after the first one's bytes, so that no earlier copy is overwritten."""
    with paths[0].open("rb") as file:
        place = folder / DAMAGED / hashlib.file_digest(file, "sha256").hexdigest()[:8]
    place.mkdir(parents=True, exist_ok=True)
    for path in paths:
        draft = draft_path(place / path.name)
        shutil.copyfile(path, draft)
        sync_file(draft)
        rename(draft, place / path.name)
    sync_folder(place.parent)
    sync_folder(folder)
    return place


def _untidy(folder: Path, leftovers: str) -> bool:
    """A finished run is not written to, so it may be on a read-only drive."""
    patterns = ("*.lock", "journal.sqlite*", "segments", "*.h5.tmp", leftovers)
    return any(any(folder.glob(pattern)) for pattern in patterns if pattern)


def _tidy(folder: Path, leftovers: str) -> None:
    with suppress(OSError, InputError):  # blocked by another program, or wanted by a `resume` that waits for us
        for path in folder.glob(leftovers) if leftovers else ():
            path.unlink()
        if (folder / RUNNER_LOCK).exists():
            RunnerLock(folder).release(remove=True)
