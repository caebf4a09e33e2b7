"""The headings that are read with no flag. docs/vocabulary.md lists them for users.

Each known word has one *sense*. The senses of a heading's words, and the kind of its cells, give the column's *term*,
such as "failure_age". A heading has a term only if every one of its words is known.
"""

import re
from functools import lru_cache
from typing import Literal

from ...core.names import folded, split_heading
from ...core.units import UNIT_WORDS, spelled_out

Cells = Literal["empty", "number", "flag", "date", "text"]

WORDS = {
    "time": "age ages time times duration runtime uptime usage survival hour hours hr hrs h days weeks months years "
    "yrs minutes mins seconds cycle cycles kilocycles miles mileage km kms kilometres kilometers revolutions revs "
    "operations landings mis tsn alter stunden zeit dauer zyklen laufleistung laufzeit tage monate jahre duree temps "
    "heures jours mois edad tiempo horas dias meses ciclos duracion idade tempo ore giorni uren dagen timmar",
    "life": "life lives lifetime lifetimes lifespan ttf tbf lebensdauer standzeit vida",
    "meter": "meter odometer odo smu reading zahler zahlerstand kilometerstand compteur",
    "total": "cumulative cum accumulated kumuliert cumule acumulado",
    "current": "current present now today aktuell actuel",
    "date": "date dates datetime timestamp day week month quarter year period vintage completed finished datum monat "
    "jahr baujahr annee fecha data",
    "first": "start started begin from min minimum first before von beginn debut inicio desde",
    "last": "end ended stop exit to max maximum last after bis ende hasta",
    "lower": "lower low lo left untergrenze inferieur inferior",
    "upper": "upper high hi right obergrenze superieur superior",
    "entry": "entry entered trun trunc truncation truncated eintritt",
    "installed": "install installed installation fitted commissioned commissioning mounted einbau eingebaut "
    "inbetriebnahme pose montage instalacion instalacao",
    "removed": "removal removed replaced replacement retired retirement decommissioned ausbau ausgebaut depose "
    "retirada",
    "failed": "fail fails failed failure failures fault faults defect defects defective breakdown breakdowns broken "
    "dead death deaths died return returns returned claim claims cracked ausfall ausfalle ausgefallen defekt retouren "
    "panne pannes defaillance defaillances retours fallo fallos falla fallas falha falhas averia averias guasto",
    "suspended": "suspended suspension suspensions censored withdrawn zensiert censure censurado",
    "censor": "censor cens censoring",
    "working": "running working operating operational operation active alive",
    "surviving": "survivor survivors survived surviving remaining",
    "unfailed": "unfailed ok intact passed",
    "event": "event status ereignis statut",
    "outcome": "state outcome result reason condition action zustand ergebnis grund etat estado motivo stato esito",
    "mode": "mode modes mechanism cause causes ursache ausfallart causa",
    "count": "count counts qty quantity freq frequency n pcs pieces anzahl stuck stuckzahl menge haufigkeit quantite "
    "effectif cantidad frecuencia quantidade quantita aantal antal",
    "units": "units items",
    "vague": "code size weight weights",
    "number": "number no nr num nummer numero",
    "shipped": "ship shipped shipment shipments sold sale sales produced production manufactured built delivered "
    "delivery cohort geliefert liefer verkauft vendus ventes vendidos ventas",
    "exposed": "exposed exposure risk entering population",
    "tested": "tested inspected inspection examined",
    "repair": "repair repairs repaired",
    "planned": "planned",
    "unit": "unit asset machine equipment system device tag specimen sample subject engine pump motor vehicle truck "
    "bus car van aircraft loco locomotive compressor boiler transformer turbine generator conveyor fan valve pipe "
    "pole bearing seal belt gearbox blade battery breaker "
    "maschine anlage gerat fahrzeug pumpe equipement equipo maquina macchina",
    "serial": "serial sn vin serien serie",
    "id": "id ref reference",
    "position": "position pos slot axle",
    "kind": "component components comp part item assembly type class category model product design material family "
    "group subset bauteil komponente baugruppe typ modell composant piece modele pieza componente tipo modelo",
    "stress": "temp temperature volt volts voltage stress load pressure humidity temperatur spannung",
    "place": "site side plant location area region line substation station depot building country city standort werk "
    "usine planta",
    "source": "make manufacturer vendor supplier brand batch lot department customer shift priority hersteller "
    "lieferant fabricant fabricante",
    "measure": "speed rpm power force flow hz kw mw kv bar psi mpa kg mm diameter length width thickness",
    "order": "order work wo po ticket invoice row rownames index record unnamed auftrag auftrags ordre orden pedido",
    "money": "cost costs price spend usd eur gbp chf kosten preis betrag cout prix montant costo coste precio importe "
    "custo prezzo",
    "note": "note notes remark remarks comment comments description details text memo bemerkung bemerkungen notiz "
    "kommentar beschreibung remarque remarques commentaire observaciones nota notas opmerking",
    "person": "technician tech mechanic operator engineer inspector fitter crew driver techniker monteur technicien "
    "tecnico",
    "job": "downtime down labor labour ttr mttr outage lead wait waiting response job warranty delay stillstand "
    "ausfallzeit ausfalldauer arret parada",
    "use": "run op flight calendar elapsed service use uso betriebs",
    "filler": "a an of at on in the for or and is was has since until still total flag indicator seen name register "
    "de del la du bei seit",
}
# Each of these phrases is read as the words beside it.
PHRASES = {
    r"(last|previous) (inspect\w+|check\w*|good|seen (working|good|ok))": "lower",
    r"(between|since last|since the last) (failures?|replacements?)": "life",
    r"interval (start|end)": r"\1",
    r"since (new|install\w*|fitted|commissioning)": "life",
    r"(lower|upper) (bound|limit)": r"\1",
    r"f (or )?s|y n|yes no": "flag",
    r"s n": "serial",
    r"first fail\w*": "failure",
    r"(in|into) (service|use|operation|betrieb)|en service": "working",
    r"so far|to date|running total|cumulative total": "cumulative",
    r"(not|non|un) ?(failed|cracked)|no failure": "unfailed",
    r"right cens\w*": "censored",
    r"on test|sample size": "tested",
    r"(repair|work|man) (time|hours|duration)|to repair": "job",
    r"(replaced|reported|done|checked|inspected|fitted|installed|entered|created) by": "operator",
    r"(?<=\w )code|code(?= \w)": "id",
    r"functional location": "asset",
    r"(?<=\w )to(?= \w)": "until",
    r"(age|time|hours|days|months|years|miles|cycles)l": r"\1 lower",
    r"(age|time|hours|days|months|years|miles|cycles)u": r"\1 upper",
}
_SIGNS = {"money": "$€£¥", "number": "#№", "stress": "°", "share": "%"}
UNKNOWN = "unknown"  # the sense of any other word

