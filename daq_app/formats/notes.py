"""What a reader has assumed or left out, kept in bounded memory."""

from dataclasses import dataclass, field

_MOST_NOTES = 50
_LINES_NAMED = 5


@dataclass
class _Tally:
    example: str
    count: int = 0
    lines: list[int] = field(default_factory=list)


class Notes:
    def __init__(self) -> None:
        self.loss = ""
        """The first part of the file that was left out."""
        self._said: dict[str, None] = {}
        self._tallies: dict[str, _Tally] = {}

    def say(self, *notes: str) -> None:
        for note in notes:
            self._said[note if len(self._said) < _MOST_NOTES else "There are more notes than can be shown."] = None

    def lose(self, note: str) -> None:
        self.say(note)
        self.loss = self.loss or note

    def count(self, what: str, line: int, example: str = "", times: int = 1) -> None:
        if what not in self._tallies and len(self._tallies) >= _MOST_NOTES:
            what = "Other faults"
        tally = self._tallies.setdefault(what, _Tally(example[:60]))
        tally.count += times
        if len(tally.lines) < _LINES_NAMED and (times == 1 or not tally.lines):
            tally.lines.append(line)

    def leave_out(self, why: str, line: int, text: str, times: int = 1) -> None:
        self.count(f"Left out, as {why}", line, text, times)
        self.loss = self.loss or f"Line {line} is {why}: {text[:60]!r}."

    def __call__(self) -> tuple[str, ...]:
        return (*self._said, *(_worded(what, tally) for what, tally in self._tallies.items()))


def _worded(what: str, tally: _Tally) -> str:
    lines = ", ".join(map(str, tally.lines)) + (" and others" if tally.count > len(tally.lines) else "")
    where = f"line {lines}" if tally.count == 1 else f"{tally.count:,} lines ({lines})"
    return f"{what}: {where}{f', {tally.example!r}' if tally.example else ''}."
