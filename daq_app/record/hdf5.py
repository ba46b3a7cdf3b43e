"""The layout that segments and run.h5 share."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from daq_app.errors import InputError
from daq_app.record.contents import FORMAT, FORMAT_VERSION, Contents, Document, Extents, require_known_version
from daq_app.record.tables import Column
from daq_app.status import Status


@contextmanager
def reading(path: Path) -> Iterator[h5py.File]:
    # Through a Python file, so that HDF5's own locks can neither block us nor be blocked by us.
    with path.open("rb", buffering=0) as raw, h5py.File(raw, "r") as file:
        yield file


def creating(target: Path | IO[bytes]) -> h5py.File:
    return h5py.File(target, "w", libver=("earliest", "v108"))  # what MATLAB and old h5dump can read


def write_contents(file: h5py.File, contents: Contents, extents: Extents) -> None:
    file.attrs.update(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        simulated=contents.simulated,
        state=contents.status.state,
        reason=_storable(contents.status.reason),
    )
    setup = file.create_group("setup")
    for name, document in contents.setup.items():
        if isinstance(document, str):
            setup[name] = _storable(document)
        else:
            setup[name] = storable_texts(document) if document.dtype == object else document
    file["record/status"] = json.dumps(contents.status.to_dict())
    file["record/checkpoint"] = np.frombuffer(contents.checkpoint, np.uint8)
    file["record/channels"] = json.dumps(contents.channels)
    file["record/rows"] = json.dumps({path: [rows.start, rows.stop] for path, rows in extents.items()})
    for path, rows in extents.items():
        file.require_group(path).attrs["first_row"] = rows.start


def create_column(
    group: h5py.Group, column: Column, count: int, chunk_rows: int, row_shape: tuple[int, ...]
) -> h5py.Dataset:
    text = column.dtype is object
    layout: dict[str, Any] = {}
    if count:
        layout = {"chunks": (1 if column.picture else chunk_rows, *row_shape), "maxshape": (None, *row_shape)}
        if not text:
            layout |= {"shuffle": True, "compression": "gzip", "compression_opts": 1, "fletcher32": True}
    dataset = group.create_dataset(
        column.name, (count, *row_shape), h5py.string_dtype() if text else column.dtype, **layout
    )
    dataset.attrs["units"] = column.units
    return dataset


def read_extents(path: Path) -> Extents:
    with reading(path) as file:
        return _extents(file, path)


def read_contents(path: Path) -> Contents:
    setup: dict[str, Document] = {}

    def collect(name: str, item: h5py.HLObject) -> None:
        if isinstance(item, h5py.Dataset):
            value = item.asstr()[()] if item.dtype == object else item[...]
            setup[name] = value

    with reading(path) as file:
        extents = _extents(file, path)
        file["setup"].visititems(collect)
        return Contents(
            simulated=bool(file.attrs["simulated"]),
            channels=tuple(json.loads(file["record/channels"][()])),
            status=Status.from_dict(json.loads(file["record/status"][()])),
            checkpoint=file["record/checkpoint"][()].tobytes(),
            setup=setup,
            lengths={table: rows.stop for table, rows in extents.items()},
        )


def rows_of(group: h5py.Group) -> range:
    first = int(group.attrs["first_row"])
    return range(first, first + len(next(iter(group.values()))))


def read_column(group: h5py.Group, column: Column, start: int, stop: int) -> NDArray[Any]:
    """Rows are counted from the start of this file."""
    if column.name not in group:
        return column.blank(stop - start)
    dataset = group[column.name]
    values: NDArray[Any] = (dataset.asstr() if column.dtype is object else dataset)[start:stop]
    return values


def storable_texts(texts: NDArray[Any]) -> NDArray[Any]:
    return np.array([_storable(text) for text in texts.flat], dtype=h5py.string_dtype()).reshape(texts.shape)


def _storable(text: str) -> str:
    return text.replace("\0", "␀")  # HDF5 text ends at the first NUL


def _extents(file: h5py.File, path: Path) -> Extents:
    name = file.attrs.get("format")
    if not isinstance(name, str) or name != FORMAT:
        raise InputError(f"{path}: an HDF5 file, but not a fatigue-daq run.")
    require_known_version(int(file.attrs["format_version"]), path)
    return {table: range(*ends) for table, ends in json.loads(file["record/rows"][()]).items()}
