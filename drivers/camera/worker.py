"""A thread for a library whose calls may never return."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from drivers.contracts import DeviceTimeout

T = TypeVar("T")


class Worker:
    """Runs calls in order. It is a daemon, unlike an executor's threads, so a hung call cannot hold up the exit."""

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="camera", daemon=True)
        self._thread.start()

    def call(self, function: Callable[[], T], timeout_s: float) -> T:
        result: Future[T] = Future()
        self._calls.put((function, result))
        try:
            return result.result(timeout_s)
        except TimeoutError:
            result.cancel()
            raise DeviceTimeout(
                f"The camera's software did not answer in {timeout_s:g} s. Unplug the camera and plug it in again."
            ) from None

    def finish(self, last: Callable[[], None], timeout_s: float) -> None:
        """`last` runs whenever the calls before it end, even after this has stopped waiting."""
        self._calls.put((last, Future()))
        self._calls.put(None)
        self._thread.join(timeout_s)

    def _serve(self) -> None:
        for function, result in iter(self._calls.get, None):
            if result.set_running_or_notify_cancel():
                try:
                    result.set_result(function())
                except Exception as error:
                    result.set_exception(error)
