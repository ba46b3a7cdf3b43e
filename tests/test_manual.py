import re
from pathlib import Path

import pytest
from typer.main import get_command

from daq_app.cli import app
from daq_app.record.tables import schema
from daq_app.setup import FatigueTest, RigSetup
from daq_app.setup.keys import keys_of

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
PAGES = {path: path.read_text(encoding="utf-8") for path in (README, *sorted((ROOT / "docs").rglob("*.md")))}
FENCED = re.compile(r"^```.*?^```", re.DOTALL | re.MULTILINE)


def links(page):
    """The file and the anchor of each relative link."""
    for target in re.findall(r"\]\(([^)\s]+)\)", FENCED.sub("", PAGES[page])):
        if "://" not in target:
            file, _, anchor = target.partition("#")
            yield (page.parent / file).resolve() if file else page, anchor


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", PAGES[page]), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def names_in(*texts):
    """The words that are set as code, since many keys are common words too."""
    code = [part for text in texts for part in FENCED.findall(text) + re.findall(r"`[^`]+`", FENCED.sub("", text))]
    return set(re.findall(r"[\w-]+", " ".join(code)))


def every_key(model):
    found, models = set(), [model]
    for each in models:
        for key in keys_of(each).values():
            found.add(key.name)
            models += [inner for inner in key.models if inner not in models]
    return found


def test_every_link_and_anchor_resolves():
    broken = [
        f"{page.name}: {file.name}#{anchor}"
        for page in PAGES
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert not broken


def test_the_readme_links_to_every_page():
    assert set(PAGES) - {file for file, _ in links(README)} == {README}


def test_every_file_that_the_manual_names_is_there():
    named = set(re.findall(r"\b(?:config|daq_app|drivers|sim|tests)/[\w/-]+\.(?:py|toml)\b", " ".join(PAGES.values())))
    assert named
    assert not [name for name in named if not (ROOT / name).exists()]


def test_the_table_of_commands_has_every_command_and_no_other():
    cells = re.findall(r"^\| \[(.*?)\]\(", PAGES[ROOT / "docs/commands.md"], re.MULTILINE)
    assert set(re.findall(r"`([a-z-]+)", " ".join(cells))) == set(get_command(app).commands)


def test_every_option_is_named():
    commands = get_command(app).commands.values()
    options = {name for command in commands for each in command.params for name in each.opts if name.startswith("--")}
    assert "--rig-out" in options
    assert not options - names_in(*PAGES.values())


@pytest.mark.parametrize(("model", "deep_key"), [(FatigueTest, "k_per_force"), (RigSetup, "nplc")])
def test_every_key_is_named(model, deep_key):
    keys = every_key(model)
    assert deep_key in keys
    assert not keys - names_in(*PAGES.values())


def test_every_table_and_column_of_the_record_is_named():
    page = PAGES[ROOT / "docs/record.md"]
    tables = {path: table for path, table in schema((), simulated=True).items() if not path.startswith("overview")}
    assert not [path for path in tables if f"`/{path}`" not in page]
    assert not {column.name for table in tables.values() for column in table.columns} - names_in(page)
