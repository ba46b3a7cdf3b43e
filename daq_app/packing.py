"""Values to bytes and back, for the journal, checkpoints and the link: msgpack with numpy arrays, and no pickle."""

from typing import Any

import msgpack
import numpy as np

_NUMBERS, _TEXTS, _LONG_INTEGER = 1, 2, 3  # msgpack extension codes; part of the file format
_NUMBER_TYPES = {
    dtype.str: dtype for code in "?bBhHiIqQefdFD" for dtype in (np.dtype(f"<{code}"), np.dtype(f">{code}"))
}


def pack(value: object) -> bytes:
    """Numbers, text, bytes, None and numpy arrays, in lists and dicts. Tuples come back as lists."""
    packed: bytes = msgpack.packb(value, default=_extend, unicode_errors="backslashreplace")
    return packed


def unpack(packed: bytes) -> Any:
    """Raises ValueError for bytes that `pack` cannot have made."""
    try:
        return msgpack.unpackb(packed, ext_hook=_restore, strict_map_key=False)
    except (ValueError, TypeError, KeyError, OverflowError, msgpack.UnpackException) as error:
        raise ValueError(f"malformed message: {error!r}") from error


def _extend(value: object) -> object:
    if isinstance(value, np.ndarray):
        if value.dtype.str in _NUMBER_TYPES:
            return msgpack.ExtType(_NUMBERS, pack([value.dtype.str, value.shape, value.tobytes()]))
        texts = value.ravel().tolist()
        if all(isinstance(text, str) for text in texts):
            return msgpack.ExtType(_TEXTS, pack([value.shape, texts]))
    elif isinstance(value, np.generic):
        return value.item()
    elif isinstance(value, int):  # beyond 64 bits, as in the state of a random generator
        return msgpack.ExtType(_LONG_INTEGER, value.to_bytes(value.bit_length() // 8 + 1, "little", signed=True))
    raise TypeError(f"cannot pack {value!r}")


def _restore(code: int, packed: bytes) -> object:
    if code == _NUMBERS:
        dtype, shape, raw = msgpack.unpackb(packed)
        return np.frombuffer(raw, _NUMBER_TYPES[dtype]).reshape(shape).copy()
    if code == _TEXTS:
        shape, texts = msgpack.unpackb(packed)
        if not all(isinstance(text, str) for text in texts):
            raise ValueError("a text array holds something else")
        return np.array(texts, dtype=object).reshape(shape)
    if code == _LONG_INTEGER:
        return int.from_bytes(packed, "little", signed=True)
    raise ValueError(f"unknown extension {code}")
