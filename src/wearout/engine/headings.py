"""Which of a table's headings are inputs, which are labels, and which look like slips."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ..core.errors import InputError, warn
from ..core.names import FOREIGN_NAMES, closest, near_miss, split_heading
from ..core.options import option
from ..core.rules import Input, show
from .released import LATER_COLUMNS_OF_COSTS, SECOND_INPUTS

_SHORTEST_MISSED = 4  # letters in an input's name: any short label is a letter or two from a shorter one


def kept_names(keep: Iterable[str]) -> set[str]:
    if isinstance(keep, str):
        kept = {keep}
    else:
        kept = set(keep)
    return kept | {split_heading(heading)[0] for heading in kept}


def recognise(
    headings: Iterable[Any],
    keep: Iterable[str],
    inputs: Mapping[str, Input],
    guests: Collection[str] = (),
    adopted: Collection[str] = (),
) -> dict[str, Any]:
    """The heading under which each input appears. One that is `adopted` may go by another program's name for it."""
    headings, kept, spelled = list(headings), kept_names(keep), {}
    if not all(map(inputs.__contains__, headings)):
        spelled = {split_heading(name)[0]: name for name in inputs if not name.islower()}
    found: dict[str, Any] = {}
    labels: dict[str, Any] = {}
    for heading in headings:
        name = heading
        if heading not in inputs:
            name, _ = split_heading(str(heading))
            name = spelled.get(name, name)
        if name in kept or (name in guests and name in found):
            continue
        if name in inputs:
            _take(found, inputs[name].name, heading)
        else:
            labels[name] = heading
    for name in [name for name in labels if FOREIGN_NAMES.get(name) in adopted]:
        if FOREIGN_NAMES[name] not in found:
            found[FOREIGN_NAMES[name]] = labels.pop(name)
            _say_it_was_taken(found[FOREIGN_NAMES[name]], FOREIGN_NAMES[name])
    if labels:
        _check_labels(found.keys() - guests, labels, [name for name in inputs if name not in guests])
    return found


def _take(found: dict[str, Any], name: str, heading: Any) -> None:
    if name in found:
        complaint = f"the columns {show(found[name])} and {show(heading)} both give {name}"
        raise InputError(complaint, code="conflict", input=name)
    if name in SECOND_INPUTS and heading != name:
        _say_it_was_taken(heading, name)
    found[name] = heading


def _say_it_was_taken(heading: Any, name: str) -> None:
    warn(
        f"the column {show(heading)} was taken as the input {name}. If it is that, head it {name}; "
        f"if it is a label, give {option('keep', [str(heading)])}"
    )


def _check_labels(found: Collection[str], labels: dict[str, Any], inputs: list[str]) -> None:
    """A slip for one of the first inputs is an error. One for a later input may always have been a label."""
    foreign = {FOREIGN_NAMES[name]: heading for name, heading in labels.items() if name in FOREIGN_NAMES}
    offers = ", ".join(f"{show(heading)} to {name}" for name, heading in foreign.items() if name not in found)
    later = SECOND_INPUTS | LATER_COLUMNS_OF_COSTS
    first = [name for name in inputs if len(name) >= _SHORTEST_MISSED and name not in later]
    for name, heading in labels.items():
        if slip := near_miss(name, first):
            complaint = f"column {slip} (to pass it through as a label, name it in {option('keep')})"
            if offers and len(foreign) > 1:
                complaint += f". The names here may be these: rename {offers}"
            raise InputError(complaint, code="unknown_name", input=name)
        if meant := closest(name, SECOND_INPUTS.intersection(inputs).difference(found)):
            offers = ", ".join(filter(None, [offers, f"{show(heading)} to {meant}"]))
    if offers and not found:
        raise InputError("no column is named like an input", code="unknown_name", remedy=f"rename {offers}")
    if offers:
        warn(f"a column that may be an input was taken as a label: rename {offers}; or name it in {option('keep')}")
