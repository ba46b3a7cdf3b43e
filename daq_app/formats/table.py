"""Named columns with units: what every format is read into."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from daq_app.arrays import Floats, Ints
from daq_app.formats.options import Source
from daq_app.formats.units import USUAL_UNIT, Quantity, measure

Role = Literal["time", "cycle", "force", "strain", "displacement", "crack_length"]
Extreme = Literal["max", "min"]

QUANTITY_OF: dict[Role, Quantity] = {
    "time": "time",
    "cycle": "cycle",
    "force": "force",
    "strain": "strain",
    "displacement": "length",
    "crack_length": "length",
}
_PLAIN_COUNTS = ("", "-", "1", "#", "n", "nf", "no", "ssp", "anzahl", "nombre", "recuento", "conteggio", "liczba")
_SCALED = re.compile(
    r"[x×*·/(\[]\s*(?:(?P<thousands>1[,. ]?000|10\s*(?:\^|\*\*)\s*3|10³|1e\+?0?3|k|thousands?|tausend|milliers)"
    r"|1(?:[,. ]?000){2}|10\s*(?:\^|\*\*)\s*6|10⁶|1e\+?0?6|millions?|mio)\s*(?:cycles\s*)?[()\]]",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str = ""
    """As in the file, or as an option gave it. Empty where there is none."""
    role: Role | None = None
    extreme: Extreme | None = None
    """Set where the column holds each cycle's maximum or minimum, and not samples."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Column(Channel):
    values: Floats
    """In the file's own unit. NaN where a cell holds no number."""
    source: Source

    def converted(self, quantity: Quantity | None = None) -> Floats:
        """In N, mm, MPa, s, V, cycles or strain as a fraction. `quantity` is for a column without a role."""
        quantity = quantity or (QUANTITY_OF[self.role] if self.role else None)
        found = measure(self.unit)
        if found and quantity in (None, found[0]):
            return self.values * found[1]
        if quantity == "cycle" and (scaled := _SCALED.search(f"{self.name} ({self.unit})")):
            unit, many = ("kcycles", "thousands") if scaled["thousands"] else ("megacycles", "millions")
            meant, plain = (self.source.option("unit", each, self.role or self.name) for each in (unit, "cycles"))
            raise self.source.error(
                f'column "{self.name}" seems to count {many} of cycles. Give {meant} if it does, or else {plain}.'
            )
        if quantity == "cycle" and self.unit.casefold() in _PLAIN_COUNTS:
            return self.values
        cause = f'is in "{self.unit}", which is not a unit of {quantity or "ours"}' if self.unit else "has no unit"
        example = self.source.option("unit", USUAL_UNIT[quantity] if quantity else "UNIT", self.role or self.name)
        raise self.source.error(f'column "{self.name}" {cause}. Give its unit, such as {example}.')


@dataclass(frozen=True, eq=False)
class Block:
    """Rows that share their channels, as a format's reader hands them over."""

    channels: tuple[Channel, ...]
    values: Floats
    """A row of this array for each channel."""
    lines: Ints


@dataclass(frozen=True, eq=False)
class Table:
    """A whole file, or one chunk of it."""

    source: Source
    format: str
    columns: tuple[Column, ...]
    lines: Ints
    """Each row's line in the file, from 1. In a binary file, its sample number."""
    notes: tuple[str, ...] = ()
    """What the user must be told: each assumption made, and each row left out. A chunk's are in `Log.notes`."""
    loss: str = ""
    """The first part of the file that could not be read, for a caller that needs all of it."""
    interval_s: float | None = None
    """The time between rows, where the file states one in place of a time column."""

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, role: Role, extreme: Extreme | None = None) -> Column | None:
        """The column with this role, if there is one. Raises InputError where several could be meant."""
        best = [column for column in self.columns if (column.role, column.extreme) == (role, extreme)]
        if len(best) > 1:
            key = f"{role}_{extreme}" if extreme else role
            raise self.source.error(
                f"{len(best)} columns could be the {role.replace('_', ' ')}: {listed(best)}. "
                f"Choose one, such as {self.source.option('column', best[0].name, key)}."
            )
        return best[0] if best else None

    def require(self, role: Role, extreme: Extreme | None = None) -> Column:
        if column := self.find(role, extreme):
            return column
        key = f"{role}_{extreme}" if extreme else role
        raise self.source.error(
            f"no column is named as the {key.replace('_', ' ')}. The columns are {listed(self.columns)}. "
            f"Choose one by name or number, with {self.source.option('column', 'NAME', key)}."
        )


def listed(columns: Sequence[Channel]) -> str:
    return ", ".join(f'"{column.name}"' for column in columns[:20]) + (" and more" if len(columns) > 20 else "")
