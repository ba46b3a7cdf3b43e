"""A nanovoltmeter, with a source that reverses the current or a steady current from elsewhere."""

import atexit
import logging
import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from drivers.contracts import Clock, DeviceError, DeviceLost, PotentialReading
from drivers.potential_drop.meters import Meter, MeterSettings
from drivers.potential_drop.sources import Source, SourceSettings

_CLOSED = "The potential-drop gauge is not open."


@dataclass(frozen=True)
class GaugeSettings:
    meter: MeterSettings
    source: SourceSettings | None = None
    reference: bool = False
    settle_s: float = 0.1


class NanovoltGauge:
    """Current flows only during a reading. Any failure switches the source off and closes the gauge.

    `close` may come from another thread while `read` is under way.
    """

    def __init__(self, settings: GaugeSettings) -> None:
        self._settings = settings
        self._meter = Meter(settings.meter, reference=settings.reference)
        self._source = Source(settings.source) if settings.source else None
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._closing.set()

    def open(self) -> Mapping[str, str]:
        self.close()
        settings = self._settings
        with self._lock, self._off_on_failure():
            self._closing.clear()
            identity = {"model": settings.meter.model.name}
            if self._source and settings.source:  # first, so that an absent meter leaves no old current on
                identity["source"] = self._source.open()
                identity["current"] = f"{settings.source.current_A:g} A"
            identity["meter"] = self._meter.open()
            atexit.register(self.close)  # after pyvisa's own handler, and so run before it
            return identity

    def read(self, clock: Clock) -> PotentialReading:
        with self._lock, self._off_on_failure():
            window, forward_V, reference_forward_V = self._read_with(1, clock)
            if self._source is None:
                reading = PotentialReading((window,), forward_V, reference_forward_V=reference_forward_V)
            else:
                second, reverse_V, reference_reverse_V = self._read_with(-1, clock)
                self._source.drive(0)
                reading = PotentialReading(
                    (window, second), forward_V, reverse_V, reference_forward_V, reference_reverse_V
                )
            self._meter.require_no_error()
            return reading

    def close(self) -> None:
        if warning := self._shut():
            logging.getLogger(__name__).warning(warning)

    def _read_with(self, direction: int, clock: Clock) -> tuple[tuple[int, int], float, float]:
        """The meter does not say when it integrated, so the window is all the time from query to reply."""
        self._pause(0)
        if self._source:
            self._source.drive(direction)
            self._pause(self._settings.settle_s)
        start = clock()
        active_V = self._meter.read_V(1)
        window = start, clock() + 1
        reference_V = self._meter.read_V(2) if self._settings.reference else math.nan
        if self._source:
            self._source.require_current(direction)
        return window, active_V, reference_V

    def _pause(self, seconds: float) -> None:
        if self._closing.wait(seconds):
            raise DeviceLost(_CLOSED)

    def _shut(self) -> str:
        self._closing.set()
        with self._lock:
            try:
                return self._source.close() if self._source else ""
            finally:
                self._meter.close()
                atexit.unregister(self.close)

    @contextmanager
    def _off_on_failure(self) -> Iterator[None]:
        try:
            yield
        except DeviceError as error:
            if warning := self._shut():
                raise type(error)(f"{error} {warning}") from error
            raise
        except BaseException:
            self.close()
            raise
