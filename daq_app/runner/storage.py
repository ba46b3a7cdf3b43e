"""What the operator is told about the disk."""

from daq_app.record.space import DiskWatch
from daq_app.record.writer import Recorder
from daq_app.rig.disk import longest_s
from daq_app.runner.faults import Fault, Trip
from daq_app.runner.parts import Parts
from daq_app.status import Status


class StorageWatch:
    def __init__(self, recorder: Recorder, parts: Parts) -> None:
        self._recorder = recorder
        self._disk = DiskWatch()
        self._longest_s = longest_s(parts.test, parts.rig, parts.plan)
        self._seal_failing = False

    def warnings(self, status: Status) -> list[Trip]:
        """Those that are new."""
        texts = []
        warning, space = self._recorder.warning, self._recorder.space
        if warning and not self._seal_failing:
            texts.append(warning)
        self._seal_failing = warning is not None
        if space and (text := self._disk.warning(space, status.time_s, self._remaining_s(status))):
            texts.append(text)
        return [Trip("warning", Fault.DISK.action, text) for text in texts]

    def _remaining_s(self, status: Status) -> float | None:
        """To the count in `[stop]`, or to the late end of the forecast if that comes first."""
        rate = status.cycles_per_second
        ends_s = []
        if self._longest_s:
            ends_s.append(max(self._longest_s - (status.cycles / rate if rate else 0.0), 0.0))
        if status.remaining_cycles and rate:
            ends_s.append(status.remaining_cycles["p95"] / rate)
        return min(ends_s, default=None)
