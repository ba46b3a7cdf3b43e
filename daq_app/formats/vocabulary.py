"""What labs call their channels in English, German, French, Spanish, Italian and Polish.

Each pattern is searched in a name that `words` has put in lower case, without accents, with a space between words.
"""

import re
import unicodedata

from daq_app.formats.table import Extreme, Role


def words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name[:200]).replace("Δ", " delta ").replace("∆", " delta ")
    plain = unicodedata.normalize("NFKD", spaced.casefold().replace("ł", "l"))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", "".join(c for c in plain if not unicodedata.combining(c))))


def _any(alternatives: str) -> re.Pattern[str]:
    """Whole words. `*` stands for any letters, and `_` for a space."""
    pattern = "|".join(alternatives.split()).replace("*", r"\w*").replace("_", " ")
    return re.compile(rf"\b(?:{pattern})\b")


CRACK = _any("crack* riss* anriss* fissur* grieta* fisura* cricc* fessur* peknie* szczelin*")
COUNT_OF_CYCLES = _any(
    "(?:(?:number|no|nombre|numero|anzahl|liczba|total|load|fatigue|elapsed|of|de|di|der)_){0,4}"
    "(?:cycles?|*zyklen*|zyklus|lastwechsel*|lastspiel*|schwingspiel*|cicl[oi]s?|cykl[ei]?)(?:_count|_number)?"
)
HALF_CYCLES = _any("segment* half_cycles? reversals? halbzykl*")

# The first pattern that matches gives the rank. A higher rank wins its role; a negative one is plainly second best.
NAMES: dict[Role, tuple[tuple[re.Pattern[str], int], ...]] = {
    "time": (
        (_any("date datetime datum fecha timestamp time_stamp uhrzeit heure hora"), -1),
        (_any("time *zeit temps tiempo tempo czas* ^t$ duree dauer ^elapsed$"), 0),
    ),
    "cycle": (
        (_any("cycles? cyclecount *zykl* lastwechsel* lastspiel* schwingspiel* cicl[oi]s? cykl[ei]? ^n$ kcycles?"), 0),
        (_any("segment* reversals?"), -1),
    ),
    "force": (
        (_any("^(?:compressive|flexure|flexural)_(?:load|force)$"), -1),  # Bluehill derives these
        (_any("*force forces load loads loadcell *kraft (?:ober|unter|pruf|axial)?last charge effort fuerza carga"), 0),
        (_any("forza carico sila sily obciazenie ^[fp](?:_?m(?:ax|in))?$"), 0),
    ),
    "strain": (
        (_any("*strain *dehnung deformation deformacion deformazione odksztalceni* eps epsilon ε ^e_(?:true|eng)$"), 0),
        (_any("extens[io]*met* estensimetro ekstensometr dms elongation allongement alargamiento allungamento"), -1),
    ),
    "displacement": (
        (_any("^(?:tensile|compressive|flexure|flexural)_(?:displacement|extension)"), -1),  # Bluehill derives these
        (_any("displacement displ? position stroke crosshead *weg verschiebung deplacement course traverse"), 0),
        (_any("desplazamiento posicion carrera recorrido spostamento posizione corsa przemieszczeni* pozycja"), 0),
        (_any("polozenie droga cruceta traversa ^extension$"), 0),
        (_any("lvdt extension deflection elongation allongement alargamiento allungamento wydluzenie estensione"), -1),
        (_any("verlangerung verformung deformation deformacion deformazione extens[io]*met*"), -2),
    ),
    "crack_length": (
        (CRACK, 0),
        (_any("^a$ ^a_(?:[0-9]|avg|mean|eff)$"), 0),
        (_any("^(?:length|lange|laenge|longueur|longitud|lunghezza|dlugosc)$"), -1),
    ),
}
WHOLE_TEST = _any("total* gesamt* running laufzeit totaux calkowit* laczn* cumul*")
PART_OF_TEST = _any(
    "elapsed verstrichen* abgelaufen* vergangen* ecoule* transcurrid* trascors* uplyn* step schritt* block* loop etape"
)
# WaveMatrix's "Total Cycle Count" is a waveform's own counter, beside the test's "Total Cycles".
COUNTER = _any("count$ *usanzahl$ *uszahl$ *zahler$ anzahl compte comptage recuento conteggio licznik")

NOT_MEASURED = _any(
    "*command* cmd *set_?point* setpt set sp$ demand* dmd request* programmed target desired reference ref drive "
    "control_signal *sollwert* soll* *soll befehl* *vorgabe* fuhrungs* consigne cible programmee consigna comando "
    "mando orden referencia objetivo desead[ao] programad[ao] riferimento impostat* richiest[ao] programmat[ao] "
    "zad zadan* nastaw* docelow* "
    "error err *fehler erreur errore blad uchyb limit* grenz*"
)
DERIVED = _any(
    "rate speed velocity *geschwindigkeit vitesse velocidad velocita predkosc energ* frequen* amplitud* ampiezza range "
    "mean mittel(?:wert|last|kraft) moyenne media srednia *schwingbreite delta ratio stiffness steifigkeit "
    "remaining per at temperat* std sigma uncertainty rms peak_(?:to_)?peak spitze_spitze crete_a_crete pico_a_pico "
    "picco_(?:a_)?picco niveau_moyen nivel_medio livello_medio mittlerer_pegel"
)
NOT_A_CRACK_LENGTH = _any(
    "extension growth increment opening mouth angle rate delta da std sigma uncertainty 2_a "
    "*offnung *fortschritt *zuwachs *verlangerung *aufweitung ouverture avancee apertura incremento przyrost rozwarcie"
)
EXTREMES: dict[Extreme, re.Pattern[str]] = {
    "max": _any("[fp]?max maxim* massim* maks* peak pic pico picco ober(?:last|kraft) spitze* upper"),
    "min": _any("[fp]?min minim* valley trough vallee creux valle unter(?:last|kraft) tal lower"),
}

# For a header that has nothing but single spaces between its names.
JOINS_NEXT = _any("axial crack half total running elapsed ch channel tensile compressive true de di della la of [0-9]+")
JOINS_LAST = _any("count command sollwert de di della of peknie* szczelin* cykli")
