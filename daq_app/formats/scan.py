"""The quick way through a long text file: rows of plain numbers, read by a compiled loop.

It stops at the first line that is anything else, and leaves that line to `Blocks`.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from daq_app.arrays import Bools, Floats

_TAB, _NEWLINE, _SPACE, _QUOTE, _HASH, _PLUS, _MINUS, _ZERO, _NINE = b'\t\n "#+-09'
_A, _E, _N, _COLON, _SLASH = b"aen:/"
_WIDE_LEAD = 0xE2  # from here on, UTF-8 has the minus sign and full-width digits
_COMMENT_MARKS = tuple(b"/%`")
_LOWER_CASE = 0x20
_POWERS = np.array([float(f"1e{power}") for power in range(280)])
_FULL = 10**17  # a further digit would overflow, and is past a float's precision


@njit(cache=True, nogil=True)
def scan_rows(
    data: NDArray[np.uint8], start: int, separator: int, mark: int, is_text: Bools, out: Floats
) -> tuple[int, int]:
    """Fills `out[column, row]` from `data[start:]`, which ends in a newline. Returns the next start and the rows.

    A number of up to 15 digits and a power of ten within ±22 is exact; any other is within two units in the last place.
    """
    width, capacity = out.shape
    spaced = separator == _SPACE
    rows = 0
    while rows < capacity and start < len(data):
        at, column, numbers = start, 0, 0
        while True:
            while data[at] == _SPACE or (data[at] == _TAB and separator != _TAB):
                at += 1
            if spaced and data[at] == _NEWLINE:
                break
            cell = at
            quoted = data[at] == _QUOTE
            at += quoted
            value, at = _number(data, at, mark if quoted or mark != separator else -1)
            sound = True
            if quoted:
                sound = data[at] == _QUOTE
                at += sound
            end = at
            while data[at] == _SPACE:
                at += 1
            if spaced:
                sound = sound and end > cell and (at > end or data[at] == _TAB or data[at] == _NEWLINE)
            else:
                sound = sound and (data[at] == separator or data[at] == _NEWLINE)
            if not sound:
                if column >= width or not is_text[column]:
                    return start, rows
                value, at = np.nan, _past_text(data, cell, separator)
                if at < 0:
                    return start, rows
            if column < width:
                out[column, rows] = value
                numbers += value == value
            elif end > cell:
                return start, rows
            column += 1
            if data[at] == _NEWLINE:
                break
            at += not spaced
        if column < width or numbers == 0:
            return start, rows
        start = at + 1
        rows += 1
    return start, rows


@njit(cache=True, inline="always")
def _number(data: NDArray[np.uint8], start: int, mark: int) -> tuple[float, int]:
    """The value and where it ends. NaN, and no step forward, where there is none."""
    at = start
    negative = data[at] == _MINUS
    at += negative or data[at] == _PLUS
    first, mantissa, power = at, 0, 0
    while _ZERO <= data[at] <= _NINE:
        if mantissa < _FULL:
            mantissa = mantissa * 10 + (np.int64(data[at]) - _ZERO)  # type: ignore[assignment]
        else:
            power += 1
        at += 1
    digits = at - first
    if data[at] == mark:
        at += 1
        while _ZERO <= data[at] <= _NINE:
            if mantissa < _FULL:
                mantissa = mantissa * 10 + (np.int64(data[at]) - _ZERO)  # type: ignore[assignment]
                power -= 1
            at += 1
        digits = at - first - 1
    if digits == 0:
        nan = data[start] | _LOWER_CASE == _N and data[start + 1] | _LOWER_CASE == _A
        return np.nan, start + 3 * (nan and data[start + 2] | _LOWER_CASE == _N)
    if data[at] | _LOWER_CASE == _E:
        at += 1
        sign = -1 if data[at] == _MINUS else 1
        at += data[at] == _MINUS or data[at] == _PLUS
        first, exponent = at, 0
        while _ZERO <= data[at] <= _NINE and at < first + 4:
            exponent = exponent * 10 + (np.int64(data[at]) - _ZERO)  # type: ignore[assignment]
            at += 1
        if at == first:
            return np.nan, start
        power += sign * exponent
    if abs(power) >= len(_POWERS):
        return np.nan, start
    value = mantissa / _POWERS[-power] if power < 0 else mantissa * _POWERS[power]
    return (-value if negative else value), at


@njit(cache=True)
def _past_text(data: NDArray[np.uint8], start: int, separator: int) -> int:
    """The end of a cell of text, or -1 where it could be a number, be a comment or run over the line's end."""
    at, quoted = start, False
    first = start + (data[start] == _QUOTE)
    like_number = _PLUS <= data[first] <= _NINE or data[first] == _SPACE or data[first] >= _WIDE_LEAD
    other = _TAB if separator == _SPACE else separator
    while data[at] != _NEWLINE and (quoted or (data[at] != separator and data[at] != other)):
        if data[at] == _HASH or (data[at] == _QUOTE and data[start] != _QUOTE):
            return -1
        quoted ^= data[at] == _QUOTE
        dated = data[at] == _MINUS and at > first and data[at - 1] <= _NINE
        like_number = like_number and not (dated or data[at] == _COLON or data[at] == _SLASH)
        at += 1
    return -1 if quoted or like_number or data[start] in _COMMENT_MARKS else at
