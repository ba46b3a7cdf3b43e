"""Public names that are imported on first use, so that a command pays only for what it needs."""

from collections.abc import Callable
from importlib import import_module


def on_first_use(package: str, homes: dict[str, tuple[str, ...]]) -> Callable[[str], object]:
    """A package's `__getattr__`. `homes` gives the names in each of its modules."""

    def find(name: str) -> object:
        for module, names in homes.items():
            if name in names:
                return getattr(import_module(f"{package}.{module}"), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
