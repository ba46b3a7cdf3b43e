from typing import Literal

import pytest

from daq_app.setup.fields import Count, Force, Section
from daq_app.setup.keys import Key, keys_of, typed

FORCE = Key("max", "quantity", unit="N")


def test_a_key_added_to_a_model_is_described_with_no_more_ado():
    class Inner(Section):
        times: Count = 3

    class Later(Section):
        preload_N: Force
        grip: Literal["wedge", "pin"] | None = None
        inner: Inner | None = None
        rows: tuple[Inner, ...] = ()

    assert list(keys_of(Later).values()) == [
        Key("preload", "quantity", required=True, unit="N"),
        Key("grip", "choice", choices=("wedge", "pin")),
        Key("inner", "section", models=(Inner,)),
        Key("rows", "rows", models=(Inner,)),
    ]
    assert keys_of(Inner)["times"] == Key("times", "count", default="3")


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        (FORCE, " 12 ", "12 kN"),
        (FORCE, "2.7 kip", "2.7 kip"),
        (FORCE, "", None),
        (Key("k", "quantity", unit="MPa m^0.5"), "70 ksi in^0.5", "70 ksi in^0.5"),
        (Key("n", "count"), "2,000,000", 2_000_000),
        (Key("n", "count"), "2e6", 2_000_000),
        (Key("n", "count"), "2.000", "2.000"),
        (Key("n", "count"), "1e30", "1e30"),
        (Key("x", "number"), "3,65", 3.65),
        (Key("x", "number"), "3.650", 3.65),
        (Key("x", "number"), "3,650", "3,650"),
        (Key("x", "number"), "nan", "nan"),
        (Key("id"), "007", "007"),
    ],
)
def test_what_is_typed_becomes_a_value_only_where_it_can_mean_one_thing(key, text, value):
    assert typed(key, text) == value
