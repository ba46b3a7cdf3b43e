"""The `fatigue-daq` command. Each command imports what it needs when it runs, so that `status` starts quickly."""

import io
import sys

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
for _command in (run.demo, new.new, check.check, run.run, remote.watch, remote.status, remote.hold):
    app.command()(_command)
app.command("continue")(remote.continue_)
app.command("set")(remote.set_)
for _command in (remote.stop, remote.note, remote.reading, remote.picture, recover.recover, run.resume):
    app.command()(_command)
app.command()(emulate.emulate)
app.command()(inspect.inspect)
app.command("import")(import_.import_)
app.command()(predict.predict)
app.command()(reduce.reduce)
app.command()(correct.correct)
app.command()(forecast.forecast)
app.command()(fit_notch.fit_notch)
app.command()(measure.measure)
app.command()(report.report)
app.command()(export.export)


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
