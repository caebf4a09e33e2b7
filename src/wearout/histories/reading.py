"""A reading: all that has to be said about a table of records for it to mean one thing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ..core.atomic import PathLike
from ..core.documents import read_document, sealed, unsealed, write_document
from ..core.errors import InputError
from ..core.rules import Input, show
from .events import MEANINGS

FORMAT, VERSION = "wearout-reading", 2

# Each layout's name, as `--layout` takes it, and what it is.
LAYOUTS = {
    "lives": "one life a row",
    "block": "a block of failure ages, one in each cell",
    "repairs": "repairs of each unit at cumulative ages",
    "log": "a log of replacements, with lives from each to the next",
    "start-stop": "start and stop rows",
    "two-columns": "failures and suspensions in two columns",
    "intervals": "failures known only to lie between two inspections",
    "surv-intervals": "the intervals of R's Surv, where only a failure within an interval has an upper age",
    "inspected-once": "units that were each inspected once, at their row's age",
    "nevada-intervals": "shipments and returns, each failing within its period",
    "nevada": "shipments and returns, each failing at the very end of its period",
    "exposure": "times watched, each with its number of failures",
    "counts": "counts of repairs in each cycle",
}
ROLES = {
    "age": "the age at each event, or the time watched",
    "event": "the event: a word, or 1 for failed",
    "censored": "the event, where 1 means still running",
    "mode": "the failure mode",
    "unit": "the unit's label",
    "part": "the part or position within the unit",
    "entry": "the age when watching began",
    "last_inspected": "the age when a failed unit was last seen working",
    "count": "the number of identical rows",
    "failures": "failure ages, beside a column of suspensions; or the number of failures",
    "suspensions": "the ages or dates of units that did not fail; or their number at each age",
    "survivors": "the number still working after each age",
    "exposed": "the number at risk in the stretch up to each age",
    "installed": "the installation's date or meter reading, or the period of shipment",
    "date": "the event's date or meter reading, or the period of return",
    "shipped": "the number shipped, or put on test",
    "planned_age": "a cycle's planned age",
    "repairs": "a cycle's number of repairs",
}
# The keywords that list a user's words for events: what the words then mean, and that meaning in a few words.
WORD_LISTS = {
    "failed": ("failure", "a failure"),
    "running": ("end", "a unit that did not fail"),
    "repaired": ("repair", "a failure that was repaired"),
    "failed_before": ("left-censored", "a failure at some time before the row's age"),
    "started": ("start", "the start of a stretch that was watched"),
}
NONE = "none"  # as a heading: no column has the role
BLANK, OTHERS = "blank", "*"  # as event words: an empty cell, and every word that is not listed

LAYOUT = Input("layout", "how the rows are laid out", kind="choice", choices=tuple(LAYOUTS))
COUNTED = Input(
    "counted",
    "whether numbers of failures are each age's own, or running totals",
    kind="choice",
    choices=("each", "cumulative"),
)
JOIN = Input(
    "join",
    "how two tables go together: one under the other, or as a register of units and their failures",
    kind="choice",
    choices=("stack", "register"),
)


@dataclass(frozen=True)
class Reading:
    """How a file was understood. `save(path)` stores it, for `read_history(..., reading=path)`.

    Attributes
    ----------
    layout
        The name of the layout, such as "lives" or "repairs".
    columns
        The heading of each column that was used, by its role.
    unused
        The other headings.
    remarks
        What was assumed, and which rows were left out.
    doubts
        What deserves a look though the reading is certain, such as failures at age 0. Each was also a warning.
    time_unit
        That of the ages, if a heading or the dates show it.
    events
        What each word in the column of events means, such as "failure" or "end". "*" stands for every other word.
    denied
        The roles that were said to have no column.
    across, counted, where, ignore, covariates, by, date_order, as_of, records_from
        As the keywords of `read_history`, whether they were given or found.
    decimal, encoding, sheet, second_sheet, join, key
        Likewise, for the file and its tables.
    """

    layout: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    unused: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    time_unit: str = ""
    events: Mapping[str, str] = field(default_factory=dict)
    denied: tuple[str, ...] = ()
    across: tuple[str, ...] = ()
    counted: str | None = None
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    by: str | None = None
    date_order: str | None = None
    as_of: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    second_sheet: str | None = None
    join: str | None = None
    key: str | None = None
    records_from: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the fields in JSON's types."""
        plain = {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(self).items()}
        return plain | {"where": {heading: list(values) for heading, values in self.where.items()}}

    def save(self, path: PathLike) -> None:
        """Write a reading file. It leaves out `as_of`, which holds for one export alone."""
        content = {name: value for name, value in self.to_dict().items() if value and name not in _OF_ONE_EXPORT}
        write_document(path, sealed(FORMAT, VERSION, "reading", content))

    def __str__(self) -> str:
        parts = [
            LAYOUTS[self.layout] if self.layout not in ("lives", "repairs") else "",
            ", ".join(f"{role} from {heading!r}" for role, heading in self.columns.items()),
            f"covariates from {', '.join(map(repr, self.covariates))}" if self.covariates else "",
            *self.remarks,
            f"not used: {', '.join(self.unused)}" if self.unused else "",
        ]
        return "; ".join(filter(None, parts))


_OF_ONE_EXPORT = ("unused", "remarks", "doubts", "time_unit", "as_of")


def checked(reading: Reading) -> Reading:
    """Return a reading that a user has made or stored, unless it has an unknown role or meaning."""
    if unknown := reading.columns.keys() - ROLES.keys():
        raise InputError(
            f"columns names the role {show(min(unknown))}, but the roles are {', '.join(ROLES)}",
            code="unknown_name",
            input="columns",
        )
    if all(reading.columns.get(role, NONE) != NONE for role in ("event", "censored")):
        raise InputError(
            "both an event column and a censored column are named, but only one may be",
            code="conflict",
            input="columns",
        )
    if unknown := set(reading.events.values()) - MEANINGS.keys():
        raise InputError(
            f"an event word means {show(min(unknown))}, but must mean one of {', '.join(MEANINGS)}",
            code="unknown_name",
            input="reading",
        )
    return reading


def load_reading(path: PathLike) -> Reading:
    """Return the reading in a file. Version 2 added two fields and some layouts, so version 1 is read as it stands."""

    def build(content: dict[str, Any], _: int) -> Reading:
        fields: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value for name, value in content.items()
        }
        where = {heading: tuple(values) for heading, values in fields.pop("where", {}).items()}
        return checked(Reading(**fields, where=where))

    return unsealed(read_document(path, FORMAT), str(path), FORMAT, VERSION, "reading", build)
