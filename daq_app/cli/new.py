"""`new`: files to start from."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from daq_app.errors import InputError
from daq_app.shipped import shipped

_TEMPLATES = {"test.toml": "tests/keyhole.toml", "rig.toml": "rigs/simulated.toml"}


def new(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put them.")]) -> None:
    """Write commented test and rig files to edit."""
    for name in _TEMPLATES:
        if (folder / name).exists():
            raise InputError(f"{folder / name}: already exists, and is never overwritten. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, template in _TEMPLATES.items():
            shutil.copyfile(shipped(template), folder / name)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}.") from error
    test, rig = (folder / name for name in _TEMPLATES)
    print(f"Wrote {test} and {rig}. To try them:")
    print(f'  fatigue-daq run "{test}" --rig "{rig}" --out "{folder / "run-1"}" --speed 100')
