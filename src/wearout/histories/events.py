"""What can happen to a unit, and the words that people have for it. docs/vocabulary.md lists the words for users."""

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

# The cells that are known only as wholes, by their meaning.
PHRASES = {
    "repair": "repair, repaired, minimal repair",
    "failure": "f, exact, observed, uncensored, dead, died, death, event, nok, ko, return, returned, cm, reactive",
    "end": "s, c, rc, end, ended, right, ok, okay, good, pass, passed, up, in service, in use, in operation, on test, "
    "runout, run out, pm, none, new, install, installed, installation, sold, upgrade, upgraded, retired, withdrawn, "
    "failure free, fault free, defect free, "
    "in betrieb, en service, en marche, en servicio, in servizio, em operacao, in bedrijf, i drift",
    "left-censored": "left, left censored, lc",
    "interval": "interval, interval censored, ic",
}
# The words that may also stand in a longer cell, such as "seal failure" or "still running".
WORDS = {
    "failure": "fail fails failed failure failures breakdown broken fault faults faulty defect defective cracked "
    "unplanned unscheduled corrective ausfall ausgefallen defekt panne defaillant defaillante defaillance fallo falla "
    "averia averiado falha falhou guasto storing awaria",
    "end": "suspended suspension suspensions censor censored running survived surviving survivor survivors working "
    "alive active operating operational intact unfailed preventive preventative planned scheduled suspendiert "
    "zensiert praventiv geplant lauft suspendu censure preventif suspendido censurado preventivo funcionando",
}
_EVENTS = {phrase: MEANINGS[meaning] for meaning, phrases in PHRASES.items() for phrase in phrases.split(", ")}
_FAILED, _UNFAILED = (frozenset(words.split()) for words in WORDS.values())
# Words that leave the sense of "running" or "planned" as it is. Any other may reverse it, as "stopped" does.
_FILLERS = re.compile(r"still|right|units?|is|at|end|of|test|replace(ment|d)|remov(al|ed)|maintenance|change|noch")
_REMOVED = re.compile(
    r"pr[ae]vent\w+|planned|scheduled|geplant|pm|replace\w*|remov\w+|retired|sold|upgraded?|withdrawn|scrapped"
)
_RENEWED = re.compile(
    r"pr[ae]vent\w+|planned|scheduled|geplant|pm|replace\w*|upgraded?|new|install\w*|suspen\w+|cens\w+|zensiert|[sc]|rc"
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
    """Return True for a cell such as 1 or yes, False for one such as 0 or no, and None for any other."""
    number = re.fullmatch(r"\s*([01])([.,]0*)?([eE][-+]?0+)?\s*", folded(cell))
    if number:
        return number[1] == "1"
    return _TRUTHS.get(folded(cell))


def _words(cell: str) -> list[str]:
    """Return a cell's words, without case or accents."""
    return re.findall(r"[^\W_]+", folded(cell))


def event_of_word(cell: str) -> int | None:
    """Return the event that a cell's words name, or None unless they can mean one thing only."""
    words = _words(cell)
    if (phrase := " ".join(words)) in _EVENTS:
        return _EVENTS[phrase]
    failed, unfailed = not _FAILED.isdisjoint(words), not _UNFAILED.isdisjoint(words)
    if failed == unfailed or any(map(_HEDGES.fullmatch, words)) or "?" in cell:
        return None
    if unfailed:
        if all(word in _UNFAILED or _FILLERS.fullmatch(word) for word in words):
            return END
        return None
    if _DENIALS.intersection(words):
        if words[0] in _DENIALS and words[1] in _FAILED and words[2:] in ([], ["found"]):
            return END
        return None
    if {"repair", "repaired"}.intersection(words):
        return REPAIR
    return FAILURE


def event_of_whole_phrase(cell: str) -> int | None:
    """Return the event that a cell names, or None if a failure is only mentioned among words that are not known."""
    event, words = event_of_word(cell), _words(cell)
    if event == END or " ".join(words) in _EVENTS:
        return event
    if all(word in _FAILED or _FILLERS.fullmatch(word) or _PARTICULARS.fullmatch(word) for word in words):
        return event
    return None


def likely_event(cell: str) -> int | None:
    """Return the event to suggest for a cell with any known word. A failure that is hedged or denied is an end."""
    if (event := event_of_word(cell)) is not None:
        return event
    words = _words(cell)
    if not _FAILED.isdisjoint(words):
        return END if _DENIALS.intersection(words) or any(map(_HEDGES.fullmatch, words)) else FAILURE
    if not _UNFAILED.isdisjoint(words):
        return FAILURE if _DENIALS.intersection(words) else END
    return None


def speaks_of_starting(cell: str) -> bool:
    """Return whether a cell opens a unit's record, or a stretch of it."""
    return bool(_STARTS.fullmatch(folded(cell)))


def speaks_of_removal(cell: str) -> bool:
    """Return whether a cell says that a unit which did not fail is no longer in service."""
    return any(map(_REMOVED.fullmatch, _words(cell)))


def speaks_of_no_renewal(cell: str) -> bool:
    """Return whether a cell is a known word for no failure that puts no new part in, as "running" and "sold" are."""
    return event_of_word(cell) == END and not any(map(_RENEWED.fullmatch, _words(cell)))


def speaks_of_running(cell: str) -> bool:
    """Return whether a remark can hardly mean a failure. "OK" and "none" could, and so do not count."""
    words = _words(cell)
    is_worded = not _UNFAILED.isdisjoint(words) or words[:1] in (["in"], ["en"]) or not _DENIALS.isdisjoint(words)
    return is_worded and event_of_word(cell) == END


def event_of(cell: str, *, true_is_running: bool = False) -> int | None:
    """Return the event that a word or a truth value stands for, or None if it is not known."""
    if (is_true := truth(cell)) is None:
        return event_of_word(cell)
    if is_true == true_is_running:
        return END
    return FAILURE
