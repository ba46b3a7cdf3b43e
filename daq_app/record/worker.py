"""Runs a seal or the merge in a short-lived process of its own."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Literal

from daq_app.record.contents import RecordError


class Worker:
    def __init__(self, job: Literal["seal", "finish"], folder: Path) -> None:
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__, job, str(folder.absolute())],
                cwd=Path(__file__).parents[2],  # imports this very package, whatever the user's folder holds
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # like the flags: out of reach of Ctrl-C in the terminal
                creationflags=flags,
            )
        except OSError as error:
            raise RecordError(f"cannot start a process: {error}") from error

    @property
    def done(self) -> bool:
        return self._process.poll() is not None

    def result(self) -> dict[str, int]:
        """Waits. Returns the rows that the journal may forget, or raises RecordError."""
        output, _ = self._process.communicate()
        try:
            answer = json.loads(output.splitlines()[-1])
        except (ValueError, IndexError):
            raise RecordError(f"its process ended with status {self._process.returncode}") from None
        if "error" in answer:
            raise RecordError(answer["error"])
        return dict(answer["forget"])


def _main(job: str, folder: Path) -> None:
    from daq_app.record.sealing import finish, seal

    answer: dict[str, object] = {"forget": {}}
    try:
        if job == "seal":
            answer["forget"] = seal(folder)
        else:
            finish(folder)
    except Exception as error:
        answer = {"error": str(error)[:500] or repr(error)}  # short enough never to fill the pipe
    print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    _main(sys.argv[1], Path(sys.argv[2]))
