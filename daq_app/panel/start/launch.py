"""A test started as a process of its own, followed only until it has a record to watch."""

from pathlib import Path

from daq_app.errors import InputError
from daq_app.link.address import LINK_FILE
from daq_app.panel.child import Child
from daq_app.record.folder import RUN_FILE, require_new


class Launch:
    def __init__(self, command: list[str], folder: Path) -> None:
        """Raises InputError."""
        require_new(folder)  # so that whatever appears in it is this test's
        self.folder = folder
        try:
            self._child = Child(*command)
        except OSError as error:
            raise InputError(f"Its process could not be started: {error}") from error

    def under_way(self) -> bool:
        """Raises InputError, in the command's own words, if it has refused."""
        status = self._child.poll()
        if any((self.folder / name).exists() for name in (LINK_FILE, RUN_FILE)):
            self.leave()
            return True
        if status is None:
            return False
        self.leave()
        raise InputError("\n".join(self._child.complaints) or f"It ended with exit status {status}.")

    def leave(self) -> None:
        """The test goes on."""
        self._child.leave()
