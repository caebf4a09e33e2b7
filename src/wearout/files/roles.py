"""Which column of a history holds what, and what the words for events mean."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from ..errors import InputError
from ..history import END, FAILURE, REPAIR
from ..names import closest, split_heading
from .sheet import Chunk, Sheet

ROLES = {
    "age": "age time hours miles km cycles days months years kilometres kilometers mileage life lifetime duration "
    "ttf time_to_failure failure_time failure_age operating_hours",
    "event": "event status state failed failure censored suspended event_type",
    "unit": "unit id unit_id asset asset_id serial serial_number system machine",
    "entry": "entry entry_age entry_time",
    "count": "count quantity qty frequency",
    "installed": "installed install_date installation_date installation date_installed start_date "
    "commissioned in_service",
    "date": "date event_date failure_date end_date removal_date removed",
    "planned_age": "planned_age",
    "repairs": "repairs",
}
ROLE_OF = {name: role for role, names in ROLES.items() for name in names.split()}
OPPOSITE = ("censored", "suspended", "censor", "is_censored")
UNITS_OF_AGE = (*ROLES["age"].split(), "h", "hr", "hrs")

_WORDS = {
    **dict.fromkeys(["repair", "repaired", "minimal repair"], REPAIR),
    **dict.fromkeys(["failure", "f", "fail", "failed"], FAILURE),
    **dict.fromkeys(
        ["end", "s", "c", "suspended", "suspension", "censored", "right censored", "running", "survived"], END
    ),
}
_TRUTHS = {
    **dict.fromkeys(["1", "1.0", "1,0", "true", "yes", "y"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "false", "no", "n"], False),
}


def assign(sheet: Sheet, chunk: Chunk, named: Mapping[str, str]) -> dict[str, int]:
    """The position of the column for each role."""
    names, roles = [split_heading(heading)[0] for heading in sheet.headings], {}
    named = {"event" if role == "censored" else role: heading for role, heading in named.items()}
    for role, heading in named.items():
        if heading in sheet.headings or split_heading(heading)[0] in names:
            roles[role] = (
                sheet.headings.index(heading) if heading in sheet.headings else names.index(split_heading(heading)[0])
            )
        elif heading != "none":
            raise InputError(f"{sheet.name} has no column {heading!r}, only {', '.join(sheet.headings)}")
    for role in (role for role in ROLES if role not in named):
        found = [
            position
            for position, name in enumerate(names)
            if ROLE_OF.get(name) == role and position not in roles.values()
        ]
        found = [position for position in found if names[position] == role] or found
        if len(found) > 1:
            raise InputError(
                f"{sheet.name}: {' and '.join(repr(sheet.headings[position]) for position in found)} could each give "
                f"the {role}: choose with --{role.replace('_', '-')}-column"
            )
        if found:
            roles[role] = found[0]

    if roles.keys() >= {"planned_age", "repairs"} and "age" not in roles:
        wanted: Sequence[str] = ("planned_age", "repairs", "count")
    elif "age" in roles and not named.keys() & {"installed", "date"}:
        wanted = ("age", "event", "unit", "entry", "count")
        if "repairs" in roles:
            raise InputError(
                f"{sheet.name} has both ages and counts of repairs: give --repairs-column none or --age-column none"
            )
    elif roles.keys() >= {"installed", "date"}:
        wanted = ("installed", "date", "event", "unit", "entry", "count")
    else:
        raise InputError(
            f"{sheet.name} has no column of ages among {', '.join(sheet.headings)}: give --age-column, "
            "or --installed-column and --date-column"
        )
    for position in set(range(len(names))) - set(roles.values()):
        _check_unused(sheet, chunk, position, [role for role in wanted if role not in roles and role not in named])
    return {role: roles[role] for role in wanted if role in roles}


def _check_unused(sheet: Sheet, chunk: Chunk, position: int, open_roles: list[str]) -> None:
    """Passing over a column that holds the events, or is a slip for a known one, would change the answer."""
    heading, cells = sheet.headings[position], chunk.frame[:, position]
    role = closest(split_heading(heading)[0], open_roles)
    if role is None and "event" in open_roles and not cells.dtype.is_nested():
        words = {_word(cell) for cell in cells.drop_nulls().cast(pl.String).unique().head(20)}
        role = "event" if words & _WORDS.keys() - {"c"} or (words and words <= _TRUTHS.keys()) else None
    if role:
        flag = f"--{role}-column"
        other = " (--censored-column if 1 means still running)" if role == "event" else ""
        raise InputError(
            f"{sheet.name}: the column {heading!r} may give the {role}: name it in {flag}{other}, or give {flag} none"
        )


def _word(cell: str) -> str:
    return " ".join(re.split(r"[\s_-]+", cell.strip().lower())) if cell.strip()[:1] != "-" else cell


def event_of(cell: str, opposite: bool) -> int | None:
    """A truth value says "failed", or the `opposite`."""
    word = _word(cell)
    if word in _TRUTHS:
        return END if _TRUTHS[word] == opposite else FAILURE
    return _WORDS.get(word)
