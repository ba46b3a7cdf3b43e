"""What a log holds, gathered chunk by chunk."""

from dataclasses import dataclass, replace

import numpy as np

from daq_app.errors import InputError
from daq_app.formats.roles import KEYS
from daq_app.formats.table import Channel, Table


@dataclass(frozen=True)
class Extent:
    """A channel's numbers, in the file's own unit."""

    channel: Channel
    count: int = 0
    low: float | None = None
    high: float | None = None


class Summary:
    def __init__(self) -> None:
        self.rows = 0
        self.interval_s: float | None = None
        self.doubts: dict[str, None] = {}
        """What an option must settle before these columns can be used."""
        self._extents: dict[tuple[str, str], Extent] = {}
        self._layouts: set[tuple[tuple[str, str], ...]] = set()

    def feed(self, chunk: Table) -> None:
        self.rows += len(chunk)
        self.interval_s = chunk.interval_s
        layout = tuple((column.name, column.unit) for column in chunk.columns)
        for key, column in zip(layout, chunk.columns, strict=True):
            extent = self._extents.get(key) or Extent(Channel(column.name, column.unit, column.role, column.extreme))
            if count := len(chunk) - int(np.count_nonzero(np.isnan(column.values))):
                low, high = float(np.fmin.reduce(column.values)), float(np.fmax.reduce(column.values))
                if extent.low is not None and extent.high is not None:
                    low, high = min(low, extent.low), max(high, extent.high)
                extent = replace(extent, count=extent.count + count, low=low, high=high)
            self._extents[key] = extent
        if layout not in self._layouts:
            self._layouts.add(layout)
            for role, extreme in KEYS.values():
                try:
                    if found := chunk.find(role, extreme):
                        found.converted()
                except InputError as error:
                    doubt = str(error).removeprefix(f"{chunk.source.path}: ")
                    self.doubts[doubt[0].upper() + doubt[1:]] = None

    def finish(self) -> list[Extent]:
        """Without the empty columns that have only a number for a name."""
        return [extent for extent in self._extents.values() if extent.count or not extent.channel.name.isdigit()]
