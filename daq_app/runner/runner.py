"""One test from opening the devices to closing the record."""

import logging
import math
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from daq_app.errors import InputError
from daq_app.loading.needs import unmet_needs, waits_on_crack
from daq_app.loading.sequence import Place
from daq_app.loading.steps import plan_loading
from daq_app.record.folder import require_new
from daq_app.record.writer import Recorder, RecordError
from daq_app.rig import build_rig
from daq_app.rig.claim import claim
from daq_app.runner.awake import keep_awake
from daq_app.runner.checkpoint import Past, checkpoint_of
from daq_app.runner.control import Control
from daq_app.runner.documents import rig_documents, setup_documents
from daq_app.runner.loop import Loop
from daq_app.runner.notices import Notifier, end_was_foretold
from daq_app.runner.observer import Observer
from daq_app.runner.parts import Parts
from daq_app.runner.warm import warm_up
from daq_app.setup import FatigueTest, RigSetup, check_fit
from daq_app.setup.messages import refuse
from daq_app.status import Status
from drivers.contracts import BridgeDaq, DeviceError, GeneratorFrame, StreamedFrame

_log = logging.getLogger(__name__)


class Runner:
    """Building one checks everything that can refuse the test, and creates nothing. With a `past` it resumes."""

    def __init__(
        self,
        test: FatigueTest,
        rig: RigSetup,
        folder: Path,
        *,
        speed: float = 1.0,
        seed: int | None = None,
        past: Past | None = None,
    ) -> None:
        check_fit(test, rig)
        if past is None:
            require_new(folder)
        self.test = test
        self.folder = folder
        self.simulated = rig.simulated
        self._rig = rig
        self._speed = speed
        self._past = past
        self._plan = plan_loading(test)
        self._devices = devices = build_rig(test, rig, self._plan, seed=seed)
        self._loop: Loop | None = None
        self._stop_by: list[str] = []
        if devices.simulation is None and speed != 1:
            raise InputError(f"--speed is for the simulated rig, and {rig.source} runs in real time.")
        refuse(
            unmet_needs(test, rig, self._plan, devices.daq.channels, streamed=isinstance(devices.frame, StreamedFrame))
        )

    @property
    def status(self) -> Status:
        """Replaced, never changed, so another thread may read it."""
        return self._loop.status if self._loop else Status("holding", "getting ready")

    @property
    def loads(self) -> bool:
        """False for a rig that is only listened to."""
        return isinstance(self._devices.frame, StreamedFrame | GeneratorFrame)

    @property
    def must_ask(self) -> bool:
        return self.loads and (self._devices.simulation is None or self._past is not None)

    @property
    def summary(self) -> str:
        """What a person agrees to before load is applied."""
        low, high = map(self._plan.shown, self._plan.force_range_N)
        place = f", from cycle {self._past.status.cycles:,} on" if self._past else ""
        return f'"{self.test.name}" will load "{self._rig.name}" between {low} and {high}{place}.'

    def stop(self, by: str) -> None:
        """Safe to call from a signal handler or another thread."""
        self._stop_by.append(by)

    def run(self, *, wait_for_start: bool = False) -> Status:
        with ExitStack() as whole_run, ExitStack() as devices:
            devices.enter_context(claim(self._rig, f"the run in {self.folder.absolute()}"))
            sleepy = keep_awake(self._rig, whole_run)
            identities = self._open_devices(devices)
            warm_up(self.test, self._rig, self._plan)
            past = self._past
            start = (past.first_sample, past.place) if past else (0, Place())
            parts = Parts.assemble(self.test, self._rig, self._plan, self._devices, *start)
            foretold = past is not None and end_was_foretold(self.folder)
            bridges = self._calibrate()
            recorder = self._open_record(identities, bridges)
            notifier = whole_run.enter_context(
                closing(Notifier(self.test, self._rig, self.folder, end_foretold=foretold))
            )
            control = Control(parts, Observer(parts, recorder, notifier.hear, bridges))
            if past:
                past.restore(control)
            for text in sleepy + ([] if past else self._warnings(control)):
                control.observer.event("warning", text)
            self._loop = loop = Loop(control, recorder, self.folder, self._speed, self._stop_by, notifier)
            loop.run(wait_for_start and self.loads)
            devices.close()
            return self._close(loop, control, recorder, notifier)

    def _close(self, loop: Loop, control: Control, recorder: Recorder, notifier: Notifier) -> Status:
        observer, ending = control.observer, control.ending
        assert ending is not None
        checkpoint = loop.checkpoint
        try:
            observer.finish()
            observer.waveforms.keep_last_cycles("before the end")
            observer.event("end", f"{ending.state.capitalize()}: {ending.reason}")
            checkpoint = checkpoint_of(control, self._speed)
        except Exception:  # what has been gathered is saved all the same
            _log.exception("The last rows of the record could not be made")
        status = loop.close()
        for kind, text in notifier.end(status):
            observer.event(kind, text)
        try:
            recorder.close(status, checkpoint)
        except RecordError as error:
            status = replace(status, state="faulted", reason=f"{status.reason}; not all was saved: {error}")
            notifier.end(status)
        if recorder.warning:
            _log.warning(recorder.warning)
        return status

    def _open_devices(self, stack: ExitStack) -> dict[str, dict[str, str]]:
        devices, past = self._devices, self._past
        if devices.simulation is not None and past and past.state:
            devices.simulation.restore(past.state["simulation"])
        identities = {}
        for name, device in devices.by_table().items():
            stack.callback(_close_quietly, name, device.close)
            try:
                identities[name] = dict(device.open())
            except DeviceError as error:
                raise InputError(f"{self._rig.source}, {name}: {error}") from error
        found = devices.daq.channels, devices.daq.rate_hz, self._rig.simulated
        if past and found != (past.channels, past.rate_hz, past.rig.simulated):
            raise InputError(
                f"{self._rig.source}: the run was made on a {'simulated' if past.rig.simulated else 'real'} rig with "
                f"{', '.join(past.channels)} at {past.rate_hz:g} Hz, and can go on only with the same."
            )
        return identities

    def _calibrate(self) -> dict[str, Any]:
        daq = self._devices.daq
        if not isinstance(daq, BridgeDaq):
            return {}
        try:
            if self._past is None:
                return dict(daq.calibrate())
            daq.use_calibration(self._past.calibrations["bridges"])
        except DeviceError as error:
            raise InputError(f"{self._rig.source}, daq: {error}") from error
        return dict(self._past.calibrations["bridges"])

    def _open_record(self, identities: dict[str, dict[str, str]], bridges: dict[str, Any]) -> Recorder:
        lossless = self._devices.simulation is not None and not math.isclose(self._speed, 1.0)
        if past := self._past:
            recorder = Recorder.resume(self.folder, lossless=lossless, expected=past.status)
            for name, document in rig_documents(self._rig, identities).items():
                recorder.put_setup(f"resumed/{past.first_sample}/{name}", document)
            return recorder
        setup = setup_documents(self.test, self._rig, self._devices, identities, {"bridges": bridges})
        channels = self._devices.daq.channels
        return Recorder.create(self.folder, simulated=self.simulated, channels=channels, setup=setup, lossless=lossless)

    def _warnings(self, control: Control) -> list[str]:
        warnings = [*self.test.notes, *self._devices.notes, *control.observer.analysis.warnings]
        if (key := waits_on_crack(self.test, self._plan)) and not (self._rig.crack_gauge or self._rig.camera):
            warnings.append(f"{key} depends on the crack's length, which on this rig only a manual reading gives.")
        return warnings


def _close_quietly(name: str, close: Any) -> None:
    """The record must be closed whatever a driver does."""
    try:
        close()
    except Exception as error:
        _log.warning("The %s did not close: %s", name, error)
