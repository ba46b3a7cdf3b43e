"""One import, from its refusals to the closing of the record. While it lasts it is a live run, with the link."""

import json
import logging
import math
import shutil
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from daq_app.analysis.crack_rows import manual_reply
from daq_app.errors import InputError
from daq_app.link.server import LinkServer
from daq_app.loading.steps import plan_loading
from daq_app.record.folder import require_new
from daq_app.record.versions import versions
from daq_app.record.writer import Recorder, RecordError
from daq_app.replay.scribe import Listener, Scribe
from daq_app.replay.source import Source
from daq_app.setup import FatigueTest, freeze
from daq_app.setup.specimen import crack_fits
from daq_app.status import RunState, Status

_COMMIT_EVERY_S = 0.5
_PUBLISH_EVERY_S = 0.05
_POLL_S = 0.25
_LAST_READ_S = 10.0
_CHECKPOINT = {"version": "imported"}
"""No runner takes this for its own, so the run is never resumed."""
_NOT_OURS = "This run only reads a log. Do that in the software that runs the test."

_log = logging.getLogger(__name__)


class Importer:
    """Building one checks everything that can refuse the import, and creates nothing."""

    loads = False

    def __init__(
        self, test: FatigueTest, source: Source, name: str, folder: Path, *, follow: bool, listener: Listener
    ) -> None:
        require_new(folder)
        self.test, self.folder, self.source = test, folder, source
        self.status = Status("holding", "getting ready")
        self.cut_short = False
        """By a fault in the file or the disk."""
        self._name, self._follow = name, follow
        self._scribe = Scribe(test, source.rig, plan_loading(test), listener)
        self._opening = source.prepare(self._scribe)
        self.simulated = self._opening.simulated
        self._stop_by: list[str] = []
        self._commit_due = self._publish_due = 0.0

    def stop(self, by: str) -> None:
        """Safe to call from a signal handler or another thread."""
        self._stop_by.append(by)

    def run(self) -> Status:
        scribe, opening = self._scribe, self._opening
        made = [path for path in (self.folder.absolute(), *self.folder.absolute().parents) if not path.exists()]
        setup = freeze(self.test) | opening.documents | {"versions": versions()}
        scribe.recorder = recorder = Recorder.create(
            self.folder, simulated=opening.simulated, channels=opening.channels, setup=setup, lossless=True
        )
        refusal: InputError | None = None
        state: RunState
        with closing(LinkServer(self.folder)) as link:
            scribe.event("import", f"{'Following' if self._follow else 'Imported from'} {self._name}")
            try:
                state, reason = "finished", self._play(link)
            except (InputError, RecordError) as error:
                state, reason = "faulted", f"the import was cut short, and keeps what came before: {error}"
                refusal = (
                    error if isinstance(error, InputError) and not scribe.time_s + scribe.position.cycles else None
                )
            except Exception as error:
                _log.exception("The import was ended by an error in fatigue-daq")
                state, reason = "faulted", f"an error in fatigue-daq: {error!r}"
            self._end(state, reason)
            link.publish(self.status, self.source.trace())
        try:
            recorder.close(self.status, _CHECKPOINT)
        except RecordError as error:
            self.cut_short = True
            self.status = replace(self.status, state="faulted", reason=f"not all was saved: {error}")
        if refusal:
            _remove(self.folder, made)
            raise refusal
        if recorder.warning:
            _log.warning(recorder.warning)
        return self.status

    def _play(self, link: LinkServer) -> str:
        """Why it ended."""
        while self._follow and not self._stop_by:
            due = time.monotonic() + _POLL_S
            self._play_what_is_there(link, growing=True)
            while time.monotonic() < due and not self._stop_by:
                self._attend(link)
                time.sleep(_PUBLISH_EVERY_S)
        if not self._play_what_is_there(link, growing=False):
            return f"stopped by {self._stop_by[0]}, after {self.source.progress:.0%} of {self._name}"
        return f"stopped by {self._stop_by[0]}" if self._follow else f"imported from {self._name}"

    def _play_what_is_there(self, link: LinkServer, *, growing: bool) -> bool:
        """False if a stop cut it short. A log that is followed is still read up to the stop, if that is quick."""
        patience = time.monotonic() + _LAST_READ_S * (self._follow and not growing)
        for _ in self.source.play(growing=growing):
            self._attend(link)
            if self._stop_by and time.monotonic() >= patience:
                return False
        return True

    def _attend(self, link: LinkServer) -> None:
        now = time.monotonic()
        for request in link.pending():
            request.reply(*self._obey(request.command, request.arguments))
            self._commit_due = 0.0
        if now < min(self._publish_due, self._commit_due):
            return
        doing = f"following {self._name}" if self._follow else f"importing {self._name}"
        status = replace(self._status("running", self.source.waiting or doing), state="running")
        if now >= self._commit_due:
            self._commit_due = now + _COMMIT_EVERY_S
            self._scribe.recorder.commit(status, _CHECKPOINT)
            if failure := self._scribe.recorder.failure:
                raise RecordError(failure)
        self._publish_due, self.status = now + _PUBLISH_EVERY_S, status
        link.publish(status, self.source.trace())

    def _obey(self, command: str, arguments: dict[str, Any]) -> tuple[bool, str]:
        scribe = self._scribe
        match command, arguments:
            case "stop", _:
                self.stop("the operator")
                return True, "Closing the record. The test itself goes on."
            case "start" | "continue", _:
                return True, "The log is already being read."
            case "note", {"text": str(text)} if text:
                scribe.event("note", text)
                return True, "Noted."
            case "acknowledge", _:
                scribe.event("acknowledge", "The operator has seen the alarms so far")
                return True, "Acknowledged."
            case "reading", {"length_mm": float(length_mm) | int(length_mm)} if self._follow:
                if not (length_mm > 0 and crack_fits(scribe.test.specimen, length_mm)):
                    return False, f"{length_mm:g} mm is not a crack length in this specimen. It includes the notch."
                given = arguments.get("sigma_mm")
                sigma_mm = given if isinstance(given, float) and 0 < given < math.inf else None
                scribe.event("reading", f"The operator typed a crack length of {length_mm:.3f} mm")
                scribe.store(tables := scribe.analysis.feed_manual(length_mm, sigma_mm, scribe.time_s, "typed"))
                return True, manual_reply(tables["crack/manual"])
        return False, _NOT_OURS

    def _end(self, state: RunState, reason: str) -> None:
        scribe = self._scribe
        self.cut_short = state == "faulted"
        try:
            self.source.finish()
            scribe.store(scribe.analysis.finish())
            earlier = json.loads(str(self._opening.documents.get("calibrations", "{}")))
            scribe.recorder.put_setup("calibrations", json.dumps(earlier | scribe.analysis.calibrations()))
        except Exception as error:  # what has been gathered is saved all the same
            _log.exception("The last rows of the record could not be made")
            self.cut_short, state, reason = True, "faulted", f"an error in fatigue-daq: {error!r}"
        scribe.event("fault" if self.cut_short else "end", f"{state.capitalize()}: {reason}")
        self.status = self._status(state, reason)
        if self.cut_short:
            self.status = replace(self.status, state=state, reason=reason)

    def _status(self, state: RunState, reason: str) -> Status:
        values: dict[str, Any] = {"state": state, "reason": reason}
        values |= self._scribe.readouts() | self.source.readouts()
        return Status(**values, started=True, listening=True, wall_time_s=time.time())


def _remove(folder: Path, made: list[Path]) -> None:
    """The folder was new or empty, so all in it is this import's."""
    with suppress(OSError):
        for path in folder.iterdir():
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        for path in made:
            path.rmdir()
