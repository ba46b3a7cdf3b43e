"""A lab's own table of potential drop against crack length."""

from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from daq_app.errors import InputError
from daq_app.formats import Column, ReadOptions, Table, read_table
from daq_app.formats.units import measure
from daq_app.setup.fields import Number, Section

_FEWEST_ROWS = 3


class CalibrationTable(Section):
    """A rig file gives the file's name. It is read at once, beside the rig file, whose path is the context."""

    file: str
    lengths_mm: tuple[Number, ...]
    potentials: tuple[Number, ...]
    """In any unit, or over any one potential: only their ratios count."""

    @model_validator(mode="before")
    @classmethod
    def _read(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, str):
            return given
        try:
            table = read_table(Path(info.context or "").parent / given.replace("\\", "/"), ReadOptions(as_keys=True))
        except InputError as error:
            raise ValueError(str(error).rstrip(".")) from None
        lengths, potentials = _columns(table, given)
        rows = np.column_stack([lengths.converted("length"), potentials.values])
        rows = rows[~np.isnan(rows).all(axis=1)]
        if not np.isfinite(rows).all():
            raise ValueError(f"{given}: each row needs both a crack length and a potential")
        rows = rows[rows[:, 0].argsort()]
        return {"file": given, "lengths": rows[:, 0].tolist(), "potentials": rows[:, 1].tolist()}

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if not len(self.lengths_mm) == len(self.potentials) >= _FEWEST_ROWS:
            raise ValueError(f"{self.file}: needs {_FEWEST_ROWS} rows or more, each with a length and a potential")
        if self.lengths_mm[0] < 0 or self.potentials[0] <= 0:
            raise ValueError(f"{self.file}: lengths must be 0 or more, and potentials above 0")
        for (from_mm, low), (to_mm, high) in pairwise(zip(self.lengths_mm, self.potentials, strict=True)):
            if not (from_mm < to_mm and low < high):
                raise ValueError(
                    f"{self.file}: the potential must rise with the length, and from {from_mm:g} to {to_mm:g} mm "
                    "it does not"
                )
        return self


def _columns(table: Table, name: str) -> tuple[Column, Column]:
    numeric = [column for column in table.columns if np.isfinite(column.values).any()]
    lengths = [column for column in numeric if (found := measure(column.unit)) and found[0] == "length"]
    if len(numeric) != 2 or len(lengths) != 1:
        raise ValueError(
            f'{name}: needs two columns: the crack length with its unit, headed such as "a (mm)", and the potential'
        )
    return lengths[0], next(column for column in numeric if column is not lengths[0])
