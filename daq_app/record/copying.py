"""Copies rows from a store into one HDF5 file, and proves the copy. Memory does not grow with the number of rows."""

from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from daq_app.record import hdf5
from daq_app.record.contents import Contents, Extents, RecordError
from daq_app.record.store import Store
from daq_app.record.tables import Table, schema

_BATCH_BYTES = 16 << 20
_CHUNK_FORMAT = ("dtype", "chunks", "compression", "shuffle", "fletcher32")


def write_copy(target: Path | IO[bytes], store: Store, contents: Contents, extents: Extents) -> None:
    tables = schema(contents.channels, contents.simulated)
    with hdf5.creating(target) as file:
        hdf5.write_contents(file, contents, extents)
        for path, rows in extents.items():
            table, group = tables[path], file[path]
            first = store.read(path, rows[:1], table.columns)
            for column in table.columns:
                hdf5.create_column(group, column, len(rows), table.chunk_rows, first[column.name].shape[1:])
            for name, row, values in _pieces(store, path, table, rows, group):
                dataset = group[name]
                if isinstance(values, bytes):
                    dataset.id.write_direct_chunk(_offset(dataset, row), values)
                else:
                    dataset[row : row + len(values)] = values


def verify_copy(copy: Path, store: Store, contents: Contents, extents: Extents) -> None:
    """Reads everything back, and raises RecordError unless it is bit for bit what the store holds."""
    found = hdf5.read_contents(copy)
    if (found.checkpoint, found.setup.keys(), hdf5.read_extents(copy)) != (
        contents.checkpoint,
        contents.setup.keys(),
        extents,
    ):
        raise RecordError(f"{copy}: the documents read back wrong")
    tables = schema(contents.channels, contents.simulated)
    with hdf5.reading(copy) as file:
        for path, rows in extents.items():
            group = file[path]
            for name, row, values in _pieces(store, path, tables[path], rows, group):
                if not _holds(group[name], row, values):
                    raise RecordError(f"{copy}: {path}/{name} reads back wrong from row {row}")


def _pieces(
    store: Store, path: str, table: Table, rows: range, group: h5py.Group
) -> Iterator[tuple[str, int, bytes | NDArray[Any]]]:
    """Column, row in the copy, and either a compressed chunk that fits there as it is or plain values."""
    at = rows.start
    for source, extents in store.files.items():
        held = extents.get(path, range(0))
        whole = held[: len(held) - len(held) % table.chunk_rows]
        if not whole or whole.start < at or whole.stop > rows.stop or (whole.start - rows.start) % table.chunk_rows:
            continue
        with hdf5.reading(source) as file:
            if not all(_same_chunks(file[path].get(name), dataset) for name, dataset in group.items()):
                continue
            yield from _values(store, path, table, range(at, whole.start), rows.start, group)
            for name in group:
                dataset = file[path][name]
                for row in range(0, len(whole), dataset.chunks[0]):
                    _, chunk = dataset.id.read_direct_chunk(_offset(dataset, row))
                    yield name, whole.start - rows.start + row, chunk
        at = whole.stop
    yield from _values(store, path, table, range(at, rows.stop), rows.start, group)


def _values(
    store: Store, path: str, table: Table, rows: range, origin: int, group: h5py.Group
) -> Iterator[tuple[str, int, NDArray[Any]]]:
    if not rows:
        return
    row_bytes = sum(dataset.nbytes // len(dataset) for dataset in group.values())
    batch = max(1, _BATCH_BYTES // row_bytes)
    if batch > table.chunk_rows:
        batch -= batch % table.chunk_rows
    for start in rows[::batch]:
        for name, values in store.read(path, range(start, min(start + batch, rows.stop)), table.columns).items():
            yield name, start - origin, hdf5.storable_texts(values) if values.dtype == object else values


def _same_chunks(source: h5py.Dataset | None, target: h5py.Dataset) -> bool:
    # Text chunks hold addresses within their own file, so they cannot be moved.
    return (
        source is not None
        and target.dtype != object
        and all(getattr(source, key) == getattr(target, key) for key in _CHUNK_FORMAT)
    )


def _holds(dataset: h5py.Dataset, row: int, values: bytes | NDArray[Any]) -> bool:
    if isinstance(values, bytes):
        return bool(dataset.id.read_direct_chunk(_offset(dataset, row)) == (0, values))
    if values.dtype == object:
        return np.array_equal(dataset.asstr()[row : row + len(values)], values)
    return bool(dataset[row : row + len(values)].tobytes() == values.astype(dataset.dtype, copy=False).tobytes())


def _offset(dataset: h5py.Dataset, row: int) -> tuple[int, ...]:
    return (row, *[0] * (dataset.ndim - 1))
