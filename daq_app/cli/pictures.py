"""Where the commands' pictures go."""

from pathlib import Path

from matplotlib.figure import Figure

from daq_app.errors import InputError


def save_picture(figure: Figure, path: Path) -> None:
    """In the format that the suffix names; PNG without one."""
    try:
        figure.savefig(path, format=None if path.suffix else "png")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written ({getattr(error, 'strerror', error)}).") from None
