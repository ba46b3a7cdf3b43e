"""The form and its preview, kept in step with the test as it is typed."""

import time
from collections import defaultdict
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QHBoxLayout, QScrollArea, QTabWidget, QWidget

from daq_app.panel.start import captions, pages
from daq_app.panel.start.fields import Spot
from daq_app.panel.start.preview import Preview
from daq_app.panel.start.review import Estimate, Figure, Review, estimate, review
from daq_app.panel.start.rig_page import rig_page
from daq_app.panel.start.work import Work
from daq_app.panel.start.workers import Worker, cause_of, in_thread
from daq_app.panel.units import METRIC, US
from daq_app.setup.messages import Place

_PAUSE_S = 0.15  # in typing, before the test is looked at
_STALE_ESTIMATE_S = 20.0  # longer than compiling the kernels takes


class Editor(QWidget):
    def __init__(self, work: Work, known_rigs: list[Path]) -> None:
        super().__init__()
        self.work = work
        self.review: Review | None = None
        """None from a change until it has been looked at."""
        self._known_rigs = known_rigs
        self._version, self._changed_at = 0, 0.0
        self._reviewing: tuple[int, Future[Review]] | None = None
        self._estimating: tuple[int, Future[Estimate], float] | None = None
        self._estimated = -1
        self._worker: Worker | None = None
        self._titles: list[str] = []
        self.tabs = QTabWidget()
        self.preview = Preview((US if work.us_units else METRIC).force)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(12)
        row.addWidget(self.tabs, 7)
        row.addWidget(self.preview, 3)
        self._build()
        work.changed.connect(self._changed)
        work.reshaped.connect(self._build, Qt.ConnectionType.QueuedConnection)  # the sender may be among the rebuilt
        self.preview.pointed.connect(self.point_at)
        QShortcut(QKeySequence.StandardKey.Undo, self, work.undo)
        QShortcut(QKeySequence.StandardKey.Redo, self, work.redo)

    def spot(self, place: Place) -> Spot:
        """The one that lies nearest above a place."""
        return _nearest(self._spots(), place)

    def point_at(self, place: Place) -> None:
        spot = self.spot(place)
        for tabs in self.findChildren(QTabWidget):
            for index in range(tabs.count()):
                if (tab := tabs.widget(index)) and tab.isAncestorOf(spot):
                    tabs.setCurrentIndex(index)
        for area in self.findChildren(QScrollArea):
            if area.isAncestorOf(spot):
                area.ensureWidgetVisible(spot)
        spot.point_at(place)

    def tick(self) -> None:
        if self._reviewing and self._reviewing[1].done():
            (version, result), self._reviewing = self._reviewing, None
            if version == self._version:
                error = result.exception()
                self._take(Review({(): cause_of(error)}) if error else result.result())
        if self.review is None and not self._reviewing and time.monotonic() - self._changed_at > _PAUSE_S:
            self._reviewing = self._version, in_thread(review, self.work.draft, self.work.rig_file)
        self._follow_estimate()

    def rest(self) -> None:
        """Ends the process that predicts. Another is started when one is needed."""
        if self._worker is not None:
            self._worker.kill()
        self._worker = self._estimating = None

    def _changed(self) -> None:
        self._version, self._changed_at, self.review = self._version + 1, time.monotonic(), None
        self.preview.fade()

    def _take(self, found: Review) -> None:
        self.review = replace(found, problems={at: captions.for_a_form(cause) for at, cause in found.problems.items()})
        self.preview.show_review(self.review)
        if found.outline is None:
            self.preview.show_figures()
        self._mark(self.review)

    def _follow_estimate(self) -> None:
        if self._estimating:
            version, result, since = self._estimating
            if result.done():
                self._estimating, self._estimated = None, version
                if version == self._version and (error := result.exception()):
                    self.preview.show_figures(Figure("Unknown", cause_of(error)))
                elif version == self._version:
                    self.preview.show_estimate(result.result())
            elif version != self._version and time.monotonic() - since > _STALE_ESTIMATE_S:
                self.rest()
        elif self.review and self.review.outline and self._estimated != self._version:
            if self._worker is None or not self._worker.alive:
                self._worker = Worker(killable=True)
            result = self._worker.ask(estimate, self.work.draft, self.work.rig_file)
            self._estimating = self._version, result, time.monotonic()

    def _spots(self) -> dict[Place, Spot]:
        return {spot.place: spot for spot in self.tabs.findChildren(Spot)}

    def _mark(self, found: Review) -> None:
        spots = self._spots()
        shares: dict[Spot, dict[Place, str]] = defaultdict(dict)
        for place, cause in found.problems.items():
            shares[_nearest(spots, place)][place] = cause
        for spot in spots.values():
            spot.show_problems(shares.get(spot, {}))
        for index, title in enumerate(self._titles):
            tab = self.tabs.widget(index)
            self.tabs.setTabText(index, title + " ▲" * any(tab and tab.isAncestorOf(spot) for spot in shares))
        spots[("speed_of_a_simulation",)].setEnabled(found.simulated)

    def _build(self) -> None:
        work = self.work
        showing = [tabs.currentIndex() for tabs in self.findChildren(QTabWidget)]
        while old := self.tabs.widget(0):
            self.tabs.removeTab(0)
            old.setParent(None)
            old.deleteLater()
        tabs = {
            "Specimen": pages.specimen_page(work),
            "Material": pages.material_page(work),
            "Loading": pages.loading_page(work),
            "Stop and limits": pages.limits_page(work),
            "Models": pages.models_page(work),
            "Rig and record": rig_page(work, self._known_rigs),
        }
        self._titles = list(tabs)
        for title, tab in tabs.items():
            self.tabs.addTab(tab, title)
        for each, index in zip(self.findChildren(QTabWidget), showing, strict=False):
            each.setCurrentIndex(index)
        if self.review:
            self._mark(self.review)


def _nearest(spots: dict[Place, Spot], place: Place) -> Spot:
    return next(spots[place[:length]] for length in range(len(place), -1, -1) if place[:length] in spots)
