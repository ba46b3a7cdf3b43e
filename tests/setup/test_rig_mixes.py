import re

import pytest

from daq_app.errors import InputError
from daq_app.setup import check_fit, freeze_rig, thaw_rig

FRAME, DAQ = '[frame]\ndriver = "simulated"', '[daq]\ndriver = "simulated"'
LISTEN = '[frame]\ndriver = "listen"'
INSTRON = '[frame]\ndriver = "instron"\nresource = "GPIB0::3::INSTR"'


def ni(force='per_volt = "10 kN"'):
    return f'[daq]\ndriver = "nidaqmx"\ndevice = "Dev1"\nforce = {{ channel = "Dev1/ai0", {force} }}'


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ((DAQ, ni()), 'daq: a "nidaqmx" driver cannot work beside the "simulated" driver of the frame'),
        ((FRAME, INSTRON), 'daq: a "simulated" driver cannot work beside the "instron" driver'),
        ((DAQ, '[camera]\ndriver = "usb"\n' + DAQ), 'camera: a "usb" driver cannot work beside'),
        ((FRAME, LISTEN, DAQ, '[crack_gauge]\ndriver = "simulated"\n' + ni()), 'crack_gauge: a "simulated" driver'),
        ((FRAME, LISTEN, DAQ, '[daq]\ndriver = "plugin"\nplugin = "x"'), 'daq: the "listen" frame is wired to an NI'),
    ],
)
def test_devices_that_cannot_work_together_are_refused(edited_rig, edits, message):
    with pytest.raises(InputError, match=re.escape(f"rig.toml, {message}")):
        edited_rig(*edits)


def test_an_emulated_rig_says_that_it_is_simulated_also_from_a_record(edited_rig):
    assert not edited_rig(FRAME, LISTEN, DAQ, ni()).simulated
    assert thaw_rig(freeze_rig(edited_rig(FRAME, "emulated = true\n" + LISTEN, DAQ, ni()))).simulated


def test_a_test_that_is_only_listened_to_needs_no_frequency(edited_test, edited_rig):
    check_fit(edited_test('frequency = "15 Hz"', ""), edited_rig(FRAME, LISTEN, DAQ, ni()))


def test_a_history_is_refused_on_the_instrons_generator(edited_test, edited_rig):
    with pytest.raises(InputError, match=r"block\[2\]: the Instron's generator"):
        check_fit(edited_test(), edited_rig(FRAME, INSTRON, DAQ, ni()))


@pytest.mark.parametrize(
    ("force", "message"),
    [
        ('per_volt = "0.9 kN"', "block[2].peak: -10 kN is below the force input's -9 kN (rig.toml, daq.force.range)"),
        ('per_volt = "1 kN", offset = "3 V"', "block[1].max: 8 kN is above the force input's 7 kN"),
        ('per_volt = "1 kN", offset = "3 V", polarity = -1', "block[2].peak: -10 kN is below the force input's -7 kN"),
    ],
)
def test_a_force_that_the_input_would_clip_is_refused(edited_test, edited_rig, force, message):
    with pytest.raises(InputError) as refusal:
        check_fit(edited_test(), edited_rig(FRAME, LISTEN, DAQ, ni(force)))
    (line,) = str(refusal.value).splitlines()
    assert message in line
