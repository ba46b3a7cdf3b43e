"""Every colour and type size of the panel. The hues are Okabe and Ito's, which colour-blind eyes can tell apart."""

from dataclasses import dataclass
from typing import ClassVar

from PySide6.QtGui import QColor

from daq_app.panel.wording import Tone


@dataclass(frozen=True)
class Colour:
    """As text it is the `#rrggbb` of the theme in use."""

    dark: str
    light: str
    in_light: ClassVar[bool] = False

    def __str__(self) -> str:
        return self.light if Colour.in_light else self.dark

    @property
    def qt(self) -> QColor:
        return QColor(str(self))


WINDOW = Colour("#0f1319", "#e9edf2")
CARD = Colour("#181e27", "#ffffff")
BORDER = Colour("#28313e", "#cfd6df")
GRID = Colour("#242c38", "#e6eaef")
TEXT = Colour("#edf1f6", "#141a22")
MUTED = Colour("#9aa7b8", "#505c6c")
FAINT = Colour("#5d6a7c", "#8f9aa8")
ON_COLOUR = Colour("#0f1319", "#ffffff")
"""Text on a fill of one of the hues below."""

MEASURED = Colour("#56b4e9", "#0072b2")
FORECAST = Colour("#e69f00", "#b87400")
REFERENCE = Colour("#c9d2de", "#39434f")
MARK = Colour("#cc79a7", "#a8467f")
GOOD = Colour("#2fc79b", "#007d5b")
CAUTION = Colour("#f0e442", "#806c00")
ALARM = Colour("#ff7f45", "#c24600")
BAND_ALPHA = 56
FORECAST_BAND = Colour("#6b531c", "#e6cd9f")
"""How a band of the forecast colour looks in a key."""

TONES: dict[Tone, Colour] = {"plain": TEXT, "muted": MUTED, "good": GOOD, "caution": CAUTION, "alarm": ALARM}

SMALL_PX = 12
BODY_PX = 13
TITLE_PX = 20
READOUT_PX = 38
GAP_PX = 8


def choose(*, light: bool) -> None:
    """For the whole process. A window then sets `style_sheet` again, and builds its plots anew."""
    Colour.in_light = light


def style_sheet() -> str:
    """For a window named "panel". Other names: card, sheet, badge; of buttons: go, stop, small, menu."""
    return f"""
QWidget {{ color: {TEXT}; font-size: {BODY_PX}px; }}
#panel, QMainWindow, QDockWidget {{ background: {WINDOW}; }}
QMainWindow::separator {{ width: {GAP_PX}px; height: {GAP_PX}px; background: {WINDOW}; }}
QMainWindow::separator:hover {{ background: {BORDER}; }}
#card, #title, #body, #sheet {{ background: {CARD}; border: 1px solid {BORDER}; border-radius: 8px; }}
#title {{ border-bottom: none; border-bottom-left-radius: 0; border-bottom-right-radius: 0; }}
#body {{ border-top: none; border-top-left-radius: 0; border-top-right-radius: 0; }}
#sheet {{ border: 2px solid {MEASURED}; }}
#alarm {{ background: {ALARM}; border-radius: 8px; }}
#key {{ font-size: {SMALL_PX}px; }}
#values {{ background: {WINDOW}; border: 1px solid {FAINT}; padding: 2px 4px; font-size: {SMALL_PX}px; }}
#problem {{ color: {ALARM}; }}
#badge {{
    background: {MARK}; color: {ON_COLOUR}; border-radius: 5px; padding: 6px 12px; font-size: 15px; font-weight: bold;
}}
QPushButton {{
    background: {BORDER}; border: 1px solid {FAINT}; border-radius: 6px; padding: 9px 12px; min-width: 72px;
    font-size: 15px; font-weight: bold;
}}
QPushButton#small {{ padding: 1px 8px; min-width: 0; font-size: {SMALL_PX}px; font-weight: normal; }}
QPushButton#menu {{ background: none; border-color: transparent; min-width: 0; font-weight: normal; }}
QPushButton::menu-indicator {{ image: none; width: 0; }}
QPushButton:hover, QPushButton:focus, QPushButton#menu:hover {{ border-color: {TEXT}; outline: none; }}
QPushButton#go {{ background: {GOOD}; color: {ON_COLOUR}; }}
QPushButton#stop {{ background: {ALARM}; color: {ON_COLOUR}; }}
#panel QPushButton:pressed, #panel QPushButton:checked {{ background: {TEXT}; color: {WINDOW}; }}
#panel QPushButton:disabled {{ background: {WINDOW}; color: {FAINT}; border-color: {BORDER}; }}
QLineEdit {{
    background: {WINDOW}; border: 1px solid {FAINT}; border-radius: 4px; padding: 6px; font-size: 15px;
    placeholder-text-color: {FAINT};
}}
QLineEdit:focus {{ border-color: {MEASURED}; }}
QMenu {{ background: {CARD}; border: 1px solid {FAINT}; padding: 4px; }}
QMenu::item {{ padding: 6px 18px 6px 10px; }}
QMenu::item:selected {{ background: {BORDER}; }}
QMenu::item:disabled {{ color: {FAINT}; }}
QMenu::separator {{ height: 1px; background: {BORDER}; margin: 4px; }}
QTabBar {{ qproperty-drawBase: 0; }}
QTabBar::tab {{ background: {WINDOW}; color: {MUTED}; padding: 4px 10px; }}
QTabBar::tab:selected {{ background: {CARD}; color: {TEXT}; }}
QSlider::groove:horizontal {{ height: 4px; background: {BORDER}; border-radius: 2px; }}
QSlider::handle:horizontal {{ width: 12px; margin: -4px 0; background: {MUTED}; border-radius: 6px; }}
QProgressBar {{ background: {BORDER}; border: none; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {MEASURED}; border-radius: 3px; }}
QListWidget {{ background: {CARD}; border: none; font-size: {SMALL_PX}px; }}
QListWidget::item {{ padding: 2px 0; border-bottom: 1px solid {GRID}; }}
QScrollBar:vertical {{ background: {CARD}; width: 8px; }}
QScrollBar::handle:vertical {{ background: {FAINT}; border-radius: 4px; min-height: 24px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QToolTip {{ background: {BORDER}; color: {TEXT}; border: 1px solid {FAINT}; }}
"""
