from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.setup.keys import keys_of
from daq_app.setup.loading import Loading
from daq_app.setup.pasting import cells_of, copied, pasted

STEPS = keys_of(Loading)["block"]
EVERY_KIND = [
    {"kind": "precrack", "crack_extension": "2 mm", "k_max": "18 MPa m^0.5", "max_force": "20 kN"},
    {"kind": "cycles", "min": "-1.5 kN", "max": "9 kN", "count": 1000, "shape": "triangle", "rate": "5 kN/s"},
    {"kind": "history", "file": "a b;c.txt", "peak": "12 kN", "column": "2"},
    {
        "kind": "repeat",
        "count": 2,
        "steps": [
            {"kind": "ramp", "to": "3 kN", "time": "2 s"},
            {"kind": "repeat", "count": 3, "steps": [{"kind": "hold", "time": "1 min"}]},
        ],
    },
    {"kind": "wait", "message": '=1+1 <b>"µ"</b>'},
    {"kind": "k-control", "delta_k": "15 MPa m^0.5", "ratio": 0.125, "gradient": "-0.08 /mm"},
]


def paste(text):
    return pasted(cells_of(text), STEPS, {})


@pytest.mark.parametrize(
    "text",
    [
        "1.5\t12\t2000",
        "1.5\t12\t2,000\r\n\t\t\r\n",
        "1,5;12;2.000\n",
        "1,5\t12,0\t2 000",
        "1.5,12,2000",
        "1.5 kN\t12 kN\t2e3",
        "cycles\t1.5\t12\t2000",
        "Cycles\tMax load (kN)\tMin load [kN]\n2000\t12\t1.5",
        "Step;Pmin;Pmax;N\n-;kN;kN;-\n1;1,5;12;2000",
        "Mean, kN\tAmplitude, kN\tCount\n6.75\t5.25\t2000",
        "Peak kN\tR\tCycles\n12\t0.125\t2000",
    ],
)
def test_a_step_is_the_same_however_the_spreadsheet_has_it(text):
    assert paste(text).rows == [{"kind": "cycles", "min": "1.5 kN", "max": "12 kN", "count": 2000}]


def test_the_headings_unit_is_used_and_whatever_is_assumed_is_said():
    result = paste("min (lbf)\tmax\tcount\tremark\n100\t2\t5\tgust")
    assert result.rows == [{"kind": "cycles", "min": "100 lbf", "max": "2 kN", "count": 5}]
    assert result.notes == ('Left out the column "remark".', "Numbers with no unit were taken in kN.")


def test_a_force_that_may_be_a_thousand_times_another_is_not_guessed():
    with pytest.raises(ValueError, match="ambiguous"):
        Loading.model_validate({"block": paste("0\t1,500\t10").rows})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no text"),
        ("Dear Sam,\nsee below", "no rows of numbers"),
        ("1,5\t2.5\t3", "decimal point and others"),
        ("max\tpmax\n1\t2", "both max"),
        (">hold\t1", "no repeat above"),
        ("1\t" * 9, "Copy a heading"),
    ],
)
def test_what_is_not_a_table_of_steps_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        paste(text)


def test_every_kind_of_step_comes_back_from_a_spreadsheet_and_none_is_a_formula():
    text = copied(EVERY_KIND, STEPS)
    assert paste(text).rows == EVERY_KIND
    assert not any(cell.lstrip('"').startswith("=") for line in text.splitlines() for cell in line.split("\t"))


CELLS = st.sampled_from(["", "1", "1,5", "1.000", "min", "max", "R", "mean", "kind", "repeat", ">hold", '"', "2 kN"])


@given(st.lists(st.lists(CELLS | st.text(max_size=4), max_size=5).map("\t".join), max_size=4).map("\n".join))
def test_any_clipboard_gives_steps_or_a_refusal(text):
    with suppress(InputError):
        assert all("kind" in row for row in paste(text).rows)
