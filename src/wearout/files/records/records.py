"""A table under a reading: the columns that have roles, and what applying it finds to say."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...core.arrays import Floats
from ...histories.reading import NONE, Reading
from .columns import Column
from .table import Table


@dataclass
class Notes:
    remarks: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # about cells that no other reading would mend
    time_unit: str = ""
    date_order: str = ""

    def extend(self, other: "Notes") -> None:
        self.remarks += other.remarks
        self.cautions += other.cautions
        self.time_unit, self.date_order = other.time_unit or self.time_unit, other.date_order or self.date_order


class Records:
    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading, self.layout, self.notes = table, reading, reading.layout, Notes()
        self.roles = {
            role: table.named(heading)
            for role, heading in reading.columns.items()
            if heading != NONE or NONE in table.sheet.headings
        }
        self.across = [table.named(heading) for heading in reading.across]
        self.groups = table.groups(reading.by) if reading.by else None
        self.event = self.roles.get("event") or self.roles.get("censored")

    def has(self, *roles: str) -> bool:
        """Whether a column has any of these."""
        return not self.roles.keys().isdisjoint(roles)

    @property
    def is_chart(self) -> bool:
        return self.layout.startswith("nevada")

    @property
    def is_tallied(self) -> bool:
        """Whether the rows hold numbers of units at each age."""
        return not self.is_chart and self.has("age", "date") and self.has("failures", "survivors")

    @property
    def is_side_by_side(self) -> bool:
        """Whether failure ages stand in one column, and suspension ages in another."""
        return not (self.is_chart or self.is_tallied) and (self.layout == "two-columns" or self.has("failures"))

    @property
    def is_logged(self) -> bool:
        """Whether each row has a date or a reading, which only the unit's other rows turn into an age."""
        has_no_origin = self.has("date") and not self.has("age", "installed")
        return self.layout == "log" or (self.layout == "repairs" and has_no_origin)

    def numbers(self, times: Sequence[Column], counts: Sequence[Column] = ()) -> list[Floats]:
        return self.table.numbers(times, counts, self.reading.decimal)

    def remark(self, text: str) -> None:
        self.notes.remarks.append(text)

    def caution(self, text: str) -> None:
        self.notes.cautions.append(text)
