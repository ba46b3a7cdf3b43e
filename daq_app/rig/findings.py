"""What a check of a test and its rig finds."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    subject: str
    """`test`, `rig`, `disk`, a table of the rig file, or a part of one such as `daq.force_N` or `limits.force`."""
    text: str
    level: Literal["ok", "warning", "failed"] = "ok"
