"""The options that say how to read a table, for the commands that take a CURVE."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from daq_app.errors import InputError

if TYPE_CHECKING:
    from daq_app.formats import ReadOptions

LengthIs = Annotated[
    Literal["a", "extension", "2a"] | None,
    typer.Option("--length-is", help="What a table's lengths are, where its header does not say."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="ROLE=NAME", help="The column, by name or number, of cycle or crack_length."),
]
Units = Annotated[
    list[str] | None, typer.Option("--unit", metavar="ROLE=UNIT", help="A column's unit, such as crack_length=in.")
]
Decimal = Annotated[Literal["point", "comma"] | None, typer.Option("--decimal", help="A table's decimal mark.")]
Encoding = Annotated[str | None, typer.Option("--encoding", metavar="NAME", help="A table's encoding, such as cp1252.")]
Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="A workbook's sheet, by name or number.")]


def read_options(
    columns: list[str] | None,
    units: list[str] | None,
    decimal: Literal["point", "comma"] | None,
    encoding: str | None,
    sheet: str | None,
) -> "ReadOptions":
    from daq_app.formats import ReadOptions

    return ReadOptions(
        _pairs(columns, "--column", "cycle=2"), _pairs(units, "--unit", "crack_length=in"), decimal, encoding, sheet
    )


def _pairs(words: list[str] | None, flag: str, example: str) -> dict[str, str]:
    pairs = {}
    for word in words or ():
        key, _, value = (part.strip() for part in word.partition("="))
        if not key or not value:
            raise InputError(f"{flag} {word}: name the role too, such as {flag} {example}.")
        pairs[key] = value
    return pairs
