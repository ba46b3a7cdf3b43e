"""The loop of a running test: control, then whatever goes by the wall clock (the link, commits and pace)."""

import gc
import logging
import time
from pathlib import Path

from daq_app.link.server import LinkServer
from daq_app.record.writer import Recorder, RecordError
from daq_app.runner.checkpoint import checkpoint_of
from daq_app.runner.control import Control, Phase
from daq_app.runner.desk import Desk
from daq_app.runner.faults import Fault, Trip
from daq_app.runner.notices import Notifier
from daq_app.runner.pace import Pace
from daq_app.runner.sabotage import Saboteur
from daq_app.runner.storage import StorageWatch
from daq_app.runner.summary import status_of
from daq_app.status import Status
from drivers import DeviceError

_COMMIT_AFTER_S = 0.25  # with the next analysis, which in real time comes every 0.5 s
_PUBLISH_EVERY_S = 1 / 30

_log = logging.getLogger(__name__)


class Loop:
    def __init__(
        self, control: Control, recorder: Recorder, folder: Path, speed: float, stop_by: list[str], notifier: Notifier
    ) -> None:
        self._notifier = notifier
        self._control = control
        self._recorder = recorder
        self._storage = StorageWatch(recorder, control.parts)
        self._desk = Desk(control)
        self._saboteur = (
            Saboteur(control, recorder, self._commit, speed) if control.parts.rig.simulation.faults else None
        )
        self._speed = speed
        self._stop_by = stop_by
        self._link = LinkServer(folder)
        self._pace = Pace(speed)
        self._commit_due = self._publish_due = 0.0
        self._committed: Phase | None = None
        self._record_failed = False
        self.status = status_of(control, self._pace.measured)
        self.checkpoint = checkpoint_of(control, speed)
        """The last one taken."""

    def run(self, wait_for_start: bool) -> None:
        """Whatever happens, the frame is left safe."""
        control = self._control
        gc.freeze()  # a full collection over the libraries' objects can outlast the queued command
        try:
            self._commit()
            control.begin()
            if not (wait_for_start or self._stop_by):
                control.proceed("the operator")
            while control.phase is not Phase.ENDED:
                self._turn()
        except DeviceError as error:
            control.abandon(Fault.FRAME, str(error))
        except Exception as error:
            _log.exception("The test was ended by an error in fatigue-daq")
            control.abandon(Fault.PROGRAM, f"an error in fatigue-daq: {error!r}")
        finally:
            control.close()
            gc.unfreeze()

    def close(self) -> Status:
        self._publish()
        self._link.close()
        return self.status

    def _turn(self) -> None:
        control, now = self._control, time.monotonic()
        if self._stop_by and control.ending is None:
            self._desk.stop_for(self._stop_by[0])
        for request in self._link.pending():
            request.reply(*self._desk.obey(request.command, request.arguments))
            self._commit_due = 0.0
        if now >= self._publish_due:
            self._publish_due = now + _PUBLISH_EVERY_S
            self._publish()
        if (now >= self._commit_due or control.phase is not self._committed) and control.observer.caught_up:
            self._commit_due = now + _COMMIT_AFTER_S
            self._commit()
        if self._saboteur:
            self._saboteur.step()
        control.step()
        if control.parts.devices.simulation is not None:
            self._pace.wait(control.step_s, idle=control.phase in (Phase.WAITING, Phase.HOLDING))

    def _publish(self) -> None:
        self.status = status_of(self._control, self._pace.measured)
        self._link.publish(self.status, self._control.observer.trace())
        for kind, text in self._notifier.follow(self.status):
            self._control.observer.event(kind, text)

    def _commit(self) -> None:
        control = self._control
        for trip in self._storage.warnings(self.status):
            control.act(trip)
        self._committed, self.checkpoint = control.phase, checkpoint_of(control, self._speed)
        try:
            self._recorder.commit(status_of(control, self._pace.measured), self.checkpoint)
        except RecordError as error:  # the rows wait in memory for the closing of the record
            self._fail(str(error))
        if self._recorder.failure is not None:
            self._fail(self._recorder.failure)

    def _fail(self, cause: str) -> None:
        if not self._record_failed:
            self._record_failed = True
            self._control.act(Trip.by(Fault.RECORD, f"the record cannot be written: {cause}"))
