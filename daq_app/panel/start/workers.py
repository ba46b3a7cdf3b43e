"""Work done away from the window's thread. The window asks for the result at each tick, and never waits."""

import multiprocessing
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from daq_app.errors import InputError

_Result = TypeVar("_Result")


def in_thread(job: Callable[..., _Result], *arguments: object) -> Future[_Result]:
    """For short work. The program does not wait for it at exit, where a network drive might hold it for minutes."""
    result: Future[_Result] = Future()

    def run() -> None:
        try:
            result.set_result(job(*arguments))
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=run, name=job.__name__, daemon=True).start()
    return result


def cause_of(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"It failed unexpectedly: {error!r}"


class Worker:
    """A process, for work that would hold Python's lock, and so the Stop button of any panel, or that may crash."""

    def __init__(self, *, killable: bool) -> None:
        """One that is not `killable` finishes its job even if the program ends, so that it closes what it opened."""
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, killable), daemon=killable)
        self._process.start()
        theirs.close()

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    def ask(self, job: Callable[..., _Result], *arguments: object) -> Future[_Result]:
        """One job at a time, and only one in all unless it is killable."""

        def exchange() -> _Result:
            try:
                self._pipe.send((job, arguments))
                answer: _Result | InputError = self._pipe.recv()
            except (EOFError, OSError):
                raise InputError("The process that was working on it ended without an answer.") from None
            if isinstance(answer, InputError):
                raise answer
            return answer

        return in_thread(exchange)

    def kill(self) -> None:
        self._process.kill()


def _serve(pipe: Any, again: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):  # the window has gone
        while True:
            job, arguments = pipe.recv()
            try:
                answer = job(*arguments)
            except Exception as error:
                answer = InputError(cause_of(error))
            pipe.send(answer)
            if not again:
                return
