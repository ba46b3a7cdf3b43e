"""When the journal is sealed. A seal that fails costs nothing but room, and is tried again."""

import time
from contextlib import suppress
from pathlib import Path

from daq_app.record.contents import RecordError
from daq_app.record.folder import delete_drafts
from daq_app.record.space import Meter
from daq_app.record.worker import Worker

SEAL_BYTES = 64 << 20
SEAL_INTERVAL_S = 3600.0
SEAL_RETRY_S = 60.0


class Seals:
    def __init__(self, folder: Path, meter: Meter) -> None:
        self.warning: str | None = None
        self._folder = folder
        self._meter = meter
        self._worker: Worker | None = None
        self._begun_at_bytes = 0
        self._due = time.monotonic() + SEAL_INTERVAL_S
        self._allowed = 0.0

    def tend(self) -> dict[str, int]:
        """Collects a seal that has ended, or starts one that is due. Returns the rows that the journal may forget."""
        now = time.monotonic()
        due = self._meter.written_bytes - self._begun_at_bytes >= SEAL_BYTES or now >= self._due
        try:
            if self._worker and self._worker.done:
                worker, self._worker = self._worker, None
                forget = worker.result()
                self._meter.sealed(self._begun_at_bytes)
                self.warning = None
                return forget
            if due and now >= self._allowed and not self._worker:
                self._begun_at_bytes, self._due = self._meter.written_bytes, now + SEAL_INTERVAL_S
                self._worker = Worker("seal", self._folder)
        except (RecordError, OSError) as error:
            self.warning = f"a segment could not be sealed, so its rows stay in the journal: {error}"
            self._due = self._allowed = now + SEAL_RETRY_S
        return {}

    def stop(self) -> None:
        """Ends a seal that is under way, and takes back the room of its draft."""
        if self._worker:
            self._worker.kill()
            self._worker = None
            with suppress(OSError):
                delete_drafts(self._folder)
