"""Runs a seal or the merge in a short-lived process of its own, which does not outlive its runner."""

import json
import os
import re
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Literal

from daq_app.record.contents import RecordError

_DYING_S = 2.0  # a process that waits for a stalled disk cannot even be killed


class Worker:
    def __init__(self, job: Literal["seal", "finish"], folder: Path) -> None:
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        lifeline, self._lifeline = os.pipe()
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__, job, str(folder.absolute())],
                cwd=Path(__file__).parents[2],  # imports this very package, whatever the user's folder holds
                stdin=lifeline,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # like the flags: out of reach of Ctrl-C in the terminal
                creationflags=flags,
            )
        except OSError as error:
            os.close(self._lifeline)
            raise RecordError(f"cannot start a process: {error}") from error
        finally:
            os.close(lifeline)

    @property
    def done(self) -> bool:
        return self._process.poll() is not None

    def result(self, timeout_s: float | None = None) -> dict[str, int]:
        """Waits. Returns the rows that the journal may forget, or raises RecordError."""
        try:
            output, _ = self._process.communicate(timeout=timeout_s)
        except subprocess.TimeoutExpired:
            raise RecordError(f"it had not ended after {timeout_s:.0f} s") from None
        finally:
            self.kill()
        try:
            answer = json.loads(output.splitlines()[-1])
        except (ValueError, IndexError):
            raise RecordError(f"its process ended with status {self._process.returncode}") from None
        if "error" in answer:
            raise RecordError(answer["error"])
        return dict(answer["forget"])

    def kill(self) -> None:
        os.close(self._lifeline)
        if self._process.stdout and not self._process.stdout.closed:
            self._process.kill()
            with suppress(subprocess.TimeoutExpired):
                self._process.communicate(timeout=_DYING_S)


def _die_with_runner() -> None:
    os.read(sys.stdin.fileno(), 1)  # nothing is ever sent, so this returns when the pipe breaks
    os._exit(1)


def _main(job: str, folder: Path) -> None:
    from daq_app.record.lock import seal_lock
    from daq_app.record.sealing import finish, seal

    # After the imports: on Windows a library cannot load while a thread waits on standard input.
    threading.Thread(target=_die_with_runner, daemon=True).start()
    answer: dict[str, object] = {"forget": {}}
    try:
        with seal_lock(folder):
            # Fails if the runner is dead. `resume` may then have had the lock first, and the folder is not ours.
            print(flush=True)
            if job == "seal":
                answer["forget"] = seal(folder)
            else:
                finish(folder)
    except Exception as error:
        answer = {"error": re.sub(r"^\[Errno \d+\] ", "", str(error))[:500] or repr(error)}  # never fills the pipe
    print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    _main(sys.argv[1], Path(sys.argv[2]))
