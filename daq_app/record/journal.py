"""The journal: an SQLite file of packed row chunks and of documents. Only the runner's writer thread changes it."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from daq_app.arrays import Rows
from daq_app.packing import pack, unpack
from daq_app.record.contents import FORMAT_VERSION, Contents, require_known_version
from daq_app.record.folder import draft_path, rename, sync_file
from daq_app.status import Status

SETUP = "setup/"
"""What the name of a setup document starts with."""

_CHECKED = b"\xc1"
"""Starts a blob with a CRC-32, as SQLite does not notice a changed byte. No msgpack value starts with it."""
_DAMAGE = (sqlite3.Error, ValueError, TypeError)

_CREATE = f"""
PRAGMA page_size=65536;
PRAGMA user_version={FORMAT_VERSION};
CREATE TABLE chunks (path TEXT NOT NULL, first_row INTEGER NOT NULL, count INTEGER NOT NULL, blob BLOB NOT NULL);
CREATE UNIQUE INDEX chunk_order ON chunks (path, first_row);
CREATE TABLE documents (name TEXT PRIMARY KEY, blob BLOB NOT NULL);
"""


class Chunk(NamedTuple):
    path: str
    first_row: int
    rows: int
    blob: bytes


def create(path: Path, contents: Contents) -> None:
    """The journal appears whole or not at all."""
    draft = draft_path(path)
    with closing(sqlite3.connect(draft)) as connection:
        connection.execute("PRAGMA synchronous=OFF")  # synced once, below
        connection.executescript(_CREATE)
        write(connection, [], _documents(contents))
        connection.execute("PRAGMA journal_mode=WAL")
    sync_file(draft)
    rename(draft, path)


def open_for_writing(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", uri=True, timeout=30)
    connection.execute("PRAGMA synchronous=FULL")
    connection.execute("PRAGMA fullfsync=ON")  # macOS only
    connection.execute("PRAGMA secure_delete=OFF")  # some builds overwrite every dropped row
    connection.execute("PRAGMA wal_autocheckpoint=256")  # pages: 16 MiB
    return connection


def write(connection: sqlite3.Connection, chunks: list[Chunk], documents: dict[str, bytes]) -> None:
    """One transaction. Writing the same one twice does no harm."""
    rows = (chunk._replace(blob=_with_checksum(chunk.blob)) for chunk in chunks)
    named = ((name, _with_checksum(blob)) for name, blob in documents.items())
    with connection:
        connection.executemany("INSERT OR REPLACE INTO chunks VALUES (?, ?, ?, ?)", rows)
        connection.executemany("INSERT OR REPLACE INTO documents VALUES (?, ?)", named)


def drop(connection: sqlite3.Connection, stops: dict[str, int]) -> None:
    """Forgets the chunks that lie wholly before these rows."""
    with connection:
        connection.executemany("DELETE FROM chunks WHERE path = ? AND first_row + count <= ?", stops.items())


def read_contents(path: Path) -> Contents:
    with _reading(path) as connection:
        require_known_version(connection.execute("PRAGMA user_version").fetchone()[0], path)
        blobs = {name: _checked(blob) for name, blob in connection.execute("SELECT name, blob FROM documents")}
    return _contents(blobs)


def salvage_contents(path: Path, older: Contents | None) -> tuple[Contents, bool]:
    """What can be read, with `older` standing in for the rest, and whether the status and checkpoint are the last.

    Raises KeyError if neither names the channels.
    """
    blobs: dict[str, bytes] = {}
    stops: dict[str, int] = {}
    with suppress(*_DAMAGE), _reading(path, damaged=True) as connection:
        with suppress(*_DAMAGE):
            for (name,) in connection.execute("SELECT name FROM documents"):
                with suppress(*_DAMAGE):
                    found = connection.execute("SELECT blob FROM documents WHERE name = ?", (name,))
                    blobs[name] = _checked(found.fetchone()[0])
        if "lengths" not in blobs:
            for table, stop in connection.execute("SELECT path, first_row + count FROM chunks ORDER BY rowid"):
                stops[table] = max(stop, stops.get(table, 0))
    unknown = {"status": pack(Status("running").to_dict()), "checkpoint": pack({}), "lengths": pack({})}
    contents = _contents((_documents(older) if older else unknown) | blobs)
    lengths = contents.lengths | {table: max(stop, contents.lengths.get(table, 0)) for table, stop in stops.items()}
    return replace(contents, lengths=lengths), unknown.keys() <= blobs.keys()


def _documents(contents: Contents) -> dict[str, bytes]:
    return {
        "head": pack({"simulated": contents.simulated, "channels": contents.channels}),
        "status": pack(contents.status.to_dict()),
        "checkpoint": contents.checkpoint,
        "lengths": pack(contents.lengths),
    } | {SETUP + name: pack(value) for name, value in contents.setup.items()}


def _contents(blobs: dict[str, bytes]) -> Contents:
    head = unpack(blobs["head"])
    return Contents(
        simulated=head["simulated"],
        channels=tuple(head["channels"]),
        status=Status.from_dict(unpack(blobs["status"])),
        checkpoint=blobs["checkpoint"],
        setup={name.removeprefix(SETUP): unpack(blob) for name, blob in blobs.items() if name.startswith(SETUP)},
        lengths=unpack(blobs["lengths"]),
    )


def read_chunks(path: Path, table: str, rows: range) -> Iterator[tuple[range, Rows]]:
    """The chunks that hold any of these rows, in order."""
    with _reading(path) as connection:
        found = _select(connection, "first_row, count, blob", table, rows).fetchall()
    return ((range(first, first + count), unpack(_checked(blob))) for first, count, blob in found)


def salvage_chunks(path: Path, table: str, rows: range) -> Iterator[tuple[int, Rows]]:
    """Those of them that can be read, each with its first row."""
    with suppress(*_DAMAGE), _reading(path, damaged=True) as connection:
        for first, key in _select(connection, "first_row, rowid", table, rows):
            with suppress(*_DAMAGE):
                (blob,) = connection.execute("SELECT blob FROM chunks WHERE rowid = ?", (key,)).fetchone()
                yield first, unpack(_checked(blob))


def chunk_sizes(path: Path) -> list[tuple[str, int, int]]:
    """Each chunk's table, the row after its last, and its bytes, in the order written."""
    with _reading(path) as connection:
        return connection.execute("SELECT path, first_row + count, length(blob) FROM chunks ORDER BY rowid").fetchall()


