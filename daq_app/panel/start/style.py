"""The panel's look, extended to forms and tables."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QComboBox, QFrame, QLabel, QListView, QScrollArea, QVBoxLayout, QWidget

from daq_app.panel import theme
from daq_app.panel.theme import ALARM, BORDER, CARD, CAUTION, FAINT, GOOD, GRID, MEASURED, MUTED, TEXT, WINDOW
from daq_app.panel.widgets import label


def style_sheet() -> str:
    return f"""{theme.style_sheet()}
QDialog, QDialog QAbstractItemView {{ background: {CARD}; }}
QDialog QToolButton {{ background: {FAINT}; }}
QScrollArea, #page {{ background: transparent; border: none; }}
#heading {{ font-size: 15px; font-weight: bold; }}
#large {{ font-size: 22px; font-weight: bold; }}
#brand {{ font-size: 34px; font-weight: bold; }}
#muted {{ color: {MUTED}; }}
#caption {{ color: {MUTED}; font-size: {theme.SMALL_PX}px; }}
#good {{ color: {GOOD}; }}
#caution {{ color: {CAUTION}; }}
QLineEdit, QComboBox {{ font-size: 14px; padding: 5px 6px; placeholder-text-color: {MUTED}; }}
QComboBox {{ background: {WINDOW}; border: 1px solid {FAINT}; border-radius: 4px; combobox-popup: 0; }}
QComboBox:focus {{ border-color: {MEASURED}; }}
QComboBox:disabled {{ color: {FAINT}; border-color: {BORDER}; }}
QComboBox::drop-down {{ border: none; width: 20px; }}
QComboBox QAbstractItemView {{ background: {CARD}; border: 1px solid {FAINT}; outline: none; }}
QComboBox QAbstractItemView::item {{ padding: 5px; }}
QComboBox QAbstractItemView::item:selected {{ background: {BORDER}; color: {TEXT}; }}
QLineEdit[wrong="true"], QComboBox[wrong="true"] {{ border-color: {ALARM}; }}
QTableView {{
    background: {CARD}; border: 1px solid {BORDER}; gridline-color: {BORDER}; font-size: 14px; outline: none;
    selection-background-color: {BORDER}; selection-color: {TEXT};
}}
QTableView QLineEdit, QTableView QComboBox {{ border-radius: 0; padding: 0 3px; }}
QHeaderView, QTableCornerButton::section {{ background: {CARD}; border: none; }}
QHeaderView::section {{
    background: {CARD}; color: {MUTED}; border: none; border-bottom: 1px solid {BORDER}; padding: 4px 6px;
    font-size: {theme.SMALL_PX}px;
}}
QTabWidget::pane {{ border: none; }}
QTabBar::tab {{
    background: transparent; padding: 7px 14px; font-size: 14px; border-bottom: 2px solid transparent;
    margin-bottom: 6px;
}}
QTabBar::tab:selected {{ background: transparent; border-bottom-color: {MEASURED}; }}
QTabBar::tab:hover {{ color: {TEXT}; }}
QPushButton#tool {{ padding: 5px 10px; min-width: 0; font-size: {theme.BODY_PX}px; font-weight: normal; }}
QPushButton#tile {{ background: {CARD}; border-color: {BORDER}; border-radius: 8px; }}
QPushButton#tile:hover, QPushButton#tile:focus {{ border-color: {MEASURED}; }}
#panel QPushButton#tile:pressed {{ background: {GRID}; }}
QScrollBar:horizontal {{ background: {CARD}; height: 8px; }}
QScrollBar::handle:horizontal {{ background: {FAINT}; border-radius: 4px; min-width: 24px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; }}
"""


def say(target: QLabel, text: str, name: str | None = None) -> None:
    """A label with nothing to say takes no room."""
    target.setText(text)
    target.setHidden(not text)
    if name is not None and name != target.objectName():
        target.setObjectName(name)
        target.style().polish(target)


def silent(name: str) -> QLabel:
    result = label(name=name)
    result.hide()
    return result


def card(title: str = "", hint: str = "") -> tuple[QFrame, QVBoxLayout]:
    frame = QFrame()
    frame.setObjectName("card")
    column = QVBoxLayout(frame)
    column.setContentsMargins(14, 10, 14, 12)
    column.setSpacing(6)
    for text, name in ((title, "heading"), (hint, "caption")):
        if text:
            column.addWidget(label(text, name))
    return frame, column


def page() -> tuple[QScrollArea, QVBoxLayout]:
    inner = QWidget()
    inner.setObjectName("page")
    column = QVBoxLayout(inner)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(theme.GAP_PX)
    area = QScrollArea(widgetResizable=True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(inner)
    return area, column


def clear(column: QVBoxLayout) -> None:
    while item := column.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


class Choice(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setView(QListView())
        self.setMaxVisibleItems(16)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling the page past it must not change the test."""
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        tip = QPointF(self.width() - 12, self.height() / 2 + 2)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(MUTED.qt, 1.5))
            painter.drawPolyline([tip + QPointF(-4, -4), tip, tip + QPointF(4, -4)])
