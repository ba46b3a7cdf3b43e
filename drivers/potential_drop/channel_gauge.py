"""An amplified potential on a DAQ channel, averaged over the samples at high force."""

import math
import threading
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.contracts import BridgeDaq, Clock, Daq, DeviceLost, DeviceTimeout, PotentialReading, SampleBlock
from drivers.potential_drop.errors import OverRange

_HIGH_FORCE = 0.7  # of the highest among the samples in hand
_CLIPPED = 0.99


@dataclass(frozen=True)
class AmplifiedChannel:
    name: str
    gain: float
    offset_V: float = 0.0
    """The amplifier's output with no current."""
    full_scale_V: float = 10.0
    """Where the amplifier or the input clips."""


@dataclass(frozen=True)
class ChannelSettings:
    active: AmplifiedChannel
    reference: AmplifiedChannel | None = None
    span_s: float = 1.0
    """How far back a reading looks."""
    timeout_s: float = 2.0


class DaqChannelGauge:
    """Sees the samples that are read through its `daq`, and uses each in one reading at most."""

    def __init__(self, daq: Daq, settings: ChannelSettings) -> None:
        self._settings = settings
        self._channels = [channel for channel in (settings.active, settings.reference) if channel]
        self._blocks: deque[SampleBlock] = deque()
        self._arrived = threading.Condition()
        self._is_open = False
        self.daq: Daq = _TappedBridgeDaq(daq, self) if isinstance(daq, BridgeDaq) else _TappedDaq(daq, self)

    def open(self) -> Mapping[str, str]:
        self._is_open = True
        return {"model": "Amplifier on " + " and ".join(channel.name for channel in self._channels)}

    def close(self) -> None:
        with self._arrived:
            self._is_open = False
            self._blocks.clear()
            self._arrived.notify_all()

    def feed(self, block: SampleBlock) -> None:
        rows = [0, *(self.daq.channels.index(channel.name) for channel in self._channels)]
        with self._arrived:
            blocks = self._blocks
            if not self._is_open or block.stop == block.start:
                return
            if blocks and blocks[-1].stop != block.start:
                blocks.clear()
            blocks.append(SampleBlock(block.start, block.values[rows]))
            while blocks[0].stop <= block.stop - self._span():
                blocks.popleft()
            self._arrived.notify_all()

    def read(self, clock: Clock) -> PotentialReading:
        with self._arrived:
            self._arrived.wait_for(lambda: self._blocks or not self._is_open, self._settings.timeout_s)
            if not self._is_open:
                raise DeviceLost("The potential-drop gauge is not open.")
            blocks = list(self._blocks)
            self._blocks.clear()
        if not blocks:
            raise DeviceTimeout(f"No samples of {self._settings.active.name} have come. Check the DAQ.")
        values = np.hstack([block.values for block in blocks])[:, -self._span() :]
        force_N = np.nan_to_num(values[0])
        peak_N = force_N.max()
        high = force_N >= peak_N - (1 - _HIGH_FORCE) * abs(peak_N)
        edges = np.flatnonzero(np.diff(high, prepend=False, append=False)) + blocks[-1].stop - len(high)
        active_V, *reference_V = map(_potential_V, self._channels, values[1:, high])
        return PotentialReading(
            tuple(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True)),
            active_V,
            reference_forward_V=reference_V[0] if reference_V else math.nan,
        )

    def _span(self) -> int:
        return math.ceil(self._settings.span_s * self.daq.rate_hz)


def _potential_V(channel: AmplifiedChannel, volts: NDArray[np.float64]) -> float:
    if not np.abs(volts).max() < _CLIPPED * channel.full_scale_V:
        raise OverRange(
            f"{channel.name} is at the end of its {channel.full_scale_V:g} V range. "
            "Look for a loose probe or a broken specimen, or else lower the amplifier's gain."
        )
    return (float(volts.mean()) - channel.offset_V) / channel.gain


class _TappedDaq:
    def __init__(self, daq: Daq, gauge: DaqChannelGauge) -> None:
        self._daq = daq
        self._gauge = gauge

    @property
    def channels(self) -> tuple[str, ...]:
        return self._daq.channels

    @property
    def rate_hz(self) -> float:
        return self._daq.rate_hz

    def open(self) -> Mapping[str, str]:
        return self._daq.open()

    def close(self) -> None:
        self._daq.close()

    def start(self, first_sample: int = 0) -> None:
        self._daq.start(first_sample)

    def read(self, count: int) -> SampleBlock:
        block = self._daq.read(count)
        self._gauge.feed(block)
        return block

    def clock(self) -> int:
        return self._daq.clock()


class _TappedBridgeDaq(_TappedDaq):
    _daq: BridgeDaq

    def calibrate(self) -> dict[str, dict[str, float]]:
        return self._daq.calibrate()

    def use_calibration(self, calibration: Mapping[str, Mapping[str, float]]) -> None:
        self._daq.use_calibration(calibration)
