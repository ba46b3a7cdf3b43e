"""Every colour and type size of the panel. The hues are Okabe and Ito's, which colour-blind eyes can tell apart."""

from daq_app.panel.wording import Tone

WINDOW = "#0f1319"
CARD = "#181e27"
BORDER = "#28313e"
GRID = "#242c38"
TEXT = "#edf1f6"
MUTED = "#9aa7b8"
FAINT = "#5d6a7c"

MEASURED = "#56b4e9"
FORECAST = "#e69f00"
REFERENCE = "#c9d2de"
MARK = "#cc79a7"
GOOD = "#2fc79b"
CAUTION = "#f0e442"
ALARM = "#ff7f45"
BAND_ALPHA = 56
FORECAST_BAND = "#6b531c"
"""How a band of the forecast colour looks in a key."""

TONES: dict[Tone, str] = {"plain": TEXT, "muted": MUTED, "good": GOOD, "caution": CAUTION, "alarm": ALARM}

SMALL_PX = 12
BODY_PX = 13
TITLE_PX = 20
READOUT_PX = 38
GAP_PX = 8

STYLE_SHEET = f"""
QWidget {{ color: {TEXT}; }}
#panel {{ background: {WINDOW}; }}
#card {{ background: {CARD}; border: 1px solid {BORDER}; border-radius: 8px; }}
#badge {{
    background: {MARK}; color: {WINDOW}; border-radius: 5px; padding: 6px 12px; font-size: 15px; font-weight: bold;
}}
QPushButton {{
    background: {BORDER}; border: 1px solid {FAINT}; border-radius: 6px; padding: 9px 12px; min-width: 72px;
    font-size: 15px; font-weight: bold;
}}
QPushButton:hover, QPushButton:focus {{ border-color: {TEXT}; outline: none; }}
QPushButton#start, QPushButton#continue {{ background: {GOOD}; color: {WINDOW}; }}
QPushButton#stop {{ background: {ALARM}; color: {WINDOW}; }}
#panel QPushButton:pressed {{ background: {TEXT}; color: {WINDOW}; }}
#panel QPushButton:disabled {{ background: {WINDOW}; color: {FAINT}; border-color: {BORDER}; }}
QListWidget {{ background: {CARD}; border: none; font-size: {SMALL_PX}px; }}
QListWidget::item {{ padding: 2px 0; border-bottom: 1px solid {GRID}; }}
QScrollBar:vertical {{ background: {CARD}; width: 8px; }}
QScrollBar::handle:vertical {{ background: {FAINT}; border-radius: 4px; min-height: 24px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QToolTip {{ background: {BORDER}; color: {TEXT}; border: 1px solid {FAINT}; }}
"""