# A heading with one of these senses has it as its term, whatever its other words are.
INCIDENTAL = ("money", "note", "person", "job")
# So has a heading with one of these, if its other words are neutral.
DESCRIPTIVE = ("stress", "place", "source", "measure", "order")
_NEUTRAL = {*DESCRIPTIVE, UNKNOWN, "use", "id", "number", "date", "first", "last", "lower", "upper", "working", "share"}

# Each term's senses, for each kind of cell. A sense with ? may be absent, and a comma parts two patterns.
_UNITS = "count? number? units?"
_LABELS = {
    "unit": "unit id? number?",
    "serial": "serial id? number? unit? kind?",
    "id": "id number?",
    "position": "position id? number? unit? kind?",
    "mode": "mode failed? id? removed?, failed kind, failed id",
    "kind": "kind id? number? unit?",
    "note": "entry id, entry kind",
}
_TERMS: dict[Cells, dict[str, str]] = {
    "flag": {
        "event": "event kind? id? failed?, failed",
        "censored": "suspended event?, working, surviving, unfailed",
        "either_way": "censor event? id? kind?, outcome id? removed? failed?",
    },
    "number": {
        "age": "time working? unit? kind? event? life?, life working? unit? kind? failed?",
        "failure_age": "time failed life? unit? kind? working?",
        "suspension_age": "time suspended",
        "current_age": "time current unit? working?",
        "removal_age": "time removed unit? meter?, meter removed, meter failed time?",
        "fitted_at": "time installed unit? meter?, meter installed",
        "meter": "meter time? unit? current? event?, time total unit? working? failed? event?",
        "entry": "entry time? lower?",
        "lower": "lower time? failed?",
        "upper": "upper time? failed?",
        "first": "first time? meter? life?",
        "last": "last time? meter? life? outcome? event?",
        "count": "count number? units? outcome?, number units outcome?, number outcome",
        "failures": f"failed {_UNITS}",
        "totals": f"failed total {_UNITS}",
        "suspensions": f"suspended {_UNITS}, removed {_UNITS}",
        "survivors": f"surviving {_UNITS}, working {_UNITS}",
        "unfailed": f"unfailed {_UNITS}",
        "exposed": f"exposed {_UNITS}",
        "tested": f"tested {_UNITS}",
        "shipped": f"shipped {_UNITS}",
        "planned_age": "planned time",
        "repairs": f"repair {_UNITS}",
        "event": "event kind? id?, outcome id? removed?, censor event? id? kind?",
        "period": "date shipped? installed?",
        "return_period": "date failed",
        **_LABELS,
    },
    "date": {
        "installed": "installed date? unit? kind?, working date? first?",
        "shipped_on": "shipped date?",
        "started": "first date? time? life?",
        "failed_on": "failed date? time?",
        "removed_on": "removed date? time?, last date? time? life?, suspended date?",
        "date": "date time? event? repair?, time event?",
        "entry": "entry date?",
        "lower": "lower date?",
    },
    "text": {
        "event": "event kind? id? unit? failed? last? current? outcome?, "
        "outcome id? unit? removed? last? current? tested?, "
        "censor kind? id? event?, suspended, failed, working",
        "period": "date shipped? installed? working?",
        "return_period": "date failed",
        **_LABELS,
    },
}
# Terms that compete for one role.
AGES = ("age", "failure_age", "suspension_age", "current_age", "removal_age", "meter", "upper", "last")
STARTS = ("installed", "started", "shipped_on")
ENDS = ("date", "failed_on", "removed_on")
LABELS = ("unit", "serial", "id")

