from contextlib import suppress

import msgpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from daq_app.packing import pack, unpack

PLAIN = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=8,
)


@given(PLAIN)
def test_plain_values_come_back(value):
    assert unpack(pack(value)) == value


@given(
    arrays.arrays(
        arrays.floating_dtypes() | arrays.integer_dtypes() | arrays.boolean_dtypes(),
        arrays.array_shapes(min_dims=0, min_side=0),
    )
)
def test_arrays_come_back_bit_for_bit_and_writable(array):
    back = unpack(pack(array.T))
    assert (back.dtype, back.shape, back.tobytes()) == (array.dtype, array.T.shape, array.T.tobytes())
    assert back.flags.writeable


def test_a_random_generator_goes_on_from_its_packed_state():
    first, second = np.random.default_rng(1), np.random.default_rng(2)
    second.bit_generator.state = unpack(pack(first.bit_generator.state))
    assert second.random() == first.random()


def test_objects_are_not_packed():
    with pytest.raises(TypeError):
        pack(np.array([object()]))


@pytest.mark.parametrize(
    "packed",
    [
        b"",
        b"\x91" * 5000,
        b"\x81\x90\x00",
        msgpack.packb(msgpack.ExtType(9, b"")),
        msgpack.packb(msgpack.ExtType(1, msgpack.packb(["|O", [1], bytes(8)]))),
        msgpack.packb(msgpack.ExtType(1, msgpack.packb(["<f8", [2**40], bytes(8)]))),
    ],
    ids=["empty", "too deep", "list as key", "unknown extension", "object array", "wrong shape"],
)
def test_malformed_bytes_are_refused(packed):
    with pytest.raises(ValueError, match="malformed"):
        unpack(packed)


@given(st.integers(0, 60), st.binary(min_size=1, max_size=4))
def test_damage_raises_nothing_but_value_error(at, damage):
    packed = pack({"a": np.arange(2.0), "b": np.array(["x", "é"]), "c": 2**70})
    with suppress(ValueError):
        unpack(packed[:at] + damage + packed[at + len(damage) :])
