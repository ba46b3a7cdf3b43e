"""Plugin devices that run on the wall clock as hardware does: a late read loses samples, a late write the command.

Every sample is a known function of its index, so a record can be checked to the bit. It imports only numpy and the
contracts, so that a peer's environment can use it too.
"""

import time
from functools import cache

import numpy as np

from drivers.contracts import FrameStatus, Overrun, Picture, SampleBlock, Underflow

BUFFER_S = 1.0  # a tenth of what the NI driver asks for
_PERIOD = 1_000_003  # a prime, and far longer than an HDF5 chunk, so that compression gains nothing by the repeat
_CHANNEL_OFFSET = 31_337
_VOLTS_PER_COUNT = 3.1e-4


@cache
def _noise():
    counts = np.random.default_rng(0).normal(0, 300, _PERIOD).round()
    return (counts * _VOLTS_PER_COUNT).astype(np.float32)


def noise(channel, start, count):
    """What a 16-bit converter gives on that channel, from sample `start` on."""
    at = (start + channel * _CHANNEL_OFFSET) % _PERIOD
    return _noise()[at : at + count] if at + count <= _PERIOD else np.resize(np.roll(_noise(), -at), count)


class _Device:
    def open(self):
        return {"model": f"Paced {type(self).__name__}"}

    def close(self):
        pass


class Daq(_Device):
    """Channel 0 is the frame's command plus noise, and the others are noise."""

    latest = None
    """The one that a frame is wired to."""

    def __init__(self, channels, rate_hz):
        self.channels = ("force_N", *(f"input{number}_V" for number in range(1, channels)))
        self.rate_hz = float(rate_hz)
        self.command_N = None
        self.written = self._next = 0
        self._zero_s = None
        _noise()
        Daq.latest = self

    def start(self, first_sample=0):
        self._next, self._zero_s = first_sample, time.perf_counter() - first_sample / self.rate_hz

    def clock(self):
        return 0 if self._zero_s is None else int((time.perf_counter() - self._zero_s) * self.rate_hz)

    def read(self, count):
        start, waiting = self._next, self.clock() - self._next
        if waiting > BUFFER_S * self.rate_hz:
            raise Overrun(f"The paced DAQ was not read for {waiting / self.rate_hz:.2f} s.")
        if waiting < count:
            time.sleep((count - waiting) / self.rate_hz)
        self._next += count
        values = np.empty((len(self.channels), count))
        for channel, row in enumerate(values):
            row[:] = noise(channel, start, count)
        if self.command_N is not None:
            values[0] += self.command_N[np.arange(start, start + count) % len(self.command_N)]
        return SampleBlock(start, values)


class Frame(_Device):
    """It follows its command exactly."""

    def open(self):
        self._daq = Daq.latest
        self._daq.command_N = np.zeros(round(2 * self._daq.rate_hz), np.float32)
        return super().open()

    def write(self, command_N):
        daq = self._daq
        if (late := daq.clock() - daq.written) > 0:
            raise Underflow(f"The paced frame's command came {late / daq.rate_hz:.3f} s late.")
        at = daq.written % len(daq.command_N)
        fits = min(len(command_N), len(daq.command_N) - at)
        daq.command_N[at : at + fits], daq.command_N[: len(command_N) - fits] = command_N[:fits], command_N[fits:]
        daq.written += len(command_N)

    def status(self):
        return FrameStatus(ready=True)

    def engage(self):
        pass

    def halt(self):
        pass


class Camera(_Device):
    """It shows the pictures of a .npy file by turns."""

    def __init__(self, pictures):
        self._pictures = np.load(pictures)
        self._sample = self._taken = 0

    def trigger(self, sample):
        self._sample = sample

    def fetch(self, clock):
        self._taken += 1
        return Picture(self._sample, self._pictures[self._taken % len(self._pictures)])
