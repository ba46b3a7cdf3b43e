"""Numbers as an operator types them. Each raises ValueError with words for the operator."""

import re

from daq_app.setup.units import Dimension

_LARGEST_COUNT = 10**12


def quantity(text: str, dimension: Dimension, unit: str) -> float:
    """In the program's unit. A bare number is in `unit`, and any other unit may be typed after it."""
    text = text.strip()
    if not text:
        raise ValueError("enter a number")
    value = dimension.parse(f"{text} {unit}" if text[-1] in "0123456789." else text)
    if value <= 0:
        raise ValueError("must be above zero")
    return value


def count(text: str) -> int:
    """Thousands may be parted by commas or spaces. "2.000" is refused: it may mean two or two thousand."""
    text = text.strip()
    if re.fullmatch(r"[0-9]{1,3}([, ][0-9]{3})+|[0-9]+|[0-9]+(\.[0-9]+)?[eE][0-9]{1,2}", text):
        value = float(re.sub("[, ]", "", text))
        if 1 <= value <= _LARGEST_COUNT and value.is_integer():
            return int(value)
    raise ValueError(f'"{text}" is not a whole number above zero, such as 250,000')
