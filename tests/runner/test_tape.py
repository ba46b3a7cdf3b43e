import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daq_app.runner.tape import Tape
from drivers import SampleBlock


@given(st.lists(st.integers(1, 20), min_size=1, max_size=30), st.sampled_from([0, 2**31 - 30, 2**32 - 30]))
def test_command_and_samples_stay_aligned_round_the_ring(counts, first):
    tape = Tape(("force_N",), capacity=50, lead=5, first_sample=first)
    tape.put_command(first, -np.arange(first, first + 5.0))
    for count in counts:
        index = np.arange(tape.stop, tape.stop + count, dtype=float)
        tape.put_command(tape.stop + 5, -index - 5)
        tape.put(SampleBlock(tape.stop, index[np.newaxis]))
    held = np.arange(max(first, first + sum(counts) - 50), first + sum(counts))
    assert np.array_equal(tape.span(tape.start, tape.stop), [held, -held])


def test_nothing_before_a_gap_is_offered():
    tape = Tape(("force_N",), capacity=50, lead=0)
    tape.put(SampleBlock(0, np.ones((1, 10))))
    tape.put(SampleBlock(15, np.ones((1, 10))))
    assert (tape.start, tape.stop) == (15, 25)
