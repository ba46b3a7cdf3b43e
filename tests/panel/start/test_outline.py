from pathlib import Path

import numpy as np
import pytest

from daq_app.panel.start.review import estimate, review
from daq_app.setup.draft import Draft


def with_block(*steps):
    return Draft.new(Path()).set(("loading", "block"), list(steps))


def cycles(high, count):
    return {"kind": "cycles", "min": "1 kN", "max": high, "count": count}


@pytest.mark.parametrize("others", [1, 700])
def test_one_overload_shows_among_any_number_of_cycles(others):
    drawn = review(with_block(*[cycles("5 kN", 10**6)] * others, cycles("9 kN", 1), cycles("5 kN", 9)), None).outline
    assert (drawn.force_N.min(), drawn.force_N.max()) == (1000, 9000)


def test_a_hold_is_drawn_level():
    ramps = [{"kind": "ramp", "to": to, "time": "1 s"} for to in ("8 kN", "2 kN")]
    drawn = review(with_block(ramps[0], {"kind": "hold", "time": "5 s"}, ramps[1]), None).outline
    assert np.interp([0, 1 / 6, 0.4, 0.6, 1], drawn.along, drawn.force_N) == pytest.approx([2e3, 5e3, 8e3, 8e3, 2e3])


def test_a_life_that_cannot_be_predicted_says_why_and_the_count_gives_the_duration():
    draft = with_block(cycles("5 kN", 10)).set(("material",), None).set(("stop", "cycles"), 36_000)
    found = estimate(draft, None)
    assert found.life.value == "No prediction"
    assert "material." in found.life.detail
    assert found.duration.value == "30 min"  # at 20 Hz