_SENSE_OF = {word: sense for sense, words in WORDS.items() for word in words.split()}
_PHRASES = [(re.compile(rf"\b(?:{phrase})\b"), words) for phrase, words in PHRASES.items()]
_PATTERNS = {
    cells: [
        (term, {sense for sense in pattern.split() if "?" not in sense}, set(pattern.replace("?", "").split()))
        for term, patterns in terms.items()
        for pattern in patterns.split(",")
    ]
    for cells, terms in _TERMS.items()
}
_LONGEST_HEADING, _LONGEST_COMPOUND = 200, 40  # letters that are looked at


def _words_in(text: str) -> list[str]:
    """Return the words of a text, without case, accents or digits. A lone letter keeps its digits, as in H2."""
    return re.findall(r"(?<![^\W_])[^\W\d_]\d+|[^\W\d_]+", folded(text))


@lru_cache(maxsize=4096)
def _split_compound(word: str) -> tuple[str, ...]:
    """Return the known words that were run together in this one, as in "installdate", or nothing if it has none."""
    if word in _SENSE_OF:
        return (word,)
    for cut in range(min(len(word), _LONGEST_COMPOUND) - 2, 1, -1):
        if word[:cut] in _SENSE_OF and (rest := _split_compound(word[cut:])):
            return (word[:cut], *rest)
    return ()


def _senses_in(text: str) -> set[str]:
    """Return the senses of the words and the phrases in a text."""
    text = " ".join(part for word in _words_in(text) for part in _split_compound(word) or (word,))
    for phrase, words in _PHRASES:
        text = phrase.sub(words, text)
    return {_SENSE_OF.get(word, UNKNOWN) for word in text.split()} - {"filler"}


def _senses_in_brackets(text: str) -> set[str]:
    """Return what brackets add to a heading: a unit, or a word such as "cumulative". A legend of codes adds nothing."""
    if re.search("[=:/]", text):
        return set()
    if spelled_out(text) in UNIT_WORDS:
        return {"time"}
    return _senses_in(text) - {UNKNOWN, "count", "units", "number", "date", "order", "source"}


@lru_cache(maxsize=4096)
def senses_of(heading: str) -> frozenset[str]:
    """Return the senses of a heading's words and signs."""
    name, bracketed = split_heading(heading[:_LONGEST_HEADING])
    signs = {sense for sense, marks in _SIGNS.items() if any(mark in heading for mark in marks)}
    senses = _senses_in(name) | _senses_in_brackets(bracketed) | signs
    # A word of use adds nothing to a time, as in "flight hours". It does to anything else, as in "flight count".
    return frozenset(senses if senses.isdisjoint({"time", "life", "meter", "date"}) else senses - {"use"})


def harmless_term(senses: frozenset[str]) -> str:
    """Return the term of a heading that is about neither ages nor events, or "" for any other heading."""
    for sense in INCIDENTAL:
        if sense in senses:
            return sense
    if senses == {"count", "measure"}:  # such as "Frequency (Hz)"
        return "measure"
    return next((sense for sense in DESCRIPTIVE if sense in senses and senses <= _NEUTRAL), "")


def terms_of(senses: frozenset[str], cells: Cells, *, loosely: bool = False) -> list[str]:
    """Return the terms that a heading with these senses has above such cells, with the likeliest first.

    If they are sought `loosely`, further words in the heading do not matter. Such terms are only suggestions.
    """
    kinds: dict[Cells, tuple[Cells, ...]] = {"flag": ("flag", "number"), "empty": ("flag", "date", "number", "text")}
    found = [
        (term, needed)
        for kind in kinds.get(cells, (cells,))
        for term, needed, allowed in _PATTERNS[kind]
        if needed <= senses and (loosely or senses <= allowed)
    ]
    if loosely:
        found.sort(key=lambda pair: -len(pair[1]))
    return list(dict.fromkeys(term for term, _ in found))


def is_known(heading: str) -> bool:
    """Return whether a heading has a term above some kind of cell."""
    return bool(terms_of(senses_of(heading), "empty"))


def time_unit_of(heading: str) -> str:
    """Return the English name of the unit of time in a heading, or else any unit in its brackets as it is written."""
    name, bracketed = split_heading(heading)
    if len(bracketed.split()) > 1 or any(map(str.isdigit, bracketed)):
        return bracketed
    words = _words_in(f"{name} {bracketed}")
    found = [unit for unit, pattern in UNIT_WORDS.items() if any(re.fullmatch(pattern, word) for word in words)]
    is_scaled = any(re.match("thousand|million|hundred|k$", word) for word in words) or any(map(str.isdigit, heading))
    return found[0] if len(found) == 1 and not is_scaled else bracketed
