"""What a page is made of, and its HTML. Only the template holds markup, so all that comes here stays text."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from daq_app.report.text import moment, printable


@dataclass(frozen=True)
class Text:
    text: str
    style: str = ""
    """A class in page.css: `absent` (why there is nothing to show), `caution`, `remark` or `listing`."""


@dataclass(frozen=True)
class Facts:
    """Names and values, in groups that stand side by side."""

    groups: dict[str, dict[str, str]]


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    """A letter for each column: `l` left, `r` right, `w` left and wrapping."""
    caption: str = ""
    flagged: frozenset[int] = frozenset()
    """Rows that tell of trouble."""


@dataclass(frozen=True)
class Plot:
    uri: str
    caption: str


@dataclass(frozen=True)
class Matrix:
    across: Sequence[str]
    down: Sequence[str]
    cells: Sequence[Sequence[tuple[str, float]]]
    """The text of each, and its shade from 0 to 1."""
    row_totals: Sequence[str]
    unit: str


@dataclass(frozen=True)
class Photo:
    uri: str
    caption: str
    tip: tuple[float, float] | None
    """In per cent of the width and the height."""
    bar: tuple[float, str] | None
    """A scale bar's length, in per cent of the width and in words."""


@dataclass(frozen=True)
class Photos:
    photos: Sequence[Photo]


Block = Text | Facts | Grid | Plot | Matrix | Photos


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    kind: str
    title: str
    simulated: str
    """The notice that heads the page, if anything in it is simulated."""
    headlines: dict[str, str]
    lead: Sequence[Block]
    sections: Sequence[Section]


def absent(why: str) -> list[Block]:
    return [Text(why, "absent")]


def render(page: Page) -> bytes:
    pages = Environment(
        loader=PackageLoader("daq_app.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["kind"] = lambda block: type(block).__name__
    written = moment(time.time(), "%Y-%m-%d %H:%M (UTC%z)")
    return pages.get_template("page.html").render(page=page, written=written, version=version("fatigue-daq")).encode()
