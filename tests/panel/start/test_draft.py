import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq_app.errors import InputError
from daq_app.setup import load_test
from daq_app.setup.draft import Draft
from daq_app.shipped import shipped

BLOCK = ("loading", "block")
EXAMPLES = sorted(shipped("tests").glob("*.toml"))
STEP = {"kind": "cycles", "min": "0 kN", "max": "5 kN", "count": 7}


def opened(tmp_path, text):
    (tmp_path / "t.toml").write_text(text, encoding="utf-8")
    return Draft.read(tmp_path / "t.toml")


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_edit_changes_its_own_value_and_nothing_else(tmp_path, example):
    text = example.read_text(encoding="utf-8")
    draft = opened(tmp_path, text)
    draft.set(("name",), "=1+1 <b>µ</b>").save(draft.path)
    assert draft.path.read_text(encoding="utf-8") == text.replace(f'"{draft.table["name"]}"', '"=1+1 <b>µ</b>"')


def test_a_step_keeps_its_comments_when_moved_or_edited_and_unknown_keys_stay(tmp_path):
    draft = opened(
        tmp_path,
        '[loading]\nblock = [\n  # taxi\n  { kind = "hold", time = "1 s" },  # one\n'
        '  { kind = "hold", time = "2 s", later = 1 },  # two\n]\n\n[future]\nkey = 1  # three\n',
    )
    draft = draft.set((*BLOCK, 1, "time"), "3 s").save(draft.path)
    assert draft.set(BLOCK, draft.get(BLOCK)[::-1]).save(draft.path).text == (
        '[loading]\nblock = [\n  { kind = "hold", time = "3 s", later = 1 },  # two\n'
        '  # taxi\n  { kind = "hold", time = "1 s" },  # one\n]\n\n[future]\nkey = 1  # three\n'
    )


EDITS = st.one_of(
    st.tuples(st.sampled_from([("specimen", "id"), ("material", "paris", "k_unit")]), st.none() | st.text()),
    st.tuples(st.sampled_from([("stop", "cycles"), ("limits", "strain", "max"), ("models",)]), st.none() | st.just(3)),
    st.tuples(
        st.sampled_from([BLOCK, ("loading", "first")]),
        st.lists(st.sampled_from([STEP, {"kind": "wait", "message": '#"\n'}, {"kind": "repeat", "steps": [STEP]}])),
    ),
    st.tuples(st.just(("loading", "when")), st.lists(st.just({"crack_length": "1 in", "steps": [STEP]}), max_size=2)),
)


@settings(max_examples=25)
@given(st.sampled_from(EXAMPLES), st.lists(EDITS, max_size=5))
def test_the_saved_file_holds_the_values_and_every_line_of_comment(tmp_path_factory, example, edits):
    draft = opened(tmp_path_factory.mktemp("draft"), example.read_text(encoding="utf-8"))
    comments = {line.strip() for line in draft.text.split("\n") if line.strip().startswith("#")}
    for place, value in edits:
        draft = draft.set(place, value)
    text = draft.save(draft.path).path.read_text(encoding="utf-8")
    assert tomllib.loads(text) == draft.table
    assert comments <= {line.strip() for line in text.split("\n")}


def test_saved_in_another_folder_it_still_finds_its_history(tmp_path):
    original = shipped("tests/haul-road.toml")
    Draft.read(original).save(tmp_path / "copy.toml")
    levels_N = [load_test(path).loading.block[0].levels_N.tolist() for path in (original, tmp_path / "copy.toml")]
    assert levels_N[0] == levels_N[1] == Draft.read(original).load().loading.block[0].levels_N.tolist()


def test_a_save_that_fails_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    draft = opened(tmp_path, 'name = "old"\n')
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        draft.set(("name",), "new").save(draft.path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("t.toml", 'name = "old"\n')]


def test_each_problem_of_unsaved_values_is_under_its_place():
    draft = Draft.new(Path("nowhere")).set((*BLOCK, 1, "max"), "0.5 kN").set(("specimen", "width"), None)
    with pytest.raises(InputError) as refusal:
        draft.load()
    assert draft.problems(refusal.value) == {
        ("specimen", "width"): "this key is required.",
        (*BLOCK, 1, "max"): "500 N is not above min, 1 kN.",
    }


def test_a_file_that_is_not_toml_is_refused_with_its_line(tmp_path):
    with pytest.raises(InputError, match=r"t\.toml, line 2"):
        opened(tmp_path, 'name = "a"\nwidth = 12 mm\n')
