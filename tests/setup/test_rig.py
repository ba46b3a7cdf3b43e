import re

import pytest

from daq_app.errors import InputError
from daq_app.setup import check_fit, load_rig

CAPACITY = 'capacity = "100 kN"'


def test_the_shipped_rig_shows_the_defaults(edited_rig):
    bare = edited_rig("[daq]", '[camera]\ndriver = "simulated"\n[crack_gauge]\ndriver = "simulated"\n[daq]')
    assert bare.model_dump(exclude={"name"}) == load_rig(None).model_dump(exclude={"name"})
    assert (bare.frame.min_force_N, bare.frame.max_force_N, bare.simulated) == (-100_000, 100_000, True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (CAPACITY, 'max_force = "120 kN"', "frame.max_force: 120 kN is beyond the capacity"),
        (CAPACITY, 'min_force = "1 kN"', "frame: min_force to max_force must be a range that includes 0 N"),
        ("sample_rate", "samplerate", "daq.samplerate: unknown key. Did you mean sample_rate?"),
        ('"2 kHz"', '"2 Hz"', "daq: read_interval is shorter than one sample"),
        ('[daq]\ndriver = "simulated"', '[daq]\ndriver = "x"', 'daq.driver: "x" is not a choice here'),
    ],
)
def test_a_mistake_in_a_rig_file_is_named(edited_rig, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"rig.toml, {message}")):
        edited_rig(old, new)


@pytest.mark.parametrize(
    ("test_edit", "rig_edit", "message"),
    [
        (("8 kN", "120 kN"), (), "block[1].max: 120 kN is above this frame's 100 kN (rig.toml, frame.capacity)."),
        (
            (),
            (CAPACITY, 'min_force = "-5 kN"'),
            "block[2].peak: -10 kN is below this frame's -5 kN (rig.toml, frame.min_",
        ),
        (('frequency = "15 Hz"', ""), (), "frequency: a test needs a frequency"),
        (("600", '600, frequency = "101 Hz"'), (), "block[1].frequency: 101 Hz is above this frame's 100 Hz"),
        ((), ("2 kHz", "120 Hz"), "frequency: 15 Hz leaves 8 samples a cycle"),
        (
            (
                "[stop]",
                '[[loading.when]]\ncrack_extension = "1 mm"\n'
                'steps = [{kind = "history", file = "h.txt", peak = "1 MN"}]\n[stop]',
            ),
            (CAPACITY, 'capacity = "600 kN"'),
            "when[1].steps[1].peak: -1000 kN is below",
        ),
    ],
)
def test_a_test_that_the_rig_cannot_run_is_refused(edited_test, edited_rig, test_edit, rig_edit, message):
    test, rig = edited_test(*test_edit), edited_rig(*rig_edit)
    with pytest.raises(InputError) as refusal:
        check_fit(test, rig)
    (line,) = str(refusal.value).splitlines()
    assert line.startswith(f"test.toml, loading.{message}")


def test_a_test_may_use_the_whole_range_of_the_rig(edited_test, edited_rig):
    check_fit(edited_test(), edited_rig("100 kN", "10 kN", "2 kHz", "150 Hz"))
