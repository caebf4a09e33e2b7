"""The roles in a register of units that has been joined to their failures."""

from ..columns import Column
from ..vocabulary import AGES, ENDS, STARTS
from . import ages
from .draft import Draft, as_layout, saying, unsettled


def by_side(draft: Draft, *terms: str) -> tuple[list[Column], list[Column]]:
    """Return the spare columns with these terms that came from the register, and those that came with the failures."""
    assert draft.table.register is not None
    columns, own = draft.free(*terms), draft.table.register.columns
    return [each for each in columns if each.position in own], [each for each in columns if each.position not in own]


def find_the_ages(draft: Draft) -> None:
    """Give the draft the ages at the failures and now, or else the dates of installation and of the failures."""
    (present, at_failure), (removed, failed_on) = by_side(draft, *AGES), by_side(draft, *ENDS)
    if draft.has("age") or (present and at_failure and not draft.has("date", "installed")):
        draft.take("age", at_failure)
        draft.take("suspensions", present)
    elif draft.has("installed") or draft.free(*STARTS):
        draft.take("installed", draft.free("installed") or draft.free(*STARTS))
        draft.take("date", failed_on)
        draft.take("suspensions", [column for column in removed if draft.has_term(column, "removed_on")])
    if not draft.has("age", "date"):
        ages.find_the_ages(draft)
    if draft.has("age") and not draft.has("suspensions"):
        columns = [column for column in draft.spare if column.kind == "number"]
        answers = [saying(str(column), suspensions=column) for column in columns]
        if answers:
            raise unsettled("Which column of the register has each unit's present age?", *answers)
    draft.take("shipped", by_side(draft, "shipped", "count", "survivors")[0])
    draft.take("count", by_side(draft, "count", "failures")[1])


def find_the_layout(draft: Draft) -> None:
    """Give the draft its layout. Only a sale is sure to end with its failure."""
    assert draft.table.register is not None
    key = draft.table.columns[draft.table.register.key]
    if not draft.has("shipped"):
        draft.take("unit", [key])
    has_failed_twice = key.part((~draft.table.register.rows).nonzero()[0]).repeats
    was_sold = draft.has("installed") and draft.has_term(draft.roles["installed"], "shipped_on")
    if draft.has("shipped") or (was_sold and not has_failed_twice):
        draft.lay_out("lives")
    if not draft.layout:
        ended = [saying("the unit is gone", layout="lives")] if not has_failed_twice else []
        renewed = saying("a new part is put in", layout="log")
        raise unsettled("What follows a failure of a unit in the register?", *ended, renewed, as_layout("repairs"))
