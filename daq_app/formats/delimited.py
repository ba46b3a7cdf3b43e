"""Tables in text: MTS 793 and TestSuite, Instron WaveMatrix and Bluehill, and plain files."""

import re
from collections.abc import Iterator

import numpy as np

from daq_app.errors import InputError
from daq_app.formats import limits
from daq_app.formats.blocks import Blocks
from daq_app.formats.dialect import can_be_judged, cut, judge_text
from daq_app.formats.notes import Notes
from daq_app.formats.options import Replaced, Source
from daq_app.formats.table import Block
from daq_app.formats.text import Lines, opened

_READ_BYTES = 2_000_000
_COMPILED_FROM_BYTES = 500_000  # a shorter file is read before numba would have started
_FIRST_BYTES = 256
_QUOTED_LINE_END = re.compile(rb'(?:[^"\n]|"[^"\n]*")*?(?<![^,;\t\n])"[^"\n]*(?:\n[^"\n]{0,200}){1,3}"(?=[,;\t\n])')
_SIGNS = {
    "mts-793": r'\A\W*MTS[^|\n]{0,8}\||^"?(?:Data|Cyclic) Acquisition\W.*Time:|^"?Datenerfassung\W.*Zeit:',
    "mts-testsuite": r"\A\W*(?:File Path|Dateipfad|Chemin d|Ruta d|Percorso|Ścieżka)[^:\n]*:|\A.*MTS TestSuite",
    "instron-wavematrix": r'(?:Total Cycles|Gesamtzyklen|(?:Cycles|Ciclos|Cicli) tota\w+|total de cycles)"?[,;\t]'
    r'.*(?:Step|Schritt|[EÉ]tape|Paso|Passo|Fase)"?[,;\t]',
    "instron-bluehill": r'^(?:"*[,;\t])?"?\((?:s|sec|min)\)"?(?:[,;\t]"?(?:\([^()\n]*\))?"?)+$|^"?Results Table \d',
}


class TextReader:
    interval_s = None

    def __init__(self, source: Source, notes: Notes) -> None:
        self.format = "text"
        self.read_bytes = 0
        self._source, self._notes = source, notes
        self._first = b""
        self._line = 0
        self._lines: Lines | None = None
        self._blocks: Blocks | None = None

    @property
    def unended(self) -> bool:
        return bool(self._lines and self._lines.rest.strip())

    def blocks(self, growing: bool) -> Iterator[list[Block]]:
        with opened(self._source.path) as file:
            size = file.seek(0, 2)
            file.seek(0)
            if size < self.read_bytes or file.read(len(self._first)) != self._first:
                raise Replaced(f"{self._source.path}: the file was replaced or shortened while it was being read.")
            file.seek(self.read_bytes)
            if not self._blocks:
                head = file.read(limits.HEAD_BYTES)
                whole = len(head) < limits.HEAD_BYTES
                if not self._start(head, waiting=growing and whole, ended=whole and not growing):
                    return
                self._first, self.read_bytes = head[:_FIRST_BYTES], len(head)
            assert self._lines is not None
            assert self._blocks is not None
            while self.read_bytes < size and (data := file.read(min(_READ_BYTES, size - self.read_bytes))):
                yield self._blocks.take()
                try:
                    self._read(self._lines.feed(data), self._lines, self._blocks)
                except InputError:
                    yield self._blocks.take()  # the rows above the fault are sound
                    raise
                self.read_bytes += len(data)
        if not growing:
            rest = self._lines.rest
            row = cut(self._line + 1, self._lines.decode(rest.rstrip(b"\r")), self._blocks.dialect.separator)
            self._blocks.feed(row, unended=not rest.endswith(b"\r"))
            self._blocks.finish()
            self._lines = Lines(self._source, b"")
        yield self._blocks.take()

    def _start(self, head: bytes, *, waiting: bool, ended: bool) -> bool:
        """Judges the file from its head, and reads that. If `waiting`, not before it has a few rows."""
        lines = Lines(self._source, head)
        data = lines.feed(head)
        texts = [lines.decode(line) for line in (data + lines.rest.rstrip(b"\r") * ended).split(b"\n")]
        if waiting and not can_be_judged(self._source, texts):
            return False
        if not data and not ended:
            raise self._too_long()
        top = "\n".join(text[:2000] for text in texts[:100])
        self.format = next((name for name, sign in _SIGNS.items() if re.search(sign, top, re.M | re.I)), "text")
        dialect = judge_text(self._source, texts)
        self._notes.say(*dialect.notes)
        self._lines = lines
        self._blocks = Blocks(self._source, dialect, self._notes, many_tables=self.format == "mts-793")
        self._read(data, lines, self._blocks)
        if len(head) == limits.HEAD_BYTES and len(lines.rest) < len(data) and not self._blocks.begun:
            raise self._source.error(f"there is no table of numbers in the first {limits.HEAD_BYTES:,} bytes.")
        return True

    def _read(self, data: bytes, lines: Lines, blocks: Blocks) -> None:
        start, separator = 0, blocks.dialect.separator
        scanner = _Scanner(data, blocks) if len(data) >= _COMPILED_FROM_BYTES else None
        while start < len(data):
            if scanner:
                start, rows = scanner.scan(start, self._line + 1)
                self._line += rows
                if start == len(data):
                    break
            end = data.index(b"\n", start)
            if end - start > limits.LINE_BYTES:
                raise self._too_long()
            if data.count(b'"', start, end) % 2 and (joined := _QUOTED_LINE_END.match(data, start, start + 5000)):
                end = data.index(b"\n", joined.end())
            line = data[start:end]
            blocks.feed(cut(self._line + 1, lines.decode(line).replace("\n", " "), separator))
            self._line += 1 + line.count(b"\n")
            start = end + 1
        if len(lines.rest) > limits.LINE_BYTES:
            raise self._too_long()
        if lines.guessed:
            option = self._source.option("encoding", "NAME")
            self._notes.say(f"The text is read as {lines.guessed}, not UTF-8. If names look wrong, give {option}.")

    def _too_long(self) -> Exception:
        return self._source.error(f"this line is longer than the limit of {limits.LINE_BYTES:,} bytes.", self._line + 1)


class _Scanner:
    """Runs the compiled loop over one piece of the file."""

    def __init__(self, data: bytes, blocks: Blocks) -> None:
        from daq_app.formats.scan import scan_rows

        self._scan_rows = scan_rows
        self._data = np.frombuffer(data, np.uint8)
        self._blocks = blocks
        self._room = np.empty(limits.CHUNK_CELLS)
        self._is_text = np.isin(np.arange(limits.CHANNELS), list(blocks.dialect.text_columns))

    def scan(self, start: int, line: int) -> tuple[int, int]:
        blocks, layout = self._blocks, self._blocks.open_layout
        if not layout or layout.clock is not None:
            return start, 0
        width = len(layout.channels)
        out = self._room[: len(self._room) // width * width].reshape(width, -1)
        separator, mark = ord(blocks.dialect.separator), ord(blocks.decimal or ".")
        start, rows = self._scan_rows(self._data, start, separator, mark, self._is_text, out)
        if rows:
            blocks.extend(out[:, :rows].copy(), line)
        return start, rows
