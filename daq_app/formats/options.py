"""What a user can say about a file, where the file itself leaves doubt."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from daq_app.errors import InputError


class Unavailable(InputError):
    """The file is missing, or another program holds it. That may pass."""


class Replaced(InputError):
    """The file is no longer the one whose beginning was read."""


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a role, the column that has it: a name, or a number from 1."""
    units: Mapping[str, str] = field(default_factory=dict)
    """For a role or a column, its unit."""
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    """A workbook's sheet or a TDMS file's group: a name, or a number from 1."""
    as_keys: bool = False
    """Whether messages name an option as a key of a test or rig file, and not as a flag."""


@dataclass(frozen=True)
class Source:
    """A file with its options. It words the messages about them."""

    path: Path
    options: ReadOptions

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {cause}")

    def option(self, name: str, value: str, of: str = "") -> str:
        """As the user would type it: `--unit force=kN`, or `unit = "kN"` in a file."""
        if self.options.as_keys:
            return f'{name} = "{value}"'
        word = f"{of}={value}" if of else value
        return f'--{name} "{word}"' if set(word) & set(" ()[]<>|&;") else f"--{name} {word}"

    def sheet_among(self, names: list[str]) -> int:
        """The index of the sheet or group that the options name."""
        wanted = (self.options.sheet or "").casefold()
        for choices in ([name.casefold() for name in names], [str(number + 1) for number in range(len(names))]):
            if wanted in choices:
                return choices.index(wanted)
        raise self.error(f'there is no sheet or group "{self.options.sheet}". There are: {", ".join(names)}.')

    @contextmanager
    def damage_reported(self, what: str) -> Iterator[None]:
        """Around another library's parser, which raises anything at all on a damaged file."""
        try:
            yield
        except (InputError, ImportError):
            raise
        except Exception as error:
            raise self.error(f"this {what} is damaged or cut off ({str(error)[:100]!r}).") from error
