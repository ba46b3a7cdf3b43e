"""The counter pulse that fires camera and strobe."""

import math
from typing import Any

from drivers.contracts import DeviceError
from drivers.ni.daq import NiDaq
from drivers.ni.session import Session
from drivers.ni.wiring import PulseWiring

_SHORTEST_DELAY_S = 1e-4
_GOOD_START_S = 0.002
_TIME_TO_RETRY_S = 0.05
_TRIES = 3


class Pulse:
    """The counter times the delay, but software starts it: the moment is known to half the time of that call."""

    def __init__(self, daq: NiDaq, wiring: PulseWiring) -> None:
        self._daq, self._wiring = daq, wiring
        self._session: Session | None = None
        self._lead = 0.0  # samples from choosing the delay to the start of the counter, as last seen

    def __call__(self, sample: int) -> int:
        """Fire at that sample, or at once if it has passed. Returns the sample at which it fires."""
        daq = self._daq
        session, rate_hz = daq.require_open(), daq.rate_hz
        if not daq.running:
            raise DeviceError("The strobe was fired before the DAQ was started.")
        with session.doing(f"firing {self._wiring.counter}"):
            if session is not self._session:
                self._task, self._channel = self._create(session)
                self._session = session
            soonest = math.inf
            for _ in range(_TRIES):
                self._task.stop()
                chosen = daq.clock()
                if chosen >= soonest - _GOOD_START_S * rate_hz:
                    break  # the last try may have fired, and a missing picture is better than a wrong one
                delay_s = max((sample - chosen - self._lead) / rate_hz, _SHORTEST_DELAY_S)
                self._channel.co_pulse_time_initial_delay = delay_s
                before = daq.clock()
                self._task.start()
                after = daq.clock()
                started = (before + after) / 2
                fires = round(started + delay_s * rate_hz)
                soonest = before + delay_s * rate_hz
                self._lead = min(started - chosen, _GOOD_START_S * rate_hz)
                good = max(after - before, abs(fires - sample)) <= _GOOD_START_S * rate_hz
                if good or min(soonest, sample) - after < _TIME_TO_RETRY_S * rate_hz:
                    break
        return fires

    def _create(self, session: Session) -> tuple[Any, Any]:
        task, wiring = session.task(), self._wiring
        channel = task.co_channels.add_co_pulse_chan_time(
            wiring.counter, low_time=_SHORTEST_DELAY_S, high_time=wiring.width_s
        )
        channel.co_pulse_term = wiring.terminal
        return task, channel
