"""A table under a reading: the columns that have roles, and what applying the reading finds to say."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ...core.arrays import Floats
from ...histories.reading import NONE, ROLES, Reading
from .columns import Column
from .covariates import heading_of
from .table import Table


@dataclass
class Notes:
    """What a layout has assumed or found on its way."""

    remarks: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # which are raised as warnings
    time_unit: str = ""
    date_order: str = ""
    last_date: str | None = None  # of a log

    def extend(self, other: "Notes") -> None:
        """Add the other notes to these."""
        self.remarks += other.remarks
        self.cautions += other.cautions
        self.time_unit, self.date_order = other.time_unit or self.time_unit, other.date_order or self.date_order
        self.last_date = other.last_date or self.last_date


class Records:
    """A table, with the column that a reading gives each role."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading, self.notes = table, reading, Notes()
        self.roles = {
            role: table.named(heading)
            for role, heading in reading.columns.items()
            if heading != NONE or NONE in table.sheet.headings
        }
        self.across = [table.named(heading) for heading in reading.across]
        self.groups = table.groups(reading.by) if reading.by else None

    def has(self, *roles: str) -> bool:
        """Return whether a column has any of these roles."""
        return not self.roles.keys().isdisjoint(roles)

    @property
    def layout(self) -> str:
        """The reading's layout, which is empty until one is stated or recognised."""
        return self.reading.layout

    @property
    def event(self) -> Column | None:
        """The column that says what happened in each row."""
        return self.roles.get("event") or self.roles.get("censored")

    @property
    def is_chart(self) -> bool:
        """Whether the table is a Nevada chart, or its long form."""
        return self.layout.startswith("nevada")

    @property
    def is_tallied(self) -> bool:
        """Whether the rows hold numbers of units or of failures at each age."""
        return not self.is_chart and self.has("age", "date") and self.has("failures", "survivors")

    @property
    def is_side_by_side(self) -> bool:
        """Whether failure ages stand in one column, and suspension ages in another."""
        return not (self.is_chart or self.is_tallied) and (self.layout == "two-columns" or self.has("failures"))

    @property
    def is_logged(self) -> bool:
        """Whether each row has a date or a reading, which only the unit's other rows turn into an age."""
        has_no_origin = self.has("date") and not self.has("age", "installed")
        return self.layout == "log" or (self.layout in ("", "repairs") and has_no_origin)

    def numbers(self, times: Sequence[Column], counts: Sequence[Column] = ()) -> list[Floats]:
        """Return the numbers in these columns of times, and then those in these columns of counts."""
        return self.table.numbers(times, counts, self.reading.decimal)

    def remark(self, text: str) -> None:
        """Note an assumption, for the line that says how the records were read."""
        self.notes.remarks.append(text)

    def full_reading(self) -> Reading:
        """Return the reading with the headings as the table has them, and with what applying it has found."""
        reading, notes, table = self.reading, self.notes, self.table
        used = {*self.roles.values(), *self.across, self.groups and self.groups.column}
        used.update(table.named(heading_of(name)) for name in reading.covariates)
        is_headed = len(table.columns) > 1 or table.columns[0].is_headed
        roles = {role: self.roles[role].heading for role in ROLES if role in self.roles and is_headed}
        return replace(
            reading,
            columns=roles,
            denied=tuple(role for role in reading.columns if role not in self.roles),
            ignore=(*reading.unused, *reading.ignore),
            unused=tuple(column.heading for column in table.columns if column not in used and column.examples),
            remarks=tuple(dict.fromkeys([*table.remarks, *notes.remarks])),
            doubts=tuple(dict.fromkeys(notes.cautions)),
            time_unit=notes.time_unit,
            as_of=reading.as_of or notes.last_date,
            date_order=notes.date_order or reading.date_order,
        )
