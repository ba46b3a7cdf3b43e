"""A load history: one column of any file that can be read, in any unit."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq_app.formats import limits
from daq_app.formats.options import ReadOptions
from daq_app.formats.reader import open_log
from daq_app.formats.table import Column, Table, listed


def read_history(path: Path, options: ReadOptions | None = None) -> tuple[Column, tuple[str, ...]]:
    """The column of loads, and notes for the user. A point that cannot be read is an error: it would not be played."""
    log = open_log(path, options)
    parts: list[Column] = []
    notes: list[str] = []
    points = 0
    for chunk in log.chunks():
        column = _loads(chunk)
        if not parts and len(chunk.columns) > 1 and not log.source.options.columns:
            option = log.source.option("column", "NAME", "force")
            notes.append(f'Column "{column.name}" is played. Change that with {option}.')
        elif not parts and not column.role and re.search(r"\s[-+]?[0-9.,]+$", column.name):
            notes.append(f'"{column.name}" is taken as a title, and not as a load. Start it with # if it is one.')
        if parts and (column.name, column.unit) != (parts[0].name, parts[0].unit):
            raise log.source.error("the columns change here. A history must be one table.", int(chunk.lines[0]))
        if (missing := np.isnan(column.values)).any():
            raise log.source.error(f'column "{column.name}" has no number here.', int(chunk.lines[missing][0]))
        if (points := points + len(chunk)) > limits.HISTORY_POINTS:
            raise log.source.error(f"this history has more than the limit of {limits.HISTORY_POINTS:,} points.")
        parts.append(replace(column, values=column.values.copy()))  # a view would keep the other columns in memory
    if log.loss:
        raise log.source.error(f"{log.loss} A history is played whole: mend it, or start a line of text with #.")
    return replace(parts[0], values=np.concatenate([part.values for part in parts])), (*notes, *log.notes)


def _loads(chunk: Table) -> Column:
    if force := chunk.find("force"):
        return force
    filled = [column for column in chunk.columns if not np.isnan(column.values).all()]
    others = [column for column in filled if column.role not in ("time", "cycle")]
    if not chunk.source.options.columns and 1 in (len(filled), len(others)):
        return (others or filled)[0]
    option = chunk.source.option("column", "NAME", "force")
    raise chunk.source.error(f"which column holds the loads? Choose among {listed(chunk.columns)} with {option}.")
