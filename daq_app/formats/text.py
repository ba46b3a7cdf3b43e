"""The one place where a user's file is opened and its text decoded."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from daq_app.errors import InputError
from daq_app.formats import limits
from daq_app.formats.options import Source, Unavailable

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_DOS_END_OF_FILE = b"\x1a"
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# In code page 1252 these bytes would put ³, ¹, ¿ or £ inside a word, or spell œæ or êkni.
_POLISH = re.compile(
    rb"[A-Za-z][\xb3\xb9\xbf\x9f][a-z\xb3\xbf\xe6\xea\xf3]|[A-Z][\xa3\xa5\xaf][A-Z]|\x9c\xe6|\x8c\xc6|\xeakni|\xcaKNI"
)
_NOT_LATIN = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){3}")
_OTHER_CODE_PAGES = ["cp1251", "cp1253", "gb18030", "cp932", "cp949", "cp950"]


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    if "\0" in str(path):
        raise InputError(f"{str(path)!r}: this is not a file name.")
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, not a file.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is a pipe or a device. Save the data in a file first.")
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise Unavailable(f"{path}: there is no such file.") from None
    except OSError as error:
        raise Unavailable(f"{path}: cannot be read ({error.strerror}).") from None


def beside(path: Path, name: str) -> Path:
    """A file named in another. Either slash will do, so that a test moves between Windows and other systems."""
    return path.parent / name.replace("\\", "/")


def read_text(path: Path) -> str:
    """A short document with `\\n` line ends, from UTF-8, UTF-16 or a Windows code page with Latin letters."""
    with opened(path) as file:
        data = file.read(limits.DOCUMENT_BYTES + 1)
    if len(data) > limits.DOCUMENT_BYTES:
        raise InputError(f"{path}: this is larger than {limits.DOCUMENT_BYTES // 10**6} MB. Is it the right file?")
    if wide := _wide_encoding(data):
        data = data.decode(wide, "replace").encode()
    lines = _with_plain_line_ends(data).removesuffix(_DOS_END_OF_FILE).split(b"\n")
    legacy = [line for line in lines if not _is_utf8(line)]
    for line in legacy:
        if _NOT_LATIN.search(line.partition(b"#")[0]):
            raise InputError(f"{path}, line {lines.index(line) + 1}: this is not UTF-8 text. Save the file as UTF-8.")
    code_page = _latin_code_page(b"\n".join(legacy))
    text = "\n".join(line.decode("utf-8" if _is_utf8(line) else code_page, "replace") for line in lines)
    return text.lstrip("\ufeff")


class Lines:
    """Cuts a stream of bytes at line ends. Digits and separators come out as ASCII, and `decode` reads the rest."""

    def __init__(self, source: Source, head: bytes) -> None:
        self._source = source
        self.guessed = ""
        """The code page that was assumed, once a line has needed one."""
        encoding = _wide_encoding(head) or _checked_encoding(source)
        self._decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
        self._rest = b""
        self._legacy = b""
        sample = head[:4096].decode(encoding, "replace").encode(errors="replace") if encoding else head[:4096]
        # A power cut leaves zeros at the end of a file that is sound before them.
        if len(_CONTROL.findall(sample := sample.rstrip(b"\0"))) > len(sample) / 50 or (head and not sample):
            raise source.error("this is a binary file, and not RPC-III, TDMS or xlsx. Export it as text or CSV.")
        if not encoding and not head.isascii():
            self._legacy = b"\n".join([line for line in head.splitlines()[:200] if not _is_utf8(line)])

    def feed(self, data: bytes) -> bytes:
        """The lines that are now whole, each ending in `\\n`."""
        if self._decoder:
            try:
                data = self._decoder.decode(data).encode(errors="replace")
            except UnicodeError:
                raise self._source.error(f"this is not {self._source.options.encoding} text.") from None
        data = self._rest + data
        whole = data.rstrip(b"\r")  # its \n may follow
        waiting = data[len(whole) :][:2]
        whole = _with_plain_line_ends(whole)
        end = whole.rfind(b"\n") + 1
        self._rest = whole[end:] + waiting
        return whole[:end]

    @property
    def rest(self) -> bytes:
        """The last line, which has no end yet."""
        return self._rest.removesuffix(_DOS_END_OF_FILE)

    def decode(self, line: bytes) -> str:
        try:
            return line.decode().lstrip("\ufeff")
        except UnicodeDecodeError:
            self.guessed = self.guessed or _code_page(self._legacy or line)
            return line.removeprefix(codecs.BOM_UTF8).decode(self.guessed, "replace")


def _with_plain_line_ends(data: bytes) -> bytes:
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _is_utf8(line: bytes) -> bool:
    return line.isascii() or line.decode(errors="ignore").encode() == line


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero halves of ASCII characters.
    even, odd, half = data[0:400:2].count(0), data[1:400:2].count(0), len(data[:400]) / 4
    if (even > half) != (odd > half) and min(even, odd) < half / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _checked_encoding(source: Source) -> str | None:
    if encoding := source.options.encoding:
        try:
            b"0\0\0\0".decode(encoding, "replace")
        except (LookupError, ValueError):
            example = source.option("encoding", "cp1250")
            raise source.error(f'"{encoding}" is not an encoding. Give one such as {example}.') from None
    return encoding


def _latin_code_page(sample: bytes) -> str:
    return "cp1250" if _POLISH.search(sample) else "cp1252"


def _code_page(sample: bytes) -> str:
    if _NOT_LATIN.search(sample) and not _POLISH.search(sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_CODE_PAGES).best():
            return best.encoding
    return _latin_code_page(sample)
