"""Numbers in words, and users' text made fit to show."""

import math
from datetime import UTC, datetime

DASH = "–"

_UNPRINTABLE = (
    {code: 0x2400 + code for code in range(0x20) if chr(code) not in "\t\n"}
    | {0x7F: 0x2421}
    # C1 controls, marks that turn the text after them round, and what XML or UTF-8 cannot hold
    | dict.fromkeys((*range(0x80, 0xA0), *range(0x202A, 0x202F), *range(0xD800, 0xE000), 0xFFFE, 0xFFFF), 0xFFFD)
)


def printable(text: str) -> str:
    """Control characters become their pictures, such as ␛. Tabs and line ends stay."""
    return text.replace("\r\n", "\n").translate(_UNPRINTABLE)


def whole(value: float | None) -> str:
    return DASH if value is None or not math.isfinite(value) else f"{value:,.0f}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' * (count != 1)}"


def duration(seconds: float) -> str:
    if not math.isfinite(seconds):
        return DASH
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def moment(wall_time_s: float, form: str = "%Y-%m-%d %H:%M:%S") -> str:
    """In this PC's time zone."""
    return datetime.fromtimestamp(wall_time_s, UTC).astimezone().strftime(form) if wall_time_s > 0 else DASH
