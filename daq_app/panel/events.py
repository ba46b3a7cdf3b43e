"""The event log, newest first."""

import math
from datetime import UTC, date, datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from daq_app.arrays import row_count
from daq_app.panel import theme
from daq_app.panel.card import Card
from daq_app.panel.snapshot import Snapshot
from daq_app.panel.wording import DASH, clock_time

_COLOURS = {"fault": theme.ALARM, "limit": theme.ALARM, "gap": theme.CAUTION, "warning": theme.CAUTION}


class EventLog(Card):
    def __init__(self) -> None:
        self.list = QListWidget()  # its items are always plain text
        super().__init__("Events", self.list)
        self.list.setWordWrap(True)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._count = 0
        self._day: date | None = None

    def present(self, snapshot: Snapshot) -> None:
        events, count = snapshot.history.events, snapshot.history.event_count
        now = datetime.now().astimezone()
        if now.date() != self._day:  # yesterday's times need their date
            self.list.clear()
            self._count, self._day = 0, now.date()
        if count and count == self._count:
            return
        kept = row_count(events)
        for row in range(max(kept - (count - self._count), 0), kept):
            kind, wall_time_s = str(events["kind"][row]), float(events["wall_time_s"][row])
            known = math.isfinite(wall_time_s) and wall_time_s > 0
            when = clock_time(datetime.fromtimestamp(wall_time_s, UTC).astimezone(), now) if known else DASH
            title = f"{'▲ ' if kind in _COLOURS else ''}{kind.capitalize()}"
            item = QListWidgetItem(f"{title}  ·  {when}  ·  cycle {events['cycle'][row]:,.0f}\n{events['text'][row]}")
            item.setForeground(_COLOURS.get(kind, theme.REFERENCE).qt)
            self.list.insertItem(0, item)
        while self.list.count() > kept:
            self.list.takeItem(self.list.count() - 1)
        self._count = count
        self.note.set(f"newest {kept} of {count:,}" if count > kept else "newest first")
