import re

import pytest

from daq_app.errors import InputError
from daq_app.setup import check_fit, load_rig, load_test
from daq_app.shipped import shipped

BASE = 'base = "sae-0030"'
WHEN = '[[loading.when]]\nsteps = [{ kind = "cycles", min = "0 N", max = "1 kN", count = 1 }]\n'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"64.8 mm"', "64.8", "specimen.width: 64.8 has no unit"),
        ('"64.8 mm"', '"64.8 kN"', 'specimen.width: "kN" is not a unit of length'),
        ('"8.2 mm"', '"-8.2 mm"', "specimen.thickness: must be above zero"),
        ('"19.5 mm"', '"70 mm"', "specimen.notch_depth: 70 mm is not less than the width"),
        ("3.65", "true", "specimen.kt: must be a number without quotes or unit, not true"),
        ("3.65", "nan", "specimen.kt: must be a finite number"),
        ("3.65", '3.65\ninitial_crack_length = "2 mm"', "specimen.initial_crack_length: 2 mm is not beyond the notch"),
        ("width", "widht", "specimen.widht: unknown key. Did you mean width?"),
        ("width", "width_mm", "specimen.width_mm: unknown key. Did you mean width?"),
        ("kt = 3.65", "", "specimen.kt: this key is required"),
        ('"keyhole"', '"keyhol"', 'specimen.geometry: "keyhol" is not a choice here. Did you mean "keyhole"?'),
        ("[stop]", "[stpo]", "stpo: unknown key. Did you mean stop?"),
        ('"8 kN"', '"1 kN"', "loading.block[1].max: 1 kN is not above min"),
        ("600", "true", "loading.block[1].count: must be a whole number"),
        ("600", "1.5", "loading.block[1].count: must be a whole number"),
        ("600", "0", "loading.block[1].count: must be at least 1"),
        ("600", "600, cycles = 3", "loading.block[1].cycles: unknown key"),
        ('kind = "cycles", ', "", "loading.block[1].kind: this key is required"),
        ('"h.txt"', '"gone.txt"', "loading.block[2].file: "),
        ('"10 kN"', '"10 kN", floor = "6 kN"', "loading.block[2].floor: 6 kN clips the whole history away"),
        ("[stop]", WHEN + "[stop]", "loading.when[1]: needs either"),
        (
            "[stop]",
            WHEN + 'crack_length = "5 mm"\n[stop]',
            "loading.when[1].crack_length: a crack length of 5 mm is met",
        ),
        ("blocks = 5", 'crack_extension = "50 mm"', "stop.crack_extension: a crack 69.5 mm long does not fit"),
        ("[stop]", '[models]\ncompression = "x"\n[stop]', 'models.compression: "x" is not a choice here. Use "ignore"'),
        ("sae-0030", "sae0030", 'material.base: "sae0030" is not a shipped material. Did you mean "sae-0030"?'),
        (BASE, BASE + '\nparis.rate_unit = "m"', "material.paris.rate_unit: needs the coefficient beside it"),
        (BASE, BASE + '\nyield_strength = "303 GPa"', "material.yield_strength: 303000 MPa is not below the modulus"),
        ('"8.2 mm"', "8.2 mm", "line 5: this is not valid TOML"),
    ],
)
def test_a_mistake_is_one_line_naming_file_place_and_cause(edited_test, old, new, message):
    with pytest.raises(InputError) as refusal:
        edited_test(old, new)
    (line,) = str(refusal.value).splitlines()
    assert line.startswith(f"test.toml, {message}")


def test_all_mistakes_are_reported_at_once(edited_test):
    with pytest.raises(InputError) as refusal:
        edited_test("sae-0030", "none.toml", '"8.2 mm"', "8.2", "h.txt", "gone.txt", "blocks", "block")
    places = re.findall(r"^test.toml, (\S+):", str(refusal.value), re.MULTILINE)
    assert places == ["material.base", "specimen.thickness", "loading.block[2].file", "stop.block"]


