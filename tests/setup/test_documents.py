import json

import pytest

from daq_app.errors import InputError
from daq_app.setup import freeze, freeze_rig, thaw, thaw_rig


def test_a_frozen_test_comes_back_exactly_without_its_files(edited_test, tmp_path):
    test = edited_test('"8.2 mm"', '"0.323 in"', '"10 kN"', '"10 kN", floor = "0 kip"')
    documents = freeze(test)
    for path in tmp_path.iterdir():
        path.unlink()
    assert thaw(documents) == test
    assert (thaw(documents).source, thaw(documents).text) == ("test.toml", test.text)
    assert documents["histories/0"].tolist() == [5000, 0, 2500, 0]
    assert json.loads(documents["material"])["modulus"] == "207000.0 MPa"


def test_a_frozen_rig_comes_back_exactly(edited_rig):
    rig = edited_rig('capacity = "100 kN"', 'max_force = "3.5 kip"')
    assert thaw_rig(freeze_rig(rig)) == rig


def test_a_damaged_document_is_bad_input(edited_test):
    with pytest.raises(InputError, match="/setup/test"):
        thaw(freeze(edited_test()) | {"test": "{"})
