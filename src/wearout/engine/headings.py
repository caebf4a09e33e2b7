"""Which of a table's headings are inputs, which are labels, and which are too like an input to pass as a label."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ..core.errors import InputError
from ..core.names import FOREIGN_NAMES, near_miss, split_heading
from ..core.options import option
from ..core.rules import Input, show
from ..core.units import is_same_unit

_SHORTEST_MISSED = 4  # letters in an input's name: any short label is a letter or two from a shorter one
CURRENCY_CODES = {"$": "usd", "€": "eur", "£": "gbp"}


def kept_names(keep: Iterable[str]) -> set[str]:
    """Return the headings that the user has called labels, both as written and in their standard spelling."""
    kept = {keep} if isinstance(keep, str) else set(keep)
    return kept | {split_heading(heading)[0] for heading in kept}


def recognise(
    headings: Iterable[Any], keep: Iterable[str], inputs: Mapping[str, Input], adopted: Collection[str] = ()
) -> dict[str, Any]:
    """Return the heading under which each input appears, and refuse any label that may be meant as an input.

    An input that is `adopted` may also go by another program's name for it.
    """
    headings, kept, spelled = list(headings), kept_names(keep), {}
    if not all(map(inputs.__contains__, headings)):
        spelled = {split_heading(name)[0]: name for name in inputs if not name.islower()}
    found: dict[str, Any] = {}
    labels: dict[str, Any] = {}
    for heading in headings:
        name = heading
        if heading not in inputs:
            name, unit = split_heading(str(heading))
            name = spelled.get(name, name)
            if name in inputs and "" != unit != (own := split_heading(name)[1]) != "":  # a covariate's
                complaint = f"the column {show(heading)} is in {unit}, but the life was learned in {own}"
                raise InputError(complaint, code="conflict", input=name, remedy="convert it")
        if name in kept:
            continue
        if FOREIGN_NAMES.get(name) in adopted:
            name = FOREIGN_NAMES[name]
        if name not in inputs:
            labels[name] = heading
        elif (name := inputs[name].name) in found:
            complaint = f"the columns {show(found[name])} and {show(heading)} both give {name}"
            remedy = f"if one is a label, name it in {option('keep')}"
            raise InputError(complaint, code="conflict", input=name, remedy=remedy)
        else:
            found[name] = heading
    if labels:
        _check_labels(labels, found, inputs)
    return found


def _check_labels(labels: dict[str, Any], found: Collection[str], inputs: Collection[str]) -> None:
    """Refuse a label that misspells an input, or that is another program's name for an input with no column."""
    keeping = f"to pass it through as a label, name it in {option('keep')}"
    foreign = [name for name in labels if name in FOREIGN_NAMES and FOREIGN_NAMES[name] not in found]
    offers = ", ".join(f"{show(labels[name])} to {FOREIGN_NAMES[name]}" for name in foreign)
    known = [name for name in inputs if len(name) >= _SHORTEST_MISSED]
    for name in labels:
        if slip := near_miss(name, known):
            complaint = f"column {slip} ({keeping})"
            if len(foreign) > 1:
                complaint += f". The names here may be these: rename {offers}"
            raise InputError(complaint, code="unknown_name", input=name)
    if foreign:
        complaint = f"the column {show(labels[foreign[0]])} is named like an input, but would not be used"
        raise InputError(complaint, code="unknown_name", input=foreign[0], remedy=f"rename {offers}; or {keeping}")


def stated_units(declared: Mapping[Any, Input]) -> dict[str, str]:
    """Return the unit that the headings state in brackets for time and for money, and refuse two units of either."""
    first: dict[str, tuple[Any, str]] = {}
    for heading, column in declared.items():
        if column.unit and heading != column.name and (unit := split_heading(str(heading))[1]):
            other, other_unit = first.setdefault(column.unit, (heading, unit))
            if not is_same_unit(CURRENCY_CODES.get(unit, unit), CURRENCY_CODES.get(other_unit, other_unit)):
                complaint = f"the columns {other!r} and {heading!r} name different units of {column.unit}"
                raise InputError(f"{complaint}, but must share one", code="conflict", input=column.name or None)
    return {kind: unit for kind, (_, unit) in first.items()}
