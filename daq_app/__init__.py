"""fatigue-daq runs and watches fatigue tests. Its public names are imported on first use, so commands start quickly."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from daq_app.analysis.prediction import predict
    from daq_app.errors import InputError
    from daq_app.record.reader import open_run
    from daq_app.setup import load_test

__all__ = ["InputError", "load_test", "open_run", "predict"]

_HOMES = {"InputError": "errors", "load_test": "setup", "open_run": "record.reader", "predict": "analysis.prediction"}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
