import tomllib

import pytest

from daq_app.errors import InputError
from daq_app.setup import freeze_rig, load_rig, thaw_rig

RIG = '[frame]\ndriver = "simulated"  # kept\n[daq]\ndriver = "simulated"\n'
URL = "json://lab:hunter2@127.0.0.1/x"


def load(folder, text):
    (folder / "rig.toml").write_text(text)
    return load_rig(folder / "rig.toml")


@pytest.mark.parametrize(
    "text",
    [
        f'{RIG}[notices]\nurls = ["{URL}"]  # once {URL}2\n[simulation]\nseed = 3',
        f"{RIG}['notices']\nurls = [\n  # password hunter2\n  '''{URL}''',\n]",
        f'{RIG}[notices]\nurls = "json:\\u002f/lab:hunter2@127.0.0.1"',
        f'notices = {{ urls = ["{URL}"] }}\n{RIG}',
        f'notices.urls = ["{URL}"]\nnotices.before_end = "2 h"\n{RIG}',
        f'{RIG}# [notices]\n# urls = ["{URL}"]',
    ],
)
def test_no_address_reaches_the_record(tmp_path, text):
    rig = load(tmp_path, text)
    documents = freeze_rig(rig)
    assert "hunter2" not in str(documents) + repr(rig)
    assert "# kept" in documents["rig_file"]
    assert tomllib.loads(documents["rig_file"]) == {k: v for k, v in tomllib.loads(text).items() if k != "notices"}
    if rig.notices:
        recorded = thaw_rig(documents).notices
        assert (recorded.file, recorded.before_end_s) == (str(tmp_path / "rig.toml"), rig.notices.before_end_s)


@pytest.mark.parametrize(
    "text",
    [
        f"{RIG}[notices]\nurls = [{URL}]",
        f'{RIG}[notices]\nurls = [\n"json://lab:\n"hunter2"]',
        f"{RIG}[notices]\npassword = hunter2",
        f'{RIG}[notices]\nurls = ["lab:hunter2"]',
        f'{RIG}[notices]\nurls = [["{URL}"]]',
        f'{RIG}[notices]\nurl = "{URL}"',
        f'{RIG}[notices]\n"{URL}" = true',
        f'{RIG}[notices]\nbefore_end = "{URL}"',
        f'{RIG}[[notices]]\nurls = "{URL}"',
        f'{RIG}[notice]\nurls = "{URL}',
        f'notices = "hunter2"\n{RIG}',
    ],
)
def test_a_mistake_is_placed_without_quoting_the_address(tmp_path, text):
    with pytest.raises(InputError, match=r"^rig\.toml(, line \d|, notices|: this is not valid TOML)") as refusal:
        load(tmp_path, text)
    assert "hunter2" not in str(refusal.value)
