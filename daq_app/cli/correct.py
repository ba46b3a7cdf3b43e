"""`correct`: the crack curve, corrected by lengths measured on the fracture surface."""

import math
from pathlib import Path
from typing import Annotated

import typer

from daq_app.errors import InputError

_Lengths = list[str] | None


def correct(
    run: Annotated[Path, typer.Argument(help="A finished run.")],
    final: Annotated[
        _Lengths, typer.Option(metavar="LENGTH", help='Where the fatigue crack ended, such as "32.4 mm".')
    ] = None,
    initial: Annotated[_Lengths, typer.Option(metavar="LENGTH", help="Where it stood when the test began.")] = None,
    mark: Annotated[
        _Lengths, typer.Option(metavar="CYCLE=LENGTH", help='A beach mark, such as "120000=25.3 mm".')
    ] = None,
) -> None:
    """Add a crack curve that is corrected by lengths on the fracture surface. Repeated lengths are averaged."""
    from daq_app.analysis.correction import Mark, correction_tables
    from daq_app.record.amending import replace_tables
    from daq_app.record.reader import open_run

    fronts: dict[float, list[float]] = {}
    for flag, cycle, word in (
        *(("--initial", 0.0, word) for word in initial or ()),
        *(("--mark", *_cycle_and_length(word)) for word in mark or ()),
        *(("--final", math.inf, word) for word in final or ()),
    ):
        fronts.setdefault(cycle, []).append(_length_mm(flag, word))
    if not fronts:
        raise InputError('Give a length from the fracture surface, such as --final "32.4 mm".')
    record = open_run(run)
    if record.live:
        raise InputError(f"{run}: the test is {record.status.state}. Correct it once it has ended.")
    tables = correction_tables(record, [Mark(cycle, tuple(each)) for cycle, each in fronts.items()], str(run))
    replace_tables(run, tables)
    marks = tables["crack/fracture_surface"]
    print(f"{'Cycle':>12}  {'Recorded':>11}  {'Surface':>11}  {'Change':>10}")
    for cycle, best_mm, length_mm in zip(marks["cycle"], marks["best_mm"], marks["length_mm"], strict=True):
        print(f"{cycle:12,.0f}  {best_mm:8.3f} mm  {length_mm:8.3f} mm  {length_mm - best_mm:+7.3f} mm")
    print("The corrected curve is /crack/corrected, which `reduce` and `forecast` now use. No reading has changed.")


def _cycle_and_length(word: str) -> tuple[float, str]:
    cycle, _, length = word.partition("=")
    if not (cycle.strip().isdecimal() and length):
        raise InputError(f'--mark {word}: give a cycle and a length, such as --mark "120000=25.3 mm".')
    return float(cycle), length


def _length_mm(flag: str, word: str) -> float:
    from daq_app.setup.units import LENGTH

    try:
        return LENGTH.parse(word)
    except ValueError as error:
        raise InputError(f"{flag} {word}: {error}.") from None
