"""Which software wrote a record."""

import json
import platform
from importlib.metadata import version


def versions() -> str:
    packages = {name: version(name) for name in ("fatigue-daq", "numpy", "numba", "h5py")}
    return json.dumps(packages | {"python": platform.python_version(), "system": platform.platform()})
