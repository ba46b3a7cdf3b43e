"""The names and units of columns, from the lines of text above a block of numbers."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from daq_app.formats import vocabulary
from daq_app.formats.cells import Kind, kind_of
from daq_app.formats.dialect import ONE_COLUMN, SPACES, Row, filled
from daq_app.formats.roles import guess
from daq_app.formats.table import QUANTITY_OF
from daq_app.formats.units import is_other_unit, measure

_BRACKETED = re.compile(r"(.*?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\]|\{([^{}]*)\})")
_BEFORE_UNIT = re.compile(r"\s+(?:in|en|w)\s+|\s*[,/_]\s*|\s+")
_NO_UNIT = ("-", "–", "1", "#", "none", "unitless", "(none)")
_FULL_WIDTH = str.maketrans("（）［］\u00a0", "()[] ")
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Header:
    headings: tuple[tuple[str, str], ...]
    """Each column's name and unit."""
    lines: tuple[int, ...]
    telling: int
    """How many of the columns have a known role or unit."""


def find_header(above: Sequence[Row], width: int, separator: str) -> Header | None:
    """The header among the last lines above a row whose numbers reach to column `width`."""
    rows = [(row, _cells(row, width, separator)) for row in above]
    best: Header | None = None
    for place, (row, names) in enumerate(rows):
        follows = best and place and rows[place - 1][0].line in best.lines
        if len(names) < width or (best and row.line in best.lines) or (follows and _are_units(names, ())):
            continue
        remark = not row.comment  # may stand between the names and the units
        later = (each for each in rows[place + 1 :] if not (remark and each[0].comment) or _are_units(each[1], names))
        below, units = next(later, (row, ()))
        if not _are_units(units, names) or (separator == SPACES and not _line_up(units, names)):
            units = ()
        headings, telling = _headings(names, units)
        if separator == SPACES and len(headings) != width:
            continue
        if (telling or not row.comment) and (best is None or telling >= best.telling):
            best = Header(headings, (row.line, below.line) if units else (row.line,), telling)
    return best


def split_heading(heading: str) -> tuple[str, str]:
    """`Force (kN)`, `Force [kN]`, `Force, kN`, `F/kN` or `force_kN` as a name and a unit."""
    if found := _BRACKETED.fullmatch(heading):
        name, unit = found[1], _bare(found[2] or found[3] or found[4] or "")
        is_word = (
            guess(unit, "")
            or any(pattern.search(vocabulary.words(unit)) for pattern in vocabulary.EXTREMES.values())
            or vocabulary.NOT_MEASURED.search(vocabulary.words(unit))
        )
        if unit == "min" and (role := guess(name, "")) and role[0] != "time":
            return heading, ""
        if _is_unit(unit) or (len(unit) <= 12 and ":" not in unit and not is_word):
            return name or unit, unit
        return heading, ""
    if (alone := measure(heading)) and (not guess(heading, "") or alone[1] != 1):
        return heading, heading
    for gap in _BEFORE_UNIT.finditer(heading):
        name, unit = heading[: gap.start()], heading[gap.end() :]
        size = measure(unit)
        if not name or not size or size == ("cycle", 1) or unit.casefold() == "strain":
            continue
        if role := guess(name, "") and (guess(name, unit) or guess(name, "")):
            if size[0] in (QUANTITY_OF[role[0]], "voltage"):
                return name, unit
        elif gap[0].strip() in (",", "_") and unit != "min" and not re.search(r"(?:per|_k?N|_mm)$", name):
            return name, unit
    return heading, ""


@lru_cache(maxsize=64)
def _headings(names: tuple[str, ...], units: tuple[str, ...]) -> tuple[tuple[tuple[str, str], ...], int]:
    headings = []
    for index, name in enumerate(names):
        unit = _bare(units[index]) if index < len(units) else ""
        own = split_heading(name)
        headings.append((name, unit) if unit and own[1] != unit else own)
    while headings and headings[-1] == ("", ""):
        headings.pop()
    return tuple(headings), sum(bool(guess(name, unit)) + bool(measure(unit)) for name, unit in headings)


@lru_cache(maxsize=64)
def _are_units(cells: tuple[str, ...], names: tuple[str, ...]) -> bool:
    given = [cell for cell in cells if cell]
    others = [cell for cell in given if not (_is_unit(cell) or _bare(cell) != cell)]
    if not given or any(guess(*split_heading(cell)) or kind_of(cell) is Kind.NUMBER for cell in others):
        return False
    named = any(guess(*split_heading(name)) for name in names)
    return len(others) < len(given) / 2 or (named and len(others) < len(given))


def _line_up(units: tuple[str, ...], names: tuple[str, ...]) -> bool:
    """Between spaces, a missing unit leaves no gap. Those given must suit their names, and the rest need none."""
    if len(units) == len(names):
        return True
    roles = [(guess(name, "") or [None])[0] for name in names]
    suit = all((guess(n, _bare(u)) or [None])[0] == role for n, u, role in zip(names, units, roles, strict=False))
    return suit and set(roles[len(units) :]) == {"cycle"}


def _is_unit(text: str) -> bool:
    return bool(measure(text)) or is_other_unit(text)


def _bare(unit: str) -> str:
    unit = unit.strip()
    if unit[:1] + unit[-1:] in ("()", "[]", "{}"):
        unit = unit[1:-1].strip()
    return "" if unit.casefold() in _NO_UNIT else unit


def _cells(row: Row, width: int, separator: str) -> tuple[str, ...]:
    cells = filled(row.cells) if separator == SPACES else row.cells
    if separator == SPACES and len(cells) != width:
        tabs, gaps, marks = (re.split(gap, row.text.strip()) for gap in (r" *\t\s*", r"\s{2,}", r"[,;]"))
        ways = (way for way in (tabs, gaps, _joined(cells), marks) if len(way) == width)
        cells = next(ways, cells if len(cells) < width else [])
    elif separator == "," and len(cells) > width:
        cells = _with_brackets_closed(cells)
    elif separator != ONE_COLUMN and len(cells) < width:
        cells = next((way for mark in "\t;," if len(way := row.text.split(mark)) == width), cells)
    return tuple(
        " ".join(unicodedata.normalize("NFC", cell[:_LONGEST_NAME]).translate(_FULL_WIDTH).split()) for cell in cells
    )


def _with_brackets_closed(cells: list[str]) -> list[str]:
    """Mends `Load(8800 (0,1):Load)`, where its quotes were lost."""
    mended: list[str] = []
    for cell in cells:
        if mended and len(mended[-1]) < _LONGEST_NAME and mended[-1].count("(") > mended[-1].count(")"):
            mended[-1] += f",{cell}"
        else:
            mended.append(cell)
    return mended


def _joined(parts: list[str]) -> list[str]:
    names: list[str] = []
    for last, part in zip(["", *parts], parts, strict=False):
        if names and (
            (part[:1] in "([" and last[:1] not in "([")
            or last.endswith(",")
            or vocabulary.JOINS_NEXT.fullmatch(vocabulary.words(last))
            or vocabulary.JOINS_LAST.fullmatch(vocabulary.words(part))
        ):
            names[-1] += f" {part}"
        else:
            names.append(part)
    return names
