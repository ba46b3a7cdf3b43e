"""One test from opening the devices to closing the record."""

import json
import logging
import math
import platform
import time
from contextlib import ExitStack
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from daq_app.errors import InputError
from daq_app.link.server import LinkServer
from daq_app.loading.steps import plan_loading
from daq_app.record.folder import require_new
from daq_app.record.writer import Recorder, RecordError
from daq_app.rig import build_rig
from daq_app.runner.control import Control, Ending, Phase, tape_for
from daq_app.runner.drives import drive_for
from daq_app.runner.pace import Pace
from daq_app.runner.warm import warm_up
from daq_app.setup import FatigueTest, RigSetup, check_fit, freeze, freeze_rig
from daq_app.setup.units import format_force
from daq_app.status import Status
from drivers.contracts import BridgeDaq, DeviceError, GeneratorFrame, StreamedFrame

_COMMIT_EVERY_S = 0.5
_PUBLISH_EVERY_S = 1 / 30

_log = logging.getLogger(__name__)


class Runner:
    """Building one checks everything that can refuse the test, and creates nothing."""

    def __init__(
        self, test: FatigueTest, rig: RigSetup, folder: Path, *, speed: float = 1.0, seed: int | None = None
    ) -> None:
        check_fit(test, rig)
        require_new(folder)
        self.test = test
        self.folder = folder
        self.simulated = rig.simulated
        self.status = Status("holding", "getting ready")
        """Replaced, never changed, so another thread may read it."""
        self._rig = rig
        self._speed = speed
        self._plan = plan_loading(test)
        self._devices = build_rig(test, rig, self._plan, seed=seed)
        self._stop_by: str | None = None
        if self._devices.simulation is None and (speed != 1 or seed is not None):
            raise InputError(f"{rig.source}: --speed and --seed are for the simulated rig. This one runs in real time.")

    @property
    def moves_a_real_frame(self) -> bool:
        return self._devices.simulation is None and isinstance(self._devices.frame, StreamedFrame | GeneratorFrame)

    @property
    def summary(self) -> str:
        """What a person agrees to before load is applied."""
        levels_N = np.concatenate([stretch.levels_N for stretch in self._plan.stretches])
        low, high = format_force(float(levels_N.min())), format_force(float(levels_N.max()))
        return f'"{self.test.name}" will load "{self._rig.name}" between {low} and {high}.'

    def stop(self, by: str) -> None:
        """Safe to call from a signal handler or another thread."""
        self._stop_by = by

    def run(self, *, wait_for_start: bool = False) -> Status:
        with ExitStack() as stack:
            identities = self._open_devices(stack)
            warm_up(self.test, self._rig, self._plan)
            tape = tape_for(self._plan, self._devices.daq)
            drive = drive_for(self._devices.frame, self.test, self._rig, self._plan, tape, self._devices.daq.rate_hz)
            calibrations = {"bridges": self._calibrate()}
            recorder = self._create_record(identities, calibrations)
            control = Control(self.test, self._rig, self._plan, self._devices, tape, drive, recorder)
            for text in self._devices.notes:
                control.observer.event("warning", text)
            link = LinkServer(self.folder)
            pace = Pace(self._speed)
            try:
                control.begin()
                if not wait_for_start and self._stop_by is None:
                    control.obey("start")
                self._loop(control, recorder, link, pace)
            except Exception as error:  # whatever it was, the load comes off and the record is closed
                if not isinstance(error, DeviceError):
                    _log.exception("The test was ended by a fault in fatigue-daq")
                control.abandon(str(error) or type(error).__name__)
            finally:
                control.close()
        try:
            control.finish()
            calibrations["potential_drop"] = control.observer.analysis.crack.calibration()
            recorder.put_setup("calibrations", json.dumps(calibrations))
        finally:
            status = control.status(pace.measured)
            link.publish(status, control.observer.trace())
            link.close()
            try:
                recorder.close(status, {})
            except RecordError as error:
                status = replace(status, state="faulted", reason=f"{status.reason}; not all was saved: {error}")
            if recorder.warning:
                _log.warning(recorder.warning)
        self.status = status
        return status

    def _loop(self, control: Control, recorder: Recorder, link: LinkServer, pace: Pace) -> None:
        commit_due = publish_due = 0.0
        reported = None
        while control.phase is not Phase.ENDED:
            now = time.monotonic()
            if now >= publish_due or control.phase is not reported:
                self.status, publish_due = control.status(pace.measured), now + _PUBLISH_EVERY_S
                link.publish(self.status, control.observer.trace())
                if now >= commit_due or control.phase is not reported:
                    commit_due, reported = now + _COMMIT_EVERY_S, control.phase
                    recorder.commit(self.status, {})
            if control.ending is None:
                if self._stop_by is not None:
                    control.obey("stop", self._stop_by)
                elif recorder.failure is not None:
                    control.end(Ending("faulted", f"the record cannot be written: {recorder.failure}"))
            for request in link.pending():
                request.reply(*control.obey(request.command))
            control.step()
            if self._devices.simulation is not None:
                pace.wait(control.step_s, idle=control.phase in (Phase.WAITING, Phase.HOLDING))

    def _open_devices(self, stack: ExitStack) -> dict[str, dict[str, str]]:
        devices = self._devices
        identities = {}
        named = {"daq": devices.daq, "frame": devices.frame, "crack_gauge": devices.gauge, "camera": devices.camera}
        for name, device in named.items():
            if device is not None:
                stack.callback(device.close)
                try:
                    identities[name] = dict(device.open())
                except DeviceError as error:
                    raise InputError(f"{self._rig.source}, {name}: {error}") from error
        return identities

    def _calibrate(self) -> dict[str, Any]:
        daq = self._devices.daq
        try:
            return dict(daq.calibrate()) if isinstance(daq, BridgeDaq) else {}
        except DeviceError as error:
            raise InputError(f"{self._rig.source}, daq: {error}") from error

    def _create_record(self, identities: dict[str, dict[str, str]], calibrations: dict[str, Any]) -> Recorder:
        versions = {name: version(name) for name in ("fatigue-daq", "numpy", "numba", "h5py")}
        daq, simulation = self._devices.daq, self._devices.simulation
        setup = freeze(self.test) | freeze_rig(self._rig)
        setup["versions"] = json.dumps(versions | {"python": platform.python_version(), "system": platform.platform()})
        setup["devices"] = json.dumps(identities)
        setup["calibrations"] = json.dumps(calibrations)
        setup["sample_rate_hz"] = np.array(daq.rate_hz)
        if simulation is not None:
            setup["seed"] = np.array(simulation.seed)
        return Recorder.create(
            self.folder,
            simulated=self._rig.simulated,
            channels=daq.channels,
            setup=setup,
            lossless=simulation is not None and not math.isclose(self._speed, 1.0),
        )
