"""MTS RPC-III time histories: a header of 128-byte records, then groups in which each channel has its turn."""

import math
from collections.abc import Iterator

import numpy as np

from daq_app.formats import limits
from daq_app.formats.notes import Notes
from daq_app.formats.options import Source
from daq_app.formats.roles import name_channels
from daq_app.formats.table import Block
from daq_app.formats.text import opened

_RECORD, _KEY, _HEADER_BLOCK = 128, 32, 512
_MOST_HEADER_BLOCKS = 20_000
_BYTE_ORDERS = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}


def is_rpc(head: bytes) -> bool:
    return head.startswith(b"FORMAT") and (head[_RECORD:].startswith(b"NUM_HEADER_BLOCKS") or head[6:8] == b"\0\0")


class RpcReader:
    format = "rpc3"

    def __init__(self, source: Source, notes: Notes) -> None:
        self.read_bytes = 0
        self._source = source
        self._done = 0
        with opened(source.path) as file:
            self._header = _records(file.read(_HEADER_BLOCK))
            self._start = self._whole("NUM_HEADER_BLOCKS", _MOST_HEADER_BLOCKS) * _HEADER_BLOCK
            if (size := file.seek(0, 2)) < self._start:
                raise source.error("this RPC-III file is cut off within its header.")
            file.seek(0)
            self._header = _records(file.read(self._start))
        self._choice("FILE_TYPE", {"TIME_HISTORY": ""}, "TIME_HISTORY")
        self._type = np.dtype(
            self._choice("FORMAT", _BYTE_ORDERS, "") + self._choice("DATA_TYPE", _TYPES, "SHORT_INTEGER")
        )
        numbers = range(1, self._whole("CHANNELS", limits.CHANNELS) + 1)
        self._group = self._whole("PTS_PER_GROUP", 2**24)
        self._points = self._whole("FRAMES", 2**40) * self._whole("PTS_PER_FRAME", 2**24)
        if "SAMPLES" in self._header:  # some writers say where the padding of the last frame begins
            self._points = min(self._points, self._whole("SAMPLES", 2**62))
        self.interval_s: float | None = self._number("DELTA_T")
        if self._number("DELTA_T") <= 0:
            raise source.error("DELTA_T in this RPC-III header is not above zero.")
        # Floating-point data is already in engineering units.
        self._scales = [self._number(f"SCALE.CHAN_{n}") if self._type.kind == "i" else 1.0 for n in numbers]
        headings = [(self._header.get(f"DESC.CHAN_{n}", ""), self._header.get(f"UNITS.CHAN_{n}", "")) for n in numbers]
        self._channels, said = name_channels(source, headings)
        notes.say(*said)
        if size < (needed := self._place(len(numbers) - 1, self._points - 1) + self._type.itemsize):
            raise source.error(f"this RPC-III file is cut off: it has {size:,} of the {needed:,} bytes that it states.")

    def blocks(self, growing: bool) -> Iterator[list[Block]]:
        width = len(self._channels)
        with opened(self._source.path) as file:
            while self._done < self._points:
                first = self._done
                count = min(self._points - first, self._group - first % self._group, limits.CHUNK_CELLS // width)
                values = np.empty((width, count))
                for channel, scale in enumerate(self._scales):
                    file.seek(self._place(channel, first))
                    data = file.read(count * self._type.itemsize)
                    if len(data) < count * self._type.itemsize:
                        raise self._source.error("the file was shortened while it was being read.")
                    with np.errstate(all="ignore"):
                        values[channel] = np.frombuffer(data, self._type).astype(float) * scale
                self._done += count
                self.read_bytes = file.tell()
                yield [Block(self._channels, values, np.arange(first + 1, self._done + 1))]

    def _place(self, channel: int, point: int) -> int:
        group, within = divmod(point, self._group)
        return self._start + ((group * len(self._channels) + channel) * self._group + within) * self._type.itemsize

    def _number(self, key: str) -> float:
        try:
            value = float(self._header[key].replace(",", "."))
        except (KeyError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise self._source.error(f"this RPC-III header is damaged or cut off: it has no number for {key}.")
        return value

    def _whole(self, key: str, most: int) -> int:
        value = self._number(key)
        if not value.is_integer() or not 1 <= value <= most:
            raise self._source.error(f"{key} in this RPC-III header is {value:g}, and must be from 1 to {most:,}.")
        return int(value)

    def _choice(self, key: str, choices: dict[str, str], default: str) -> str:
        given = self._header.get(key, default).upper()
        if given not in choices:
            raise self._source.error(f"{key} in this RPC-III header is {given!r}. Only {', '.join(choices)} is read.")
        return choices[given]


def _records(header: bytes) -> dict[str, str]:
    def text(field: bytes) -> str:
        return field.partition(b"\0")[0].decode("cp1252", "replace").strip()

    starts = range(0, len(header), _RECORD)
    return {text(header[at : at + _KEY]): text(header[at + _KEY : at + _RECORD]) for at in reversed(starts)}
