"""The schema of the record. A column added here is written from then on, and filled in when an older file is read."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Column:
    name: str
    units: str
    """A pure number has "1"; text, and a channel of unknown unit, have none."""
    dtype: type = np.float64
    """`object` is text."""
    picture: bool = False
    """Each row is an image; the first one fixes the shape."""

    def blank(self, count: int) -> NDArray[Any]:
        """What stands for values that were not given."""
        if self.dtype is object:
            return np.full(count, "", dtype=object)
        shape = (count, 0, 0) if self.picture else (count,)
        return np.full(shape, np.nan if issubclass(self.dtype, np.floating) else 0, dtype=self.dtype)


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    chunk_rows: int = 16384
    """Rows in one HDF5 chunk."""
    long: bool = True
    """May reach millions of rows, so overviews are kept beside it."""


Schema = dict[str, Table]

OVERVIEW_STRIDES = (61, 61 * 61)
"""An overview holds every n-th row of a long table. Odd, so that it has both peaks and valleys."""

_WHEN = (Column("time_s", "s"), Column("cycle", "cycles"))
_CRACK = (*_WHEN, Column("length_mm", "mm"), Column("sigma_mm", "mm"))
_USED = Column("used", "1", np.uint8)
_UNIT_SUFFIXES = ("N", "mm", "MPa", "s", "V", "A", "K", "degC", "Hz")

_TABLES: Schema = {
    "reversals": Table(
        (
            *_WHEN,
            Column("block", "blocks", np.int64),
            Column("command_N", "N"),
            Column("force_N", "N"),
            Column("strain", "1"),
            Column("displacement_mm", "mm"),
            Column("clip_mm", "mm"),
            Column("command_mm", "mm"),
        )
    ),
    "loops": Table(
        (
            Column("cycle", "cycles"),
            Column("count", "cycles"),
            Column("force_max_N", "N"),
            Column("force_min_N", "N"),
            Column("strain_range_measured", "1"),
            Column("strain_range_neuber", "1"),
            Column("strain_range_esed", "1"),
            Column("stress_range_MPa", "MPa"),
            Column("mean_stress_MPa", "MPa"),
            Column("damage", "1"),
            Column("damage_sum", "1"),
            Column("damage_measured", "1"),
            Column("damage_measured_sum", "1"),
            Column("energy_MJ_per_m3", "MJ/m^3"),
        )
    ),
    "skips": Table(
        (Column("cycle", "cycles"), Column("count", "cycles"), Column("row", "1", np.int64)),
        chunk_rows=4096,
        long=False,
    ),
    "crack/best": Table(_CRACK),
    "crack/compliance": Table((*_CRACK, Column("compliance_mm_per_N", "mm/N"), _USED)),
    "crack/corrected": Table(_CRACK, long=False),
    "crack/fracture_surface": Table(
        (Column("cycle", "cycles"), Column("length_mm", "mm"), Column("sigma_mm", "mm"), Column("best_mm", "mm")),
        chunk_rows=16,
        long=False,
    ),
    "crack/manual": Table((*_CRACK, Column("how", "", object), _USED), chunk_rows=1024, long=False),
    "crack/optical": Table(
        (
            *_CRACK,
            Column("angle_deg", "deg"),
            Column("confidence", "1"),
            *(Column(f"{point}_{axis}_px", "px") for point in ("tip", "root") for axis in "xy"),
            _USED,
            Column("reason", "", object),
        ),
        chunk_rows=1024,
    ),
    "crack/potential_drop": Table(
        (
            *_CRACK,
            Column("forward_V", "V"),
            Column("reverse_V", "V"),
            Column("reference_forward_V", "V"),
            Column("reference_reverse_V", "V"),
            Column("force_min_N", "N"),
            _USED,
        )
    ),
    "forecast": Table((*_WHEN, Column("p05", "cycles"), Column("p50", "cycles"), Column("p95", "cycles"))),
    "events": Table(
        (*_WHEN, Column("kind", "", object), Column("text", "", object), Column("wall_time_s", "s")),
        chunk_rows=1024,
        long=False,
    ),
    "images": Table(
        (
            *_WHEN,
            Column("force_N", "N"),
            Column("scale_mm_per_px", "mm/px"),
            Column("pixels", "1", np.uint8, picture=True),
        ),
        chunk_rows=16,
        long=False,
    ),
    "waveforms/spans": Table(
        (
            Column("start_sample", "samples", np.int64),
            Column("row", "1", np.int64),
            Column("count", "samples", np.int64),
            *_WHEN,
            Column("reason", "", object),
        ),
        chunk_rows=1024,
        long=False,
    ),
}


def schema(channels: tuple[str, ...], simulated: bool) -> Schema:
    """Every table of a run with these DAQ channels, by path."""
    signals = dict.fromkeys(("command_N", *channels, *["command_mm"] * ("displacement_mm" in channels)))
    tables = dict(_TABLES)
    tables["waveforms/samples"] = Table(
        tuple(Column(name, _channel_units(name), np.float32) for name in signals), chunk_rows=65536
    )
    if simulated:
        tables["truth"] = Table((*_WHEN, Column("length_mm", "mm")))
    return tables | {
        overview_path(path, stride): replace(table, chunk_rows=4096, long=False)
        for path, table in tables.items()
        if table.long
        for stride in OVERVIEW_STRIDES
    }


def overview_path(path: str, stride: int) -> str:
    return f"overview/{stride}/{path}"


def _channel_units(name: str) -> str:
    suffix = name.rpartition("_")[2]
    if suffix in _UNIT_SUFFIXES:
        return suffix
    return "1" if "strain" in name else ""
