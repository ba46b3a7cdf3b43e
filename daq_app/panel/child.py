"""One of the program's own commands, run as a process that outlives the panel."""

import os
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

PROGRAM = (sys.executable, "-P", "-m", "daq_app")
_PROGRESS = re.compile(r"progress ([01](?:\.[0-9]*)?)(?: (.*))?")
_LINES_KEPT = 6


class _Output:
    """A file rather than a pipe, which would break or fill once nobody reads it."""

    def __init__(self) -> None:
        self.descriptor, name = tempfile.mkstemp(prefix="fatigue-daq-", suffix=".txt")
        self._path = Path(name)
        self._file = self._path.open("rb")
        self._unfinished = b""

    def new_lines(self, *, last: bool) -> list[str]:
        *lines, self._unfinished = (self._unfinished + self._file.read() + b"\n" * last).split(b"\n")
        return [text for line in lines if (text := line.decode(errors="replace").strip())]

    def close(self) -> None:
        if not self._file.closed:
            self._file.close()
            os.close(self.descriptor)
            with suppress(OSError):  # Windows keeps a file that the child has open
                self._path.unlink()


class Child:
    def __init__(self, *arguments: str) -> None:
        """Raises OSError if it cannot start."""
        self.progress: float | None = None
        self.doing = ""
        self.result = ""
        """The last line of its standard output."""
        self.complaints: list[str] = []
        """The last lines of its standard error that were not progress."""
        self._out, self._err = _Output(), _Output()
        self._process = subprocess.Popen(
            [*PROGRAM, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=self._out.descriptor,
            stderr=self._err.descriptor,
            env=os.environ | {"PYTHONIOENCODING": "utf-8", "NO_COLOR": "1"},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),  # a console of its own, which nobody can close
        )

    def poll(self) -> int | None:
        """Take in what it has printed. Its exit status, once it has ended."""
        status = self._process.poll()
        self.result = [self.result, *self._out.new_lines(last=status is not None)][-1]
        for line in self._err.new_lines(last=status is not None):
            if found := _PROGRESS.fullmatch(line):
                self.progress, self.doing = float(found[1]), found[2] or ""
            else:
                self.complaints = [*self.complaints, line][-_LINES_KEPT:]
        return status

    def leave(self) -> None:
        """Stop listening. The process goes on."""
        self._out.close()
        self._err.close()
