"""`check`: what can be known before loading."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

_MARKS = {"ok": "ok", "warning": "warning", "failed": "FAILED"}


def check(
    test: Annotated[Path, typer.Argument(help="The test file.")],
    rig: Annotated[Path | None, typer.Option(help="The rig file. Without one, the rig is simulated.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Where the record will go. By default, this folder's disk.")
    ] = None,
    notify: Annotated[bool, typer.Option("--notify", help="Send a trial notice to each address.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
) -> None:
    """Check a test, its rig and the disk. The actuator does not move."""
    from daq_app.rig.checkup import check_up
    from daq_app.runner.notices import check_notices
    from daq_app.setup import load_rig, load_test

    setup = load_test(test), load_rig(rig)
    findings = [*check_up(*setup, out), *check_notices(*setup, send=notify)]
    passed = all(finding.level != "failed" for finding in findings)
    width = max(len(finding.subject) for finding in findings)
    for finding in findings:
        line = f"{_MARKS[finding.level]:<8} {finding.subject:<{width}}  {finding.text}"
        if finding.level == "failed":
            print(line, file=sys.stderr, flush=True)
        elif not as_json:
            print(line, flush=True)
    if as_json:
        print(json.dumps({"passed": passed, "findings": [asdict(finding) for finding in findings]}))
    else:
        print("Ready to run." if passed else "Not ready to run.")
    if not passed:
        raise typer.Exit(2)
