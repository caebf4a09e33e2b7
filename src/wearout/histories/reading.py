"""How a file of records was understood."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ..core.rules import Input

# Each layout's name, as `--layout` takes it, and what it is.
LAYOUTS = {
    "lives": "one life a row",
    "repairs": "repairs of each unit at cumulative ages",
    "log": "a log of replacements, with lives from each to the next",
    "start-stop": "start and stop rows",
    "two-columns": "failures and suspensions in two columns",
    "intervals": "failures known only to lie between two inspections",
    "nevada": "shipments and returns, at whole periods of age",
    "nevada-intervals": "shipments and returns, each failing within its period",
    "counts": "counts of repairs in each cycle",
}
LAYOUT = Input("layout", "how the rows are laid out, if the file leaves a doubt", kind="choice", choices=tuple(LAYOUTS))


@dataclass(frozen=True)
class Reading:
    """How a file was understood.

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
        What could have been meant otherwise, each with its remedy. These were also raised as warnings.
    time_unit
        That of the ages, if a heading or the dates show it.
    """

    layout: str
    columns: Mapping[str, str]
    unused: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    time_unit: str = ""

    def to_dict(self) -> dict[str, Any]:
        return {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(self).items()}

    def __str__(self) -> str:
        parts = [
            LAYOUTS[self.layout] if self.layout not in ("lives", "repairs") else "",
            ", ".join(f"{role} from {heading!r}" for role, heading in self.columns.items()),
            *self.remarks,
            f"not used: {', '.join(self.unused)}" if self.unused else "",
        ]
        return "; ".join(filter(None, parts))
