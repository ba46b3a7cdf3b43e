"""The `fatigue-daq` command. Each command imports what it needs when it runs, so that `status` starts quickly."""

import io
import sys
from collections.abc import Callable

import typer

from daq_app.cli import (
    check,
    correct,
    emulate,
    export,
    fit_notch,
    forecast,
    import_,
    inspect,
    measure,
    new,
    predict,
    recover,
    reduce,
    remote,
    report,
    run,
    start,
)
from daq_app.errors import InputError

app = typer.Typer(
    help="Run and watch fatigue tests. With no command, open the start screen. "
    "Exit status: 0 done, 2 bad input, 3 ended by a fault or a limit.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_COMMANDS: tuple[Callable[..., None], ...] = (
    *(run.demo, new.new, predict.predict, check.check, emulate.emulate),
    *(run.run, remote.watch, remote.status, remote.hold, remote.continue_, remote.stop),
    *(remote.note, remote.reading, remote.picture, remote.set_),
    *(run.resume, recover.recover),
    *(report.report, export.export, reduce.reduce, forecast.forecast, correct.correct),
    *(inspect.inspect, import_.import_, measure.measure, fit_notch.fit_notch),
)
for _command in _COMMANDS:
    app.command(_command.__name__.rstrip("_").replace("_", "-"))(_command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page has no √ or Δ
            stream.reconfigure(errors="replace")
    try:
        if len(sys.argv) == 1 and start.start_screen():
            return
        app(prog_name="fatigue-daq")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
