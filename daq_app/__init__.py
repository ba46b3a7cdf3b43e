"""fatigue-daq runs and watches fatigue tests."""

from typing import TYPE_CHECKING

from daq_app.lazy import on_first_use

if TYPE_CHECKING:
    from daq_app.analysis.prediction import predict
    from daq_app.errors import InputError
    from daq_app.record.reader import open_run
    from daq_app.setup import load_test

__all__ = ["InputError", "load_test", "open_run", "predict"]

__getattr__ = on_first_use(
    __name__,
    {
        "analysis.prediction": ("predict",),
        "errors": ("InputError",),
        "record.reader": ("open_run",),
        "setup": ("load_test",),
    },
)