def _select(connection: sqlite3.Connection, fields: str, table: str, rows: range) -> sqlite3.Cursor:
    return connection.execute(
        f"""SELECT {fields} FROM chunks WHERE path = :table AND first_row < :stop AND first_row >=
        coalesce((SELECT max(first_row) FROM chunks WHERE path = :table AND first_row <= :start), 0)
        ORDER BY first_row""",
        {"table": table, "start": rows.start, "stop": rows.stop},
    )


def _with_checksum(packed: bytes) -> bytes:
    return _CHECKED + zlib.crc32(packed).to_bytes(4) + packed


def _checked(blob: bytes) -> bytes:
    if not isinstance(blob, bytes) or not blob.startswith(_CHECKED):
        unpack(blob)  # from before there were checksums, or else damaged
        return blob
    packed = blob[5:]
    if zlib.crc32(packed).to_bytes(4) != blob[1:5]:
        raise ValueError("the journal fails its checksum")
    return packed


@contextmanager
def _reading(path: Path, *, damaged: bool = False) -> Iterator[sqlite3.Connection]:
    # With no log beside it, the file is whole and has no writer. Opened as usual it would need a log to be created,
    # which a read-only folder does not allow.
    logged = path.with_name(path.name + "-wal").exists()
    address = f"{path.absolute().as_uri()}?mode=ro{'' if logged else '&immutable=1'}"
    with closing(sqlite3.connect(address, uri=True, timeout=5)) as connection:
        if damaged:
            connection.execute("PRAGMA writable_schema=ON")  # or a file that is cut short is refused whole
        yield connection
