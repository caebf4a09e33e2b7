"""The reading that the keywords of `read_history` state."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from ...core.errors import InputError
from ...core.names import spelled_alike
from ...core.options import option
from ...histories.questions import listed
from ...histories.reading import COUNTED, JOIN, LAYOUT, NONE, OTHERS, WORD_LISTS, Reading, checked, load_reading
from ..dates import DATE_ORDER

_CHOICES = (LAYOUT, COUNTED, JOIN, DATE_ORDER)
_TEXTS = ("sheet", "second_sheet", "key", "by", "as_of", "records_from", "decimal", "encoding")


def stated_by(reading: Any = None, **keywords: Any) -> Reading:
    """Return what the keywords state, over any reading that was saved."""
    known = {
        "columns",
        "where",
        "ignore",
        "across",
        "covariates",
        *WORD_LISTS,
        *_TEXTS,
        *(choice.name for choice in _CHOICES),
    }
    for name in keywords.keys() - known:
        raise TypeError(f"read_history() got an unexpected keyword argument {name!r}")
    given = {name: value for name, value in keywords.items() if value is not None}
    single: dict[str, Any] = {name: str(given[name]) for name in _TEXTS if name in given}
    single |= {choice.name: choice.choose(given[choice.name]) for choice in _CHOICES if choice.name in given}
    stated = Reading(
        columns=dict(given.get("columns", {})),
        events=_events(given),
        across=tuple(dict.fromkeys(listed(given.get("across")))),
        where={heading: listed(values) for heading, values in given.get("where", {}).items()},
        ignore=listed(given.get("ignore")),
        covariates=tuple(dict.fromkeys(_covariates(given.get("covariates")))),
        **single,
    )
    return checked(_merged(Reading() if reading is None else _for_another_export(reading), stated))


def _covariates(names: Any) -> tuple[str, ...]:
    """Return the names in a list, or in a text with commas."""
    return listed([name.strip() for name in names.split(",")] if isinstance(names, str) else names)


def _events(given: Mapping[str, Any]) -> dict[str, str]:
    """Return the meaning of each word that the keywords list."""
    events: dict[str, str] = {}
    said: dict[str, str] = {}
    for name, (meaning, _) in WORD_LISTS.items():
        for word in listed(given.get(name)):
            if (other := said.setdefault(spelled_alike(word), name)) != name:
                complaint = f"{word!r} is given both in {option(other)} and in {option(name)}"
                raise InputError(complaint, code="conflict", input=name)
            events[word] = meaning
    if len(meanings := set(events.values()) & {"failure", "end"}) == 1:  # unknown words then mean the other thing
        events.setdefault(OTHERS, "end" if meanings == {"failure"} else "failure")
    return events


def _for_another_export(saved: Any) -> Reading:
    """Return a saved reading without its date. The new table need not have the ignored columns, now in `unused`."""
    if not isinstance(saved, Reading):
        saved = load_reading(saved)
    columns = {**dict.fromkeys(saved.denied, NONE), **saved.columns}
    return replace(saved, columns=columns, denied=(), unused=saved.ignore, ignore=(), as_of=None, remarks=(), doubts=())


def _merged(reading: Reading, says: Reading) -> Reading:
    """Return the reading, with whatever `says` states in place of its own."""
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
