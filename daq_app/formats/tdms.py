"""NI TDMS files, through npTDMS. Channels stand side by side, and a shorter one ends in NaN."""

import logging
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from daq_app.arrays import Floats
from daq_app.formats import limits
from daq_app.formats.headers import split_heading
from daq_app.formats.notes import Notes
from daq_app.formats.options import Source
from daq_app.formats.roles import name_channels
from daq_app.formats.table import Block, Channel
from daq_app.formats.text import opened

_LABVIEW_EPOCH = np.datetime64("1904-01-01")


class TdmsReader:
    format = "tdms"

    def __init__(self, source: Source, notes: Notes) -> None:
        self.read_bytes = 0
        self.interval_s: float | None = None
        self._source, self._notes = source, notes
        self._done = 0

    def blocks(self, growing: bool) -> Iterator[list[Block]]:
        from nptdms import TdmsFile
        from nptdms.log import log_manager

        log_manager.set_level(logging.CRITICAL)  # what it would warn of is in our notes
        with opened(self._source.path) as file, self._source.damage_reported("TDMS file"):
            size = file.seek(0, 2)
            file.seek(0)
            tdms = TdmsFile.open(file)
            groups = [group for group in tdms.groups() if any(map(len, group.channels()))]
            if self._source.options.sheet and groups:
                groups = [groups[self._source.sheet_among([group.name for group in groups])]]
            found = [channel for group in groups for channel in group.channels() if len(channel)]
            if not found:
                return
            if max(map(len, found)) > size * 8:
                raise ValueError("it states more values than it can hold")
            channels = self._channels(found, growing)
            if tdms.file_status.incomplete_final_segment and not growing:
                self._notes.lose("The file is cut off within its last segment. What comes before the cut is read.")
            longest = max(map(len, found))
            end = min(map(len, found)) if growing else longest
            while (first := self._done) < end:
                count = min(end - first, 4 * limits.CHUNK_CELLS // len(found))
                values = np.full((len(found), count), np.nan)
                for row, channel in zip(values, found, strict=True):
                    if first < len(channel) and channel.dtype.kind in "biufM":
                        numbers = _numbers(channel.read_data(first, count))
                        row[: len(numbers)] = numbers
                self._done += count
                self.read_bytes = size * self._done // longest
                yield [Block(channels, values, np.arange(first + 1, self._done + 1))]

    def _channels(self, found: list[Any], growing: bool) -> tuple[Channel, ...]:
        uses = Counter(channel.name for channel in found)
        headings = []
        for channel in found:
            stated = (channel.properties.get(key) for key in ("unit_string", "NI_UnitDescription", "Unit", "unit"))
            unit = "s" if channel.dtype.kind == "M" else str(next(filter(None, stated), "")).strip()
            name, unit = (channel.name, unit) if unit else split_heading(channel.name[:200])
            headings.append((name if uses[channel.name] == 1 else f"{channel.group_name}/{name}", unit))
        texts = [index for index, channel in enumerate(found) if channel.dtype.kind not in "biufM"]
        channels, said = name_channels(self._source, headings, without_numbers=texts)
        self._notes.say(*said)
        forces = [raw for raw, channel in zip(found, channels, strict=True) if channel.role == "force"]
        steps = {raw.properties.get("wf_increment") for raw in forces or found}
        step = steps.pop() if len(steps) == 1 else None
        self.interval_s = float(step) if isinstance(step, float) and 0 < step < math.inf else None
        if len({len(raw) for raw in found}) > 1 and not growing:
            option = self._source.option("sheet", "NAME")
            self._notes.say(f"The channels differ in length, so a row may not be one moment. {option} reads one group.")
        # Another group's clock says nothing of when the force was sampled.
        own = {raw.group_name for raw in forces or found}
        return tuple(
            replace(channel, role=None) if channel.role in ("time", "cycle") and raw.group_name not in own else channel
            for raw, channel in zip(found, channels, strict=True)
        )


def _numbers(data: Any) -> Floats:
    with np.errstate(all="ignore"):
        return np.asarray((data - _LABVIEW_EPOCH) / np.timedelta64(1, "s") if data.dtype.kind == "M" else data, float)
