"""The example rigs, tests, materials and load histories that come with the program."""

from pathlib import Path


def config_folder() -> Path:
    """`config/` at the top of a checkout, or its copy inside an installed package."""
    package = Path(__file__).resolve().parent
    if (package.parent / "pyproject.toml").is_file() and (package.parent / "config" / "materials").is_dir():
        return package.parent / "config"
    return package / "config"