def test_no_value_of_the_wrong_type_escapes_as_a_crash(tmp_path):
    for name, load in (("tests/keyhole.toml", load_test), ("rigs/simulated.toml", load_rig)):
        text = shipped(name).read_text(encoding="utf-8")
        for value in re.finditer(r'^[^#\n]*?\w+ = ("[^"]*"|[\w.]+)', text, re.MULTILINE):
            for wrong in ("[1]", "{ a = 1 }", "2020-01-01", "-inf"):
                (tmp_path / "x.toml").write_text(
                    text[: value.start(1)] + wrong + text[value.end(1) :], encoding="utf-8"
                )
                with pytest.raises(InputError):
                    load(tmp_path / "x.toml")


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"gone\.toml: there is no such file"):
        load_test(tmp_path / "gone.toml")


def test_a_material_overrides_its_base_key_by_key(edited_test, tmp_path):
    (tmp_path / "steel.toml").write_text(f'{BASE}\nmodulus = "200 GPa"\ncyclic.hardening_exponent = 0.2')
    material = edited_test(BASE, 'base = "steel.toml"\nmodulus = "210 GPa"').material
    assert material.modulus_MPa == 210_000
    assert (material.cyclic.strength_coefficient_MPa, material.cyclic.hardening_exponent) == (708, 0.2)


@pytest.mark.parametrize(
    ("text", "message"), [("modulus = 200", "modulus: 200 has no unit"), ('base = "steel.toml"', "base: .* itself")]
)
def test_a_mistake_in_a_material_file_names_that_file(edited_test, tmp_path, text, message):
    (tmp_path / "steel.toml").write_text(text)
    with pytest.raises(InputError, match=f"^steel.toml, {message}"):
        edited_test("sae-0030", "steel.toml")


def test_a_paris_law_in_inches_gives_the_same_rate(edited_test):
    law = 'paris = { coefficient = 3.6e-10, exponent = 3, rate_unit = "in", k_unit = "ksi in^0.5" }'
    paris = edited_test(BASE, law).material.paris
    # Barsom's law for ferritic-pearlitic steel is printed in both systems: 3.6e-10 in and 6.9e-9 mm.
    assert paris.coefficient_mm == pytest.approx(6.9e-9, rel=0.005)


def test_the_nearer_crack_condition_stops_the_test(edited_test):
    assert edited_test().stop_length_mm is None
    assert edited_test("blocks = 5", 'crack_length = "30 mm"\ncrack_extension = "5 mm"').stop_length_mm == 24.5


@pytest.mark.parametrize("path", sorted(shipped("tests").glob("*.toml")), ids=lambda path: path.stem)
def test_the_shipped_tests_fit_the_shipped_rig(path):
    check_fit(load_test(path), load_rig(None))


def test_the_template_loads_alone_and_with_its_options_switched_on(tmp_path):
    text = shipped("tests/keyhole.toml").read_text(encoding="utf-8")
    (tmp_path / "test.toml").write_text(text, encoding="utf-16")
    assert load_test(tmp_path / "test.toml").text == text
    (tmp_path / "history.txt").write_text("1\n-1\n")
    (tmp_path / "test.toml").write_text(re.sub(r"(?m)^( *)# (?=\w+ = |\[\[|\{)", r"\1", text), encoding="utf-8")
    loading = load_test(tmp_path / "test.toml").loading
    assert (len(loading.first), len(loading.block), len(loading.when)) == (1, 4, 1)


@pytest.mark.parametrize(
    ("encoding", "name"), [("utf-8-sig", "Próba ż"), ("utf-16", "Próba ż"), ("cp1252", "Prüfung"), ("cp1250", "Siła")]
)
def test_a_file_from_notepad_is_read_like_a_clean_one(edited_test, tmp_path, encoding, name):
    clean = edited_test()
    text = f'name =\u00a0"{name}"' + clean.text.replace('"8.2 mm"', '"8200 µm"').replace('"64.8 mm"', '"64,8mm"')
    (tmp_path / "test.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    test = load_test(tmp_path / "test.toml")
    assert (test.name, test.specimen.thickness_mm, test.specimen.width_mm) == (name, pytest.approx(8.2), 64.8)


def test_a_code_page_without_latin_letters_is_refused_by_line(tmp_path):
    (tmp_path / "test.toml").write_bytes('# Образец\nname = "Образец"'.encode("cp1251"))
    with pytest.raises(InputError, match="line 2: this is not UTF-8"):
        load_test(tmp_path / "test.toml")
