"""A test file while it is being edited: its values, checked as the commands would check them, and saved whole."""

import os
import re
import shutil
import tempfile
import tomllib
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import tomlkit

from daq_app.errors import InputError
from daq_app.formats.text import beside, read_text
from daq_app.setup.fatigue_test import FatigueTest
from daq_app.setup.files import Table, load_test
from daq_app.setup.messages import Place
from daq_app.setup.rewriting import rewritten
from daq_app.shipped import shipped

_ODD_SPACE = re.compile("[\u00a0\u2009\u202f\u200b\ufeff]")
_PLACED = re.compile(r"([a-z_]\w*(?:\[[0-9]+\]|\.[\w-]+)*): (.*)", re.DOTALL)
_DEEPEST_BASE = 10


@dataclass(frozen=True)
class Draft:
    """Its tables are replaced, never changed, so another thread may read one and an old one undoes an edit."""

    table: Table
    path: Path
    """File names in it are relative to this, even before it is saved."""
    text: str
    """As it was last read or written."""
    on_disk: bool

    @classmethod
    def new(cls, folder: Path) -> Self:
        """The commented example, with the rule of damage left to suit whichever material is chosen."""
        example = cls.read(shipped("tests/keyhole.toml")).set(("models", "damage"), None)
        return replace(example, path=folder.absolute() / "test.toml", on_disk=False)

    @classmethod
    def read(cls, path: Path) -> Self:
        """Any TOML opens, however wrong a test it is. Raises InputError."""
        given = read_text(path)
        for text in (given, _ODD_SPACE.sub(" ", given)):
            with suppress(ValueError, RecursionError):
                return cls(tomllib.loads(text), path.absolute(), text, on_disk=True)
        load_test(path)  # which names the line
        raise InputError(f"{path.name}: this is not valid TOML.")

    def get(self, place: Place) -> Any:
        return value_at(self.table, place)

    def set(self, place: Place, value: Any) -> Self:
        """None takes the key away, and with it any table that this leaves empty."""
        return replace(self, table=_with_value(self.table, place, value))

    @property
    def changed_elsewhere(self) -> bool:
        """Whether saving would overwrite what another program has written."""
        try:
            return self.on_disk and self.path.exists() and self.read(self.path).text != self.text
        except InputError:
            return True

    def save(self, path: Path) -> Self:
        """The file is the old one or the new one, never a part. Raises InputError."""
        path = path.absolute()
        table = self._seen_from(path.parent)
        text = rewritten(self.text, table)
        target = path.resolve()
        part = target.with_name(f"{target.name}.{os.getpid()}.tmp")
        try:
            if target.exists() and not os.access(target, os.W_OK):
                raise InputError(f"{path}: is read-only. Save it under another name.")
            with part.open("w", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, part)
            part.replace(target)
        except OSError as error:
            with suppress(OSError):
                part.unlink()
            raise InputError(f"{path}: cannot be saved: {error.strerror}.") from error
        return replace(self, table=table, path=path, text=text, on_disk=True)

    def load(self) -> FatigueTest:
        """The test that saving it would give. Raises InputError."""
        with tempfile.TemporaryDirectory(prefix="fatigue-daq-") as folder:
            copy = Path(folder, self.path.name)
            copy.write_text(tomlkit.dumps(self._seen_from(None)), encoding="utf-8")
            return load_test(copy)

    def problems(self, error: InputError) -> dict[Place, str]:
        """Each line of a refusal under the place that it names. Those that name none in this file are under ()."""
        found: dict[Place, str] = {}
        for line in str(error).splitlines():
            own = line.removeprefix(f"{self.path.name}, ")
            place: Place = ()
            if own != line and (placed := _PLACED.fullmatch(own)):
                parts = re.findall(r"\[([0-9]+)\]|([\w-]+)", placed[1])
                place, own = tuple(name or int(number) - 1 for number, name in parts), placed[2]
            found[place] = f"{found.get(place, '')} {own}".strip()
        return found

    def base_materials(self) -> list[Table]:
        """What `material.base` gives, then what its base does, as far as they can be read."""
        tables: list[Table] = []
        base, path = self.get(("material", "base")), self.path
        with suppress(InputError):
            while isinstance(base, str) and len(tables) < _DEEPEST_BASE:
                path = beside(path, base) if _is_file_name(base) else shipped(f"materials/{base}.toml")
                tables.append(self.read(path).table)
                base = tables[-1].get("base")
        return tables

    def name_of(self, file: Path) -> str:
        """How this test file would name another."""
        return _named_from(self.path.parent, file)

    def _seen_from(self, folder: Path | None) -> Table:
        """With file names that lead to the same files from another folder, or from anywhere."""
        if folder == self.path.parent:
            return self.table

        def moved(value: Any, key: str = "") -> Any:
            if isinstance(value, dict):
                return {name: moved(each, name) for name, each in value.items()}
            if isinstance(value, list):
                return [moved(each, key) for each in value]
            names_file = isinstance(value, str) and (
                key in ("file", "earlier") or (key == "base" and _is_file_name(value))
            )
            if not names_file or Path(value).is_absolute():
                return value
            return _named_from(folder, beside(self.path, value))

        table: Table = moved(self.table)
        return table


def value_at(value: Any, place: Place) -> Any:
    for part in place:
        if isinstance(part, int):
            value = value[part] if isinstance(value, list) and part < len(value) else None
        else:
            value = value.get(part) if isinstance(value, dict) else None
    return value


def _with_value(holder: Any, place: Place, value: Any) -> Any:
    if not place:
        return value
    part, inner = place[0], _with_value(value_at(holder, place[:1]), place[1:], value)
    if isinstance(part, int):
        return [*holder[:part], inner, *holder[part + 1 :]]
    table = holder if isinstance(holder, dict) else {}
    if inner in (None, {}, []):
        return {name: each for name, each in table.items() if name != part}
    return table | {part: inner}


def _is_file_name(base: str) -> bool:
    return any(mark in base for mark in "./\\")


def _named_from(folder: Path | None, file: Path) -> str:
    whole = Path(os.path.realpath(file.parent), file.name)
    with suppress(ValueError):  # another drive
        if folder is not None:
            return Path(os.path.relpath(whole, os.path.realpath(folder))).as_posix()
    return whole.as_posix()
