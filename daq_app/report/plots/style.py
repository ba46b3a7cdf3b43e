"""The look that all figures share, and their way into a file or a page."""

import base64
import io
import warnings
from pathlib import Path
from typing import Any, BinaryIO

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import StrMethodFormatter

from daq_app.errors import InputError
from daq_app.report.text import printable

INK, GREY = "#1c2430", "#7b8490"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#8c564b", "#7f8c00", "#c2185b")
"""The first six are Okabe and Ito's, which colour-blind readers can tell apart."""
MARKERS = "osD^v<>"
PAGE_WIDTH_IN = 8.0
_LONGEST_NAME = 90

rcParams["axes.prop_cycle"] = cycler(color=COLOURS)
rcParams["axes.spines.top"] = rcParams["axes.spines.right"] = False
rcParams["axes.grid"] = rcParams["axes.axisbelow"] = True
rcParams["axes.edgecolor"] = GREY
rcParams["axes.titlesize"] = "medium"
rcParams["grid.color"] = rcParams["legend.edgecolor"] = "#e1e5ea"
rcParams["legend.fontsize"] = "small"
rcParams["font.size"] = 9.5
rcParams["svg.fonttype"] = "none"  # the browser has fonts for every script


def new_figure(width_in: float, height_in: float, title: str = "") -> Figure:
    figure = Figure(figsize=(width_in, height_in), dpi=130, layout="constrained")
    if title:
        figure.suptitle(one_line(title), parse_math=False)
    return figure


def one_line(text: str, most: int = _LONGEST_NAME) -> str:
    text = " ".join(printable(text).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def named_legend(axes: Axes, named: dict[str, Artist], **place: Any) -> None:
    """For names that users gave, in which `$` starts no formula and `_` hides nothing."""
    legend = axes.legend(list(named.values()), [" "] * len(named), **place)
    for text, name in zip(legend.get_texts(), named, strict=True):
        text.set(text=one_line(name), parse_math=False)


def cycles_axis(axes: Axes, label: str = "Cycles", ticks: int = 6) -> None:
    axes.set_xlabel(label)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.locator_params("x", nbins=ticks)


def save_picture(figure: Figure, path: Path) -> None:
    """In the format that the suffix names; PNG without one."""
    try:
        _save(figure, path, format=None if path.suffix else "png")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written ({getattr(error, 'strerror', error)}).") from None


def as_uri(figure: Figure) -> str:
    svg = io.BytesIO()
    _save(figure, svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _save(figure: Figure, target: Path | BinaryIO, **options: Any) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(target, **options)
