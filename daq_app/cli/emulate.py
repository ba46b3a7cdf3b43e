"""`emulate`: a rig without hardware, for the real drivers to connect to."""

import signal
import sys
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Literal

import typer

from daq_app.errors import InputError

_STEP_S = 0.05


def emulate(
    test: Annotated[Path, typer.Argument(help="The test file, which gives the specimen.")],
    rig_out: Annotated[Path, typer.Option(metavar="RIG", help="The rig file to write once everything is ready.")],
    frame: Annotated[Literal["analog", "instron", "listen"], typer.Option(help="How the frame is driven.")] = "analog",
    camera: Annotated[
        Literal["usb", "genicam", "none"], typer.Option(help="usb shows the specimen; genicam, a test pattern.")
    ] = "usb",
    seed: Annotated[int | None, typer.Option(min=0, max=2**63 - 1, help="Which specimen.")] = None,
    faults: Annotated[
        Path | None, typer.Option(metavar="RIG", help="A rig file whose simulation.faults are to happen.")
    ] = None,
) -> None:
    """Serve a simulated rig to the real drivers, on this computer only, until Ctrl-C."""
    signals: list[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, _: signals.append(number))

    from daq_app.setup import load_rig, load_test

    loaded, faults_from = load_test(test), load_rig(faults) if faults else None
    if faults_from and not faults_from.simulation.faults:
        raise InputError(f"{faults}: has no [[simulation.faults]].")
    with _writing(rig_out):
        _make_way(rig_out)

    from daq_app.record.folder import draft_path, rename
    from daq_app.rig.emulated import EmulatedRig
    from drivers import DeviceError

    try:
        rig = EmulatedRig(loaded, frame, camera, seed, faults_from)
    except DeviceError as error:
        raise InputError(str(error)) from error
    for note in rig.notes:
        print(note, file=sys.stderr)
    with rig:
        with _writing(rig_out):
            draft_path(rig_out).write_text(rig.rig_text(), encoding="utf-8")
            rename(draft_path(rig_out), rig_out)
        print(
            "Serving one simulated specimen until Ctrl-C. In another terminal:",
            f'  fatigue-daq check "{test}" --rig "{rig_out}"',
            f'  fatigue-daq run "{test}" --rig "{rig_out}" --out RUN',
            sep="\n",
            flush=True,
        )
        while not signals:
            for fault in rig.step():
                print(f"Fault: {fault}", flush=True)
            time.sleep(_STEP_S)


def _make_way(path: Path) -> None:
    """The file appears when the rig is ready, so an earlier one must go. That of a real rig never does."""
    if path.exists():
        if not path.is_file() or (path.stat().st_size and not _is_emulated(path)):
            raise InputError(f"{path}: already exists, and was not written by emulate. Choose another name.")
        path.unlink()
    path.parent.mkdir(parents=True, exist_ok=True)


def _is_emulated(path: Path) -> bool:
    with suppress(ValueError, RecursionError):
        return tomllib.loads(path.read_text(encoding="utf-8")).get("emulated") is True
    return False


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}.") from error
