"""The recent past of the fast channels."""

import numpy as np

from daq_app.arrays import Floats, Ints
from drivers import SampleBlock


class Tape:
    """A ring of samples by their index: the DAQ's channels, and in the last row the command, which runs ahead."""

    def __init__(self, channels: tuple[str, ...], capacity: int, lead: int, first_sample: int = 0) -> None:
        self.names = (*channels, "command_N")
        self.stop = first_sample
        """One past the newest measured sample."""
        self._unbroken_from = first_sample
        self._capacity = capacity
        self._values = np.full((len(self.names), capacity + lead), np.nan)

    @property
    def start(self) -> int:
        """The oldest sample held that no gap parts from the newest."""
        return max(self._unbroken_from, self.stop - self._capacity)

    def put_command(self, start: int, command_N: Floats) -> None:
        self._put(self._values[-1], start, command_N)

    def put(self, block: SampleBlock) -> None:
        if block.start != self.stop:
            self._unbroken_from = block.start
        self._put(self._values[:-1], block.start, block.values)
        self.stop = block.stop

    def span(self, start: int, stop: int) -> Floats:
        """Samples between `self.start` and `self.stop`. It may be a view: copy what is to be kept."""
        size = self._values.shape[1]
        at = start % size
        end = at + stop - start
        if end <= size:
            return self._values[:, at:end]
        return np.concatenate((self._values[:, at:], self._values[:, : end - size]), axis=1)

    def pick(self, names: list[str], samples: Ints) -> Floats:
        places = samples % self._values.shape[1]
        return np.array([self._values[self.names.index(name)].take(places) for name in names])

    @staticmethod
    def _put(ring: Floats, start: int, values: Floats) -> None:
        size, count = ring.shape[-1], values.shape[-1]
        at = start % size
        if at + count <= size:
            ring[..., at : at + count] = values
        else:
            ring[..., at:] = values[..., : size - at]
            ring[..., : at + count - size] = values[..., size - at :]
