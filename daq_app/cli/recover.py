"""`recover`."""

import json
from typing import Annotated

import typer

from daq_app.cli.remote import RunFolder


def recover(run: RunFolder, as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False) -> None:
    """After a crash, close the record into run.h5."""
    from daq_app.link.address import LINK_FILE
    from daq_app.record import recovery

    found = recovery.recover(run, leftovers=f"{LINK_FILE}*")
    status = found.status
    if as_json:
        answer = {"state": status.state, "reason": status.reason, "cycles": status.cycles}
        print(json.dumps(answer | {"file": str(found.file), "problems": found.problems}))
        return
    print(f"Recovered into {found.file}." if found.merged else f"Nothing to recover: {found.file} is there already.")
    print(f"{status.state.capitalize()} at cycle {status.cycles:,}: {status.reason}.")
    for text in found.problems:
        print(f"{text}.")
