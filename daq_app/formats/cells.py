"""One cell of a table: whether it is a number, and which."""

import math
import re
from datetime import UTC, datetime
from enum import Enum

from daq_app.formats.units import measure

_TYPED = str.maketrans("０１２３４５６７８９．，－＋−–’\u00a0\u202f\u2009", "0123456789.,-+--'   ")
_EXPONENT = r"(?:[eE][-+]?[0-9]{1,4})?"
_PLAIN = {mark: re.compile(rf"[-+]?(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}") for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:[{mark}][0-9]+)?")
    for mark, other in (".,", ",.")
}
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^0-9]{1,8})")
_NO_VALUE = re.compile(
    r"[-+]?(?:nan|inf|infinity|∞|1[.,]#\w+)|n/?a|n\.[ad]\.|null|none|[-—*?#]+|#n/?[av]|#[\w/¡¿]+[!?]", re.IGNORECASE
)
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]+)?)")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:")
_LONGEST_NUMBER = 400


class Kind(Enum):
    EMPTY = 0
    NUMBER = 1
    NO_VALUE = 2
    """What programs write in place of a number: NaN, n/a, -----, #DIV/0!."""
    TEXT = 3


def kind_of(cell: str) -> Kind:
    """With either decimal mark."""
    if not cell:
        return Kind.EMPTY
    if plain_number(cell, ".") is not None or readings(cell):
        return Kind.NUMBER
    return Kind.NO_VALUE if _NO_VALUE.fullmatch(cell) else Kind.TEXT


def readings(cell: str) -> dict[str, float]:
    """The cell's value with each decimal mark that makes it a number. `1,234` has two."""
    if len(cell) > _LONGEST_NUMBER or cell.endswith(","):
        return {}
    number = split_unit(cell)[0]
    found = {}
    for mark in ".,":
        if _PLAIN[mark].fullmatch(number):
            found[mark] = float(number.replace(",", "."))
        elif grouped := _GROUPED[mark].fullmatch(number):
            found[mark] = float(number.replace(grouped[1], "").replace(",", "."))
    return {mark: value for mark, value in found.items() if math.isfinite(value)}


def plain_number(cell: str, mark: str) -> float | None:
    """The quick way, for a number with no thousands separator and no unit."""
    if len(cell) <= _LONGEST_NUMBER and _PLAIN[mark].fullmatch(cell):
        value = float(cell.replace(",", "."))
        return value if math.isfinite(value) else None
    return None


def split_unit(cell: str) -> tuple[str, str]:
    """`9.2 mm` as its number, in ASCII, and its unit."""
    cell = cell.translate(_TYPED)
    found = _WITH_UNIT.fullmatch(cell) if len(cell) <= _LONGEST_NUMBER else None
    return (found[1], found[2].strip()) if found and measure(found[2]) else (cell, "")


def clock_s(cell: str) -> float | None:
    """`1:02:03.5` in seconds, or an ISO date and time in seconds since 1970."""
    if found := _CLOCK.fullmatch(cell):
        return int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3].replace(",", "."))
    if _ISO_DATE.match(cell):
        try:
            moment = datetime.fromisoformat(cell)
        except ValueError:
            return None
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return None
