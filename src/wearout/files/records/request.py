"""What the user has said about a file of records. It beats whatever the file seems to say."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ...core.errors import InputError
from ...core.rules import show
from ...histories.reading import LAYOUT
from ..reader import Dialect

ROLES = {
    "age": "the age at each event",
    "event": "the event: a word, or 1 for failed",
    "censored": "the event, where 1 means still running",
    "mode": "the failure mode",
    "unit": "the unit's label",
    "part": "the part or position within the unit",
    "entry": "the age when watching began",
    "last_inspected": "the age when a failed unit was last seen working",
    "count": "the number of identical rows",
    "failures": "failure ages, beside a column of suspensions; or the number failed at each age",
    "suspensions": "the ages or dates of units that did not fail; or their number at each age",
    "installed": "the installation date, or the period of shipment",
    "date": "the event's date, or the period of return",
    "shipped": "the number shipped",
    "planned_age": "a cycle's planned age",
    "repairs": "a cycle's number of repairs",
}
NONE = "none"  # as a heading: no column has the role


def listed(values: object) -> tuple[str, ...]:
    """One value or several, as text."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        return tuple(map(str, values))
    return () if values is None else (str(values),)


@dataclass(frozen=True)
class Request:
    options: Dialect = field(default_factory=Dialect)
    columns: Mapping[str, str] = field(default_factory=dict)
    layout: str | None = None
    failed: tuple[str, ...] = ()
    running: tuple[str, ...] = ()
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    date_order: str | None = None
    as_of: str | None = None

    @classmethod
    def of(
        cls,
        columns: Mapping[str, str] | None = None,
        layout: str | None = None,
        failed: object = (),
        running: object = (),
        where: Mapping[str, object] | None = None,
        ignore: object = (),
        date_order: str | None = None,
        as_of: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> "Request":
        """From the keywords of `read_history`."""
        kept = {heading: listed(values) for heading, values in (where or {}).items()}
        chosen = None if layout is None else LAYOUT.choose(layout)
        words = listed(failed), listed(running)
        return cls(
            Dialect(encoding, decimal, sheet), columns or {}, chosen, *words, kept, listed(ignore), date_order, as_of
        )

    def __post_init__(self) -> None:
        if unknown := self.columns.keys() - ROLES.keys():
            raise InputError(
                f"columns names the role {show(min(unknown))}, but the roles are {', '.join(ROLES)}",
                code="unknown_name",
                input="columns",
            )
        if all(self.columns.get(role, NONE) != NONE for role in ("event", "censored")):
            raise InputError(
                "both an event column and a censored column are named, but only one may be",
                code="conflict",
                input="columns",
            )

    @property
    def headings(self) -> list[str]:
        """Those that the user has named."""
        return [*(heading for heading in self.columns.values() if heading != NONE), *self.where, *self.ignore]
