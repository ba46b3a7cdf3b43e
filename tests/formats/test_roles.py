import pytest

from daq_app.errors import InputError

HEADINGS = {
    "time": "Running Time (Sec)|Prüfzeit [s]|Temps total (s)|Tiempo (s)|Tempo di prova (s)|Czas [s]|t/ms|time_s",
    "cycle": "Cycle Count|Gesamtzyklen|Lastwechsel|Nombre de cycles|Ciclos totales|Cicli|Liczba cykli|N|"
    "Load cycles|Ciclos de carga|Ch 1 Count (segments)|Cycles (N)|Lastspielzahl N|Numero di cicli [n]",
    "force": "Axial Force (kip)|Standardkraft [N]|Charge (daN)|Carga (kgf)|Forza (kN)|SIŁA [KN]|Obciążenie|"
    "P (lbf)|FZ (kN)|Cycle load (N)|Compressive load (N)",
    "strain": "Axial Strain (%)|Dehnung (mm/mm)|Déformation (%)|Deformación|Deformazione (%)|Odkształcenie|SG1 (µε)",
    "displacement": "Stroke (in)|Traversenweg (mm)|Déplacement|Posición (mm)|Spostamento|Przemieszczenie|"
    "Load line displacement|Déformation (mm)",
    "crack_length": "a (mm)|Rißlänge|Longueur de fissure|Longitud de grieta|Lunghezza cricca|Długość szczeliny|"
    "CrackLength",
    None: "Axial Force Command (kN)|Load Setpoint (kN)|Kraft Sollwert (kN)|Consigne force (N)|Fuerza consigna (N)|"
    "Comando carico (N)|Siła zadana (kN)|Load(8800:Command) (kN)|Axial Force Abs. Error (N)|Force Amplitude (kN)|"
    "Load Rate (kN/s)|Strain rate|Stress (MPa)|Torque (N·m)|Crack extension (mm)|Crack opening (mm)|da/dN (mm/cycle)|"
    "Gauge length (mm)|Stiffness (N/mm)|Temperature (°C)|Humidity (%)|Load ratio|Load step|stiffness_N_mm|"
    "Fsoll (kN)|Kraftvorgabe (kN)|Force demandée (N)|Carga programada (N)|Load SP (kN)|FORCECOMMAND (kN)|"
    "Load:Peak to Peak (kN)|Charge:Niveau moyen (kN)",
}


@pytest.mark.parametrize("role", HEADINGS)
def test_a_heading_gives_its_role(read, role):
    found = {heading: read(f"x;{heading}\n1;2\n").columns[1].role for heading in HEADINGS[role].split("|")}
    assert found == dict.fromkeys(found, role)


@pytest.mark.parametrize(
    "header",
    [
        "Fmax (kN);Fmin (kN)",
        "Oberlast [kN];Unterlast [kN]",
        "Force (max) (kN);Force (min) (kN)",
        "Peak Load, kN;Valley Load, kN",
    ],
)
def test_extremes_of_a_cycle_are_told_from_samples(read, header):
    table = read(f"{header}\n9;1\n")
    assert [table.require("force", extreme).converted()[0] for extreme in ("max", "min")] == [9000, 1000]
    assert table.find("force") is None


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("Ciclos totales;Recuento total de ciclos", "cycle"),
        ("Cycles (N);Step", "cycle"),
        ("Zyklen (Anzahl);Schritt", "cycle"),
        ("Load (N);Compressive load (N)", "force"),
    ],
)
def test_the_first_of_these_columns_is_the_one_meant(read, header, role):
    assert read(f"{header}\n9;1\n").require(role).converted().tolist() == [9]


def test_two_forces_need_a_choice(read):
    text = "Force 1 (kN),Force 2 (N)\n1.5,2.5\n"
    with pytest.raises(InputError, match='--column "force=Force 1"'):
        read(text).find("force")
    for choice in ("2", "force 2", "Force 2 (N)"):
        assert read(text, columns={"force": choice}).require("force").converted().tolist() == [2.5]


def test_a_named_force_is_preferred_aloud_to_another_column_in_newtons(read):
    table = read("Clamp (kN),Load (kN)\n1.5,2.5\n")
    assert table.require("force").name == "Load"
    assert '"Clamp"' in table.notes[0]


@pytest.mark.parametrize("heading", ["Load", "Load (V)", "Load (kg)"])
def test_a_force_without_its_unit_is_not_converted_until_it_has_one(read, heading):
    with pytest.raises(InputError, match="--unit force=kN"):
        read(f"{heading}\n1.5\n").require("force").converted()
    assert read(f"{heading}\n1.5\n", units={"force": "kip"}).require("force").converted() == pytest.approx(6672.33)


@pytest.mark.parametrize(
    "options", [{"columns": {"force": "3"}}, {"columns": {"froce": "1"}}, {"units": {"froce": "kN"}}]
)
def test_an_option_that_names_nothing_is_refused(read, options):
    with pytest.raises(InputError, match=r'"3"|"froce"'):
        read("t,F\n1,1.5\n", **options)
