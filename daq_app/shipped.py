"""The example rigs, tests, materials and load histories that come with the program."""

from pathlib import Path


def shipped(name: str) -> Path:
    """A file or folder such as `tests/demo.toml`, in a checkout's `config/` or in its copy inside the package."""
    package = Path(__file__).resolve().parent
    is_checkout = (package.parent / "pyproject.toml").is_file() and (package.parent / "config" / "materials").is_dir()
    return (package.parent if is_checkout else package) / "config" / name
