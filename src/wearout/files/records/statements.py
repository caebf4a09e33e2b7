"""A reading as the keywords that state it, and back."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

from ...core.errors import InputError
from ...core.names import spelled_alike
from ...core.options import Value, option
from ...histories.events import END, MEANINGS, START
from ...histories.reading import BLANK, COUNTED, JOIN, LAYOUT, NONE, OTHERS, ROLES, Reading, checked, load_reading
from ..dates import DATE_ORDER
from .vocabulary import is_code, plain_meaning

_CHOICES = (LAYOUT, COUNTED, JOIN, DATE_ORDER)
_TEXTS = ("sheet", "second_sheet", "key", "by", "as_of", "decimal", "encoding")
_WORDS = {"failed": "failure", "running": "end", "started": "start"}
# In the order in which they are written out.
_FIRST, _LAST = ("sheet", "second_sheet", "join", "key"), ("counted", "layout", "by", "date_order", "as_of", "decimal")


def listed(values: object) -> tuple[str, ...]:
    """One value or several, as text."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        return tuple(map(str, values))
    return () if values is None else (str(values),)


def stated_by(reading: Any = None, **keywords: Any) -> Reading:
    """What the keywords of `read_history` say, over any reading that was saved."""
    known = {"columns", "where", "ignore", "across", *_WORDS, *_TEXTS, *(choice.name for choice in _CHOICES)}
    for name in keywords.keys() - known:
        raise TypeError(f"read_history() got an unexpected keyword argument {name!r}")
    given = {name: value for name, value in keywords.items() if value is not None}
    single: dict[str, Any] = {name: str(given[name]) for name in _TEXTS if name in given}
    single |= {choice.name: choice.choose(given[choice.name]) for choice in _CHOICES if choice.name in given}
    stated = Reading(
        columns=dict(given.get("columns", {})),
        events=_events(given),
        across=listed(given.get("across")),
        where={heading: listed(values) for heading, values in given.get("where", {}).items()},
        ignore=listed(given.get("ignore")),
        **single,
    )
    return checked(merged(Reading() if reading is None else _for_another_export(reading), stated))


def _events(given: Mapping[str, Any]) -> dict[str, str]:
    events: dict[str, str] = {}
    said: dict[str, str] = {}
    for name, meaning in _WORDS.items():
        for word in listed(given.get(name)):
            if (other := said.setdefault(spelled_alike(word), name)) != name:
                complaint = f"{word!r} is given both in {option(other)} and in {option(name)}"
                raise InputError(complaint, code="ambiguous", input=name)
            events[word] = meaning
    if len(meanings := set(events.values()) - {"start"}) == 1:  # unknown words then mean the other thing
        events.setdefault(OTHERS, "end" if meanings == {"failure"} else "failure")
    return events


def _for_another_export(saved: Any) -> Reading:
    """It has a date of its own. It need not have the columns that were ignored, which `unused` then stands for."""
    if not isinstance(saved, Reading):
        saved = load_reading(saved)
    columns = {**dict.fromkeys(saved.denied, NONE), **saved.columns}
    return replace(saved, columns=columns, denied=(), unused=saved.ignore, ignore=(), as_of=None, remarks=(), doubts=())


def merged(reading: Reading, says: Reading) -> Reading:
    changes: dict[str, Any] = {each.name: value for each in fields(Reading) if (value := getattr(says, each.name))}
    columns = dict(reading.columns)
    if says.columns.keys() & {"event", "censored"}:
        columns = {role: heading for role, heading in columns.items() if role not in ("event", "censored")}
    changes["columns"] = columns = {**columns, **says.columns}
    # Two dates or readings give the age, and so does a reading that was first named as the age.
    if columns.get("date", NONE) != NONE and (
        columns.get("installed", NONE) != NONE or columns["date"] == columns.get("age")
    ):
        columns.pop("age", None)
    changes["events"] = {**reading.events, **says.events}
    changes["where"] = {**reading.where, **says.where}
    changes["ignore"] = tuple(dict.fromkeys((*reading.ignore, *says.ignore)))
    return replace(reading, **changes)


def keywords_of(says: Reading, stated: Reading, layout: str) -> dict[str, Value]:
    """What has to be added to the user's own statements to say this too. Roles are named as their flags are."""
    found: dict[str, Value] = {name: getattr(says, name) for name in _FIRST}
    columns = {role: says.columns[role] for role in ROLES if role in says.columns and role not in stated.columns}
    if columns.get("age") == NONE and "date" in says.columns:
        del columns["age"]
    found |= {f"{role}_column": heading for role, heading in columns.items()}
    found |= {"across": list(says.across), **_words_of(says, stated, layout)}
    found |= {name: getattr(says, name) for name in _LAST}
    found |= {"where": {heading: values[0] for heading, values in says.where.items()}, "ignore": list(says.ignore)}
    return {
        name: value
        for name, value in found.items()
        if value and not (name in (*_FIRST, *_LAST, "across") and getattr(stated, name))
    }


def _words_of(says: Reading, stated: Reading, layout: str) -> dict[str, Value]:
    """Those that do not go without saying."""
    role = "censored" if "censored" in {**stated.columns, **says.columns} else "event"
    own = {word: MEANINGS[meaning] for word, meaning in says.events.items() if word not in stated.events}
    odd = [word for word, event in own.items() if word == BLANK or plain_meaning(word, role, layout) != event]
    # A code such as 1 loses its usual meaning once another is stated.
    words = [word for word in own if word != OTHERS and (word in odd or (is_code(word) and any(map(is_code, odd))))]
    return {
        "failed": [word for word in words if own[word] not in (END, START)],
        "running": [word for word in words if own[word] == END],
        "started": [word for word in words if own[word] == START],
    }


def with_keywords(stated: Reading, keywords: Mapping[str, Any]) -> Reading:
    """As if the user had added them to the command."""
    given = {name: value for name, value in keywords.items() if not name.endswith("_column")}
    columns = {name.removesuffix("_column"): value for name, value in keywords.items() if name.endswith("_column")}
    if given.keys() & _WORDS.keys():
        for name, meaning in _WORDS.items():
            before = [word for word, each in stated.events.items() if each == meaning and word != OTHERS]
            given[name] = [*before, *given.get(name, ())]
        stated = replace(stated, events={word: each for word, each in stated.events.items() if word != OTHERS})
    return merged(stated, stated_by(columns=columns, **given))
