"""A load history as plain text: one number a line, in any unit."""

import math
import re
from pathlib import Path

import numpy as np

from daq_app.arrays import Floats
from daq_app.errors import InputError
from daq_app.formats.text import read_text

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_WITH_COMMA = re.compile(r"[-+]?[0-9.]+,[0-9.]+")


def read_history(path: Path) -> Floats:
    """The file's numbers. Blank lines and whatever follows a `#` are skipped."""
    values = []
    # Numbers are ASCII in every code page, so a comment in a legacy one does no harm.
    for line_number, line in enumerate(read_text(path, strict=False).split("\n"), start=1):
        word = line.partition("#")[0].strip().replace("−", "-")
        if not word:
            continue
        if not _NUMBER.fullmatch(word) or not math.isfinite(value := float(word)):
            advice = (
                "Write one number a line, with a decimal point and no thousands separator."
                if _WITH_COMMA.fullmatch(word)
                else "Write one number a line, and start any other line with #."
            )
            raise InputError(f"{path}, line {line_number}: {word[:40]!r} is not a number. {advice}")
        values.append(value)
    if not values:
        raise InputError(f"{path}: there are no numbers in this file.")
    return np.array(values)
