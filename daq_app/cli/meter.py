"""How far a report or an export has come: a bar on a terminal, or lines for the panel."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated

import typer

ProgressLines = Annotated[bool, typer.Option("--progress", help="Print lines such as `progress 0.42 loops` on stderr.")]


@contextmanager
def meter(lines: bool) -> Iterator[Callable[[float, str], None]]:
    if lines:
        last = ""

        def tell(share: float, doing: str) -> None:
            nonlocal last
            if (line := f"progress {share:.2f} {doing}") != last:
                with suppress(OSError):  # the work goes on when nobody listens
                    print(last := line, file=sys.stderr, flush=True)

        tell(0, "starting")
        yield tell
        tell(1, "done")
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    console = Console(stderr=True)
    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda share, doing: bar.update(task, completed=share, description=doing)
