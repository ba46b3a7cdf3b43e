"""How a text table is written: its separator, decimal mark and columns of text, judged from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from daq_app.errors import InputError
from daq_app.formats.cells import Kind, kind_of, readings
from daq_app.formats.options import Source
from daq_app.formats.units import measure

SPACES = " "
"""As a separator: any run of spaces and tabs."""
ONE_COLUMN = "\n"
MARKS = {"point": ".", "comma": ","}

_SEPARATORS = ("\t", ";", "|", SPACES, ",", ONE_COLUMN)  # a tie goes to the first
_NOT_AN_ERROR = r"(?!N/?[AV]\b|[A-Z/0¡¿]+[!?]|#*(?:[,;\t]\s*[-+0-9]))"
_COMMENT = re.compile(rf"\s*(?:#{_NOT_AN_ERROR}#*|//|% |```|sep=.\s*$)")
_AFTER_NUMBERS = re.compile(rf"([^A-DF-Za-df-z#]*[0-9])[ \t]*#(?!INF|IND|QNAN){_NOT_AN_ERROR}")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_STATED_BY_MTS = re.compile(r"MTS[^|]*(?:\|[^|]*){4}\|([.,])\|")
_FIRST_ROWS = 3
_PATIENCE_LINES = 200
_T = TypeVar("_T")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    text: str = ""
    """The line as written, where its cells may need cutting another way."""
    comment: bool = False


@dataclass(frozen=True)
class Dialect:
    separator: str
    decimal: str | None
    """None while no number has shown a mark."""
    text_columns: frozenset[int]
    notes: tuple[str, ...] = ()


def cut(line: int, text: str, separator: str) -> Row:
    if comment := _COMMENT.match(text):
        text = text[comment.end() :].lstrip(" ")
    elif "#" in text and (numbers := _AFTER_NUMBERS.match(text)):
        text = numbers[1]
    return Row(line, _split(text, separator), text, bool(comment))


def filled(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def holds_data(kinds: Sequence[Kind], text_columns: frozenset[int]) -> bool:
    """Whether a row is one of numbers, perhaps damaged, and not a title, a header or a label with its value."""
    stray = [index for index, kind in enumerate(kinds) if kind is Kind.TEXT and index not in text_columns]
    return 0 not in stray and kinds.count(Kind.NUMBER) >= max(1, len(stray))


def judge_text(source: Source, lines: list[str]) -> Dialect:
    separator, notes = _separator(source, lines)
    rows = [cut(number, text, separator) for number, text in _spread(list(enumerate(lines, start=1)), 1000)]
    stated = _STATED_BY_MTS.match(lines[0]) if lines else None
    dialect = judge_rows(source, rows, separator, stated[1] if stated else "," if notes else None)
    return Dialect(separator, dialect.decimal, dialect.text_columns, notes + dialect.notes)


def can_be_judged(source: Source, lines: list[str]) -> bool:
    """Whether a file that is still being written has got past its titles, and its first doubtful numbers."""
    try:
        dialect = judge_text(source, lines)
    except InputError:
        return len(lines) > _PATIENCE_LINES
    rows = [row for text in lines[-_PATIENCE_LINES:] if not (row := cut(0, text, dialect.separator)).comment]
    kinds = [[kind_of(cell) for cell in row.cells] for row in rows]
    data = [row for row in kinds if holds_data(row, dialect.text_columns) and row.count(Kind.NUMBER) > 1]
    return len(data) >= _FIRST_ROWS or len(lines) > _PATIENCE_LINES


def judge_rows(source: Source, rows: list[Row], separator: str, stated: str | None = None) -> Dialect:
    """`stated` is a decimal mark that the file gives in some other way than by its numbers."""
    kinds = [(row, [kind_of(cell) for cell in row.cells]) for row in rows if not row.comment]
    weights: dict[frozenset[int], float] = {frozenset(): 0.0}
    for _, row_kinds in kinds:
        text = frozenset(index for index, kind in enumerate(row_kinds) if kind is Kind.TEXT)
        numbers = row_kinds.count(Kind.NUMBER)
        is_label = 0 in text and numbers == 1
        weights[text] = weights.get(text, 0) + (0.01 if is_label else numbers)
    text_columns = max(weights, key=weights.__getitem__)
    if source.options.decimal:
        return Dialect(separator, MARKS[source.options.decimal], text_columns)
    data = [row for row, row_kinds in kinds if holds_data(row_kinds, text_columns)]
    decimal, notes = _decimal(source, data, separator, stated)
    return Dialect(separator, decimal, text_columns, notes)


def two_readings(source: Source, cell: str) -> str:
    values = readings(cell)
    return (
        f'"{cell}" is {values[","]:.12g} with {source.option("decimal", "comma")} '
        f"and {values['.']:.12g} with {source.option('decimal', 'point')}"
    )


def _decimal(source: Source, rows: list[Row], separator: str, stated: str | None) -> tuple[str | None, tuple[str, ...]]:
    proofs: dict[str, list[tuple[int, str]]] = {".": [], ",": []}
    doubts: list[tuple[int, str]] = []
    ungrouped = False
    for row in rows:
        for cell in row.cells:
            values = readings(cell)
            if len(values) == 1:
                proofs[next(iter(values))].append((row.line, cell))
            elif len(set(values.values())) == 2:
                doubts.append((row.line, cell))
            elif values and abs(values["."]) >= 1000:
                ungrouped = True
    if proofs["."] and proofs[","]:
        (line, cell), (other_line, other) = (found[0] for found in sorted(proofs.values(), key=len))
        raise source.error(
            f'"{cell}" has another decimal mark than "{other}" in line {other_line}. Correct it, or say which '
            f"numbers to read with {source.option('decimal', 'point')} or {source.option('decimal', 'comma')}.",
            line,
        )
    if mark := "." if proofs["."] else "," if proofs[","] else stated:
        return mark, ()
    if not doubts:
        return None, ()
    line, cell = next((doubt for doubt in doubts if "," in doubt[1]), doubts[0])
    mark = "," if "," in cell else "."
    # A whole number past 999 without a separator shows that the writer does not group thousands.
    if mark == "," and (not ungrouped or any("." in doubt for _, doubt in doubts)):
        raise source.error(f"{two_readings(source, cell)}. Say which.", line)
    if mark == "." and (ungrouped or separator == ","):
        return mark, ()
    return mark, (f"Line {line}: {two_readings(source, cell)}. It is read as {readings(cell)[mark]:.12g}.",)


def _separator(source: Source, lines: list[str]) -> tuple[str, tuple[str, ...]]:
    """Each line votes for the separators that put the most of its digits into numbers."""
    some = _spread(list(enumerate(lines, start=1)), 2000)
    numbered = [row for number, text in some if not (row := cut(number, text, ONE_COLUMN)).comment]
    with_digits = [row for row in _spread(numbered, 400) if _digits(row.text)]
    voters = [row for row in with_digits if _digits(row.text) >= sum(map(str.isalpha, row.text))] or with_digits
    votes: Counter[str] = Counter()
    for row in voters:
        scores = {separator: _digits_in_numbers(row.text, separator) for separator in _SEPARATORS}
        best = max(scores.values())
        votes.update({separator: best for separator, score in scores.items() if score == best})
    separator = max(_SEPARATORS, key=votes.__getitem__) if votes.total() else ONE_COLUMN
    if separator == "," and votes[ONE_COLUMN] == votes[","]:
        return _comma_in_one_column(source, lines, [row for row in voters if kind_of(row.cells[0]) is Kind.NUMBER])
    if separator == "\t" and _tabs_only_align(voters):
        return SPACES, ()
    return separator, ()


def _comma_in_one_column(source: Source, lines: list[str], rows: list[Row]) -> tuple[str, tuple[str, ...]]:
    """Every line is like `12,5`: two whole numbers, or one with a decimal comma."""
    if source.options.decimal or not rows:
        return ONE_COLUMN if source.options.decimal == "comma" else ",", ()
    above = [text for text in lines[: rows[0].line - 1] if text.strip() and not readings(text.strip())]
    header = cut(0, above[-1], ",") if above else Row(0, [], comment=True)
    if not header.comment and len(header.cells) > 1:
        first, second = header.cells[:2]  # `Force,kN` names one column, and `a (mm),V` two
        if measure(first) or not measure(second) or measure(re.split(r"[(\[_]", first)[-1].strip(")] ")):
            return ",", ()
    cell = rows[0].cells[0]
    choice = (
        f'"{cell}" is one number with {source.option("decimal", "comma")} '
        f"and two columns with {source.option('decimal', 'point')}"
    )
    proven = any(re.search(r",0[0-9]|^-0,", row.cells[0]) for row in rows)
    if all(len(readings(row.cells[0])) == 2 for row in rows):
        return ONE_COLUMN, ()
    if (proven or not header.comment) and "." not in cell:
        return ONE_COLUMN, (f"Line {rows[0].line}: {choice}. It is read as one number.",)
    raise source.error(f"{choice}. Say which.", rows[0].line)


def _tabs_only_align(rows: list[Row]) -> bool:
    cells = [_split(row.text.rstrip(), "\t") for row in rows]
    return len({len(row) for row in cells}) > 1 and len({sum(map(bool, row)) for row in cells}) == 1


def _digits_in_numbers(text: str, separator: str) -> int:
    if separator != ONE_COLUMN and separator not in text:
        return 0
    cells = _split(text, separator)
    if (len(cells) > 1) == (separator == ONE_COLUMN) or (separator == ONE_COLUMN and re.search(r"[0-9] [0-9]", text)):
        return 0
    if separator == SPACES and len(cells) == 2 and measure(cells[1]):
        return 0
    return sum(_digits(cell) for cell in cells if kind_of(cell) is Kind.NUMBER)


def _digits(text: str) -> int:
    return sum(map(str.isdigit, text))


def _split(text: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [quoted.strip() or word for quoted, word in _WORD.findall(text)]
    if separator == ONE_COLUMN:
        return [text.strip().strip('"').strip()]
    if '"' in text and len(text) < csv.field_size_limit():
        return [cell.strip() for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))]
    return [cell.strip().strip('"') for cell in text.split(separator)]


def _spread(items: list[_T], count: int) -> list[_T]:
    """About `count` items: the first ones, and others from all through."""
    half = count // 2
    return items[:half] + items[half :: max(1, len(items) // half)]
