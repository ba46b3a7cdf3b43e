"""Follow a record on a thread of its own, since a disk can wait."""

import math
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from daq_app.arrays import row_count
from daq_app.panel import stored
from daq_app.panel.heading import read_heading
from daq_app.panel.history import HistoryReader
from daq_app.panel.snapshot import Past, Photo, Waveform
from daq_app.record.reader import Run
from daq_app.setup import thaw

if TYPE_CHECKING:
    from daq_app.analysis.rates import Reduction

REFRESH_S = 1.0
RATES_STEP_MM = 0.1
"""Rates are taken at increments of at least this, so less growth changes nothing."""
RATES_SHARE = 0.05
"""Of the time, at most, goes to reducing the curve."""


class RecordFollower:
    """Its public fields are replaced whole, so any thread may read them."""

    def __init__(self, run: Run, clock: Callable[[], float]) -> None:
        self._run, self._clock = run, clock
        self._test = thaw(run.setup)
        self._reader = HistoryReader(run)
        self.heading = read_heading(run, self._test)
        self.recorded = (run.status, self._reader.read())
        # A runner may have frozen long before this panel opened.
        self.changed_at = clock() - max(time.time() - run.status.wall_time_s, 0.0)
        self.problems: dict[str, str] = {}
        self.rates: Reduction | None = None
        self.past_photo: Photo | None = None
        self.past_waveform: Waveform | None = None
        self.settled = threading.Event()
        """Set once the rates, which are slower than the rest, have been tried."""
        self._wanted: dict[Past, int | None] = {"photo": None, "waveform": None}
        self._fetched = dict(self._wanted)
        self._reduced = (self.heading.start_length_mm, True)
        self._rates_due = -math.inf
        self._wake = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._follow, name="panel record", daemon=True)
        self._thread.start()

    def look_back(self, what: Past, index: int | None) -> None:
        self._wanted[what] = index
        self._wake.set()

    def hurry(self) -> None:
        self._wake.set()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(timeout=5)

    def _follow(self) -> None:
        while not self._closing:
            self._wake.wait(REFRESH_S)
            self._wake.clear()
            self._attempt("view of the past", self._fetch)
            self._attempt("history", self._refresh)
            self._attempt("growth rate", self._reduce)  # not sooner: its libraries would delay the window's opening
            self.settled.set()

    def _attempt(self, part: str, work: Callable[[], None]) -> None:
        others = {name: text for name, text in self.problems.items() if name != part}
        try:
            work()
        except Exception as error:  # shown, and tried again: a dead thread would freeze the plots in silence
            others[part] = f"The {part} is not up to date: {error}"
        self.problems = others

    def _refresh(self) -> None:
        self._run.refresh()
        status = self._run.status
        if status != self.recorded[0]:
            self.changed_at = self._clock()
        self.recorded = (status, self._reader.read())

    def _fetch(self) -> None:
        wanted = dict(self._wanted)
        if (index := wanted["photo"]) != self._fetched["photo"]:
            self.past_photo = None if index is None else stored.photo(self._run, index)
        if (index := wanted["waveform"]) != self._fetched["waveform"]:
            self.past_waveform = None if index is None else stored.waveform(self._run, index)
        self._fetched = wanted

    def _reduce(self) -> None:
        status, history = self.recorded
        if self._closing or not (self.heading.has_k and row_count(history.crack)) or time.monotonic() < self._rates_due:
            return
        length_mm, (reduced_mm, was_live) = float(history.crack["length_mm"][-1]), self._reduced
        if abs(length_mm - reduced_mm) < RATES_STEP_MM and status.live == was_live:
            return
        from daq_app.analysis.rates import live_rates
        from daq_app.loading.steps import plan_loading

        began, first = time.thread_time(), self.rates is None
        self.rates = live_rates(self._run, self._test, plan_loading(self._test))
        self._reduced = (length_mm, status.live)
        if status.live and not first:  # the first also loads libraries
            self._rates_due = time.monotonic() + (time.thread_time() - began) / RATES_SHARE
