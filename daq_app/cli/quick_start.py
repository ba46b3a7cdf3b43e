"""For a command that spends most of its short life importing."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

_BLAS = "scipy.linalg.cython_blas"


@contextmanager
def quick_start() -> Iterator[None]:
    """Spares the garbage collector its walks through the libraries' objects, now and at exit."""
    gc.disable()
    try:
        _import_numba_without_blas()
        yield
    finally:
        gc.freeze()
        gc.enable()


def _import_numba_without_blas() -> None:
    """numba imports all of scipy.linalg to learn whether its np.correlate may use BLAS. Told no, it uses a loop."""
    if _BLAS in sys.modules:
        return
    sys.modules[_BLAS] = None  # type: ignore[assignment]  # Python's way to refuse an import
    try:
        import_module("numba.np.arraymath")
    finally:
        del sys.modules[_BLAS]
