"""What can happen to a unit, and the words that people have for it."""

import re

from ..core.names import folded

# EARLIER and SINCE_INSPECTION are failures of unknown age: before the row's age, and since the last inspection.
# START opens a unit's record, or a stretch of it. Only files have such rows.
REPAIR, FAILURE, END, EARLIER, SINCE_INSPECTION, START = range(6)
# What a reading calls them.
MEANINGS = {
    "repair": REPAIR,
    "failure": FAILURE,
    "end": END,
    "left-censored": EARLIER,
    "interval": SINCE_INSPECTION,
    "start": START,
}

_PHRASES = {
    REPAIR: "repair, repaired, minimal repair",
    FAILURE: "f, dead, died, death, event, nok, ko, return, returned, unplanned, unscheduled, corrective, cm, reactive",
    END: "s, c, rc, end, ended, right, ok, okay, good, pass, passed, up, in service, in use, in operation, on test, "
    "runout, run out, pm, none, new, install, installed, installation, sold, upgrade, upgraded, retired, withdrawn, "
    "failure free, fault free, defect free, right censored, "
    "in betrieb, en service, en marche, en servicio, in servizio, em operacao, in bedrijf, i drift",
    EARLIER: "left, left censored, lc",
    SINCE_INSPECTION: "interval, interval censored, ic",
}
_EVENTS = {phrase: event for event, phrases in _PHRASES.items() for phrase in phrases.split(", ")}
_FAILED = re.compile(
    r"fail(s|ed|ures?)?|breakdown|broken|fault(s|y)?|defect(ive)?|cracked|unplanned|unscheduled|corrective"
    r"|ausfall|ausgefallen|defekt|panne|defaillan\w+|fall[oa]|averia(do)?|falh(a|ou)|guasto|storing|awaria"
)
_UNFAILED = re.compile(
    r"suspen(ded|sions?|dido|du|diert)|censor(ed)?|censure|censurado|zensiert|running|surviv(ed|ing|ors?)|working|alive"
    r"|active|operat(ing|ional)|intact|unfailed|prevent(at)?i(ve|vo|f)|praventiv|planned|scheduled|geplant|lauft"
    r"|funcionando"
)
# Words that leave the sense of "running" or "planned" as it is. Any other may reverse it, as "stopped" does.
_FILLERS = re.compile(r"still|right|units?|is|at|end|of|test|replace(ment|d)|remov(al|ed)|maintenance|change|noch")
_REMOVED = re.compile(
    r"pr[ae]vent\w+|planned|scheduled|geplant|pm|replace\w*|remov\w+|retired|sold|upgraded?|withdrawn|scrapped"
)
_STARTS = re.compile(r"(start(ed)?|begin|entry|entered)( of)?( (test|observation|watch(ing)?|window|record))?")
_DENIALS = frozenset({"no", "not", "non", "without", "never", "kein", "nicht", "sans", "pas", "sin", "sem"})
_HEDGES = re.compile(
    r"near(ly)?|potential|possible|imminent|before|suspected|incipient|free|prevent(ed|ing)?|avoid\w*|expected|predicted"
    r"|soon|risk|pending|likely"
)
# Words that say what failed, or what was done about it, and so leave a failure a failure.
_PARTICULARS = re.compile(
    r"seal|bearing|shaft|gear|belt|valve|motor|pump|part|component|mechanical|electrical|in|service|and|repair(ed)?"
)
_TRUTHS = {
    **dict.fromkeys(["true", "yes", "y", "ja", "wahr", "oui", "vrai", "si", "sim"], True),
    **dict.fromkeys(["false", "no", "n", "nein", "falsch", "non", "faux", "nao", "nee"], False),
}


def truth(cell: str) -> bool | None:
    number = re.fullmatch(r"\s*([01])([.,]0*)?([eE][-+]?0+)?\s*", cell)
    if number:
        return number[1] == "1"
    return _TRUTHS.get(folded(cell))


def _words(cell: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(cell))


def event_of_word(cell: str) -> int | None:
    """None unless the words can mean one thing only."""
    words = _words(cell)
    if (phrase := " ".join(words)) in _EVENTS:
        return _EVENTS[phrase]
    failed, unfailed = (any(map(pattern.fullmatch, words)) for pattern in (_FAILED, _UNFAILED))
    if failed == unfailed or any(map(_HEDGES.fullmatch, words)) or "?" in cell:
        return None
    if unfailed:
        if all(_UNFAILED.fullmatch(word) or _FILLERS.fullmatch(word) for word in words):
            return END
        return None
    if _DENIALS.intersection(words):
        if words[0] in _DENIALS and _FAILED.fullmatch(words[1]) and words[2:] in ([], ["found"]):
            return END
        return None
    if {"repair", "repaired"}.intersection(words):
        return REPAIR
    return FAILURE


def event_of_whole_phrase(cell: str) -> int | None:
    """None if a failure is only mentioned, among words that are not known."""
    event, words = event_of_word(cell), _words(cell)
    if event == END or " ".join(words) in _EVENTS:
        return event
    if all(any(known.fullmatch(word) for known in (_FAILED, _FILLERS, _PARTICULARS)) for word in words):
        return event
    return None


def likely_event(cell: str) -> int | None:
    """A guess, for any phrase that has a known word. A failure that is hedged or denied has not happened."""
    if (event := event_of_word(cell)) is not None:
        return event
    words = _words(cell)
    if any(map(_FAILED.fullmatch, words)):
        return END if _DENIALS.intersection(words) or any(map(_HEDGES.fullmatch, words)) else FAILURE
    if any(map(_UNFAILED.fullmatch, words)):
        return FAILURE if _DENIALS.intersection(words) else END
    return None


def speaks_of_starting(cell: str) -> bool:
    """Whether it opens a unit's record, or a stretch of it."""
    return bool(_STARTS.fullmatch(folded(cell)))


def speaks_of_removal(cell: str) -> bool:
    """Whether a unit that did not fail is no longer in service."""
    return any(map(_REMOVED.fullmatch, re.findall(r"\w+", folded(cell))))


def speaks_of_running(cell: str) -> bool:
    """Whether a remark or a word can hardly mean a failure. "OK" and "none" could."""
    return event_of_word(cell) == END and any(map(_UNFAILED.fullmatch, re.findall(r"\w+", folded(cell))))


def event_of(cell: str, *, true_is_running: bool = False) -> int | None:
    """The event that a word or a truth value stands for."""
    if (is_true := truth(cell)) is None:
        return event_of_word(cell)
    if is_true == true_is_running:
        return END
    return FAILURE
