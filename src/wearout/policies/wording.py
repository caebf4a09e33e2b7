"""How a policy's answers are put in words."""

from typing import NamedTuple

from ..core.wording import counted
from .cycle import Cycle

ONE_CYCLE = "the mean of one cycle's cost over its length, and not the long-run cost"  # what that criterion's figure is


class Wording(NamedTuple):
    """`plan` is for an interior minimum, and `no_plan` for the status "never". {age} is such as "age 493"."""

    plan: str = "Replace at {age}."
    no_plan: str = "Never replace on plan: no age is cheaper than running on."
    never: str = "never replacing on plan"  # what x = ∞ means
    at_once: str = "Replace at once, at age 0: planned downtime is cheaper than running, so check the inputs."
    risk: str = "a failure before the planned age"  # the event whose chance is `prob_failure`
    failure: str = "a failure"  # of the kind that counts toward that

    @classmethod
    def of(cls, cycle: Cycle) -> "Wording":
        """Return the sentences for one scenario's cycle."""
        found = cls()
        if cycle.inspection:
            no_plan = "Never test: no interval is cheaper than leaving the unit failed."
            plan = "Test every {x}, and replace a unit that has failed."
            return cls(plan, no_plan, "never testing", risk="a failure before the first test")
        if cycle.in_blocks:
            return cls("Replace every {x}, whatever the age, and at each failure.")
        if cycle.has_warranty_first:
            plan = "Replace at {age}, {x} after the warranty ends."
            risk = "a failure between the warranty's end and the planned age"
            found = cls(plan, risk=risk, failure="a failure out of warranty")
        if cycle.overhaul:
            overhauls = counted(float(cycle.periods) - 1, "overhaul")
            plan = f"Overhaul every {{x}}, and replace at {{age}}, after {overhauls}."
            found = found._replace(plan=plan if cycle.periods > 1 else "Replace at {age}, with no overhaul.")
        if cycle.prob_critical is not None:
            risk, failure = (each.replace("a failure", "a critical failure") for each in (found.risk, found.failure))
            found = found._replace(risk=risk, failure=failure)
        if cycle.failure_limit is None:
            return found
        failure = f"failure number {cycle.failure_limit:.0f}"
        no_plan = f"Replace only at {failure}: no planned age is cheaper."
        return found._replace(plan=f"{found.plan[:-1]}, or at {failure} if that comes first.", no_plan=no_plan)
