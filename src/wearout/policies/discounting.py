"""The two ways to state a discount rate, and the check that a yearly rate is not taken for a daily or an hourly one."""

from collections.abc import Iterator

import numpy as np

from ..core.options import option
from ..core.rules import Rule, Values, needs, one_of
from ..core.units import in_a_year
from ..lifetimes.knowledge import Knowledge

RATES = ("discount_rate", "yearly_discount_rate")
MOST_IN_A_LIFE = 10.0  # the rate times the life, past which a failure is worth under 0.005% of its cost
_MOST_IN_A_YEAR = 0.5  # a yearly rate above any that is met in practice
_YEARLY_FIGURES = 0.005, 30.0  # the range in which yearly rates are written, as shares or in percent


def discount_rules(given: Values, life: Knowledge, *, has_yearly_form: bool) -> Iterator[Rule]:
    """Yield the rules for a policy that was given a discount rate, and that may take a yearly one."""
    if "yearly_discount_rate" in given:
        if has_yearly_form:
            yield one_of(given, "discount_rate", "yearly_discount_rate")
            yield needs(given, ["yearly_use"], "yearly_discount_rate needs the length of a year in the ages' unit")
        return

    rate, (least, most) = given["discount_rate"], _YEARLY_FIGURES
    is_a_slip = (least <= rate) & (rate <= most)
    if not np.any(is_a_slip):
        return
    year = given.get("yearly_use", in_a_year(life.provenance.time_unit))
    if year is None:
        is_a_slip = is_a_slip & (rate * life.typical_age > MOST_IN_A_LIFE)
    else:
        is_a_slip = is_a_slip & (rate * year > _MOST_IN_A_YEAR)
    complaint = "discount_rate is {discount_rate}, which looks like a yearly rate, but is for each unit of the ages"
    remedy = "divide it by the length of a year in that unit"
    if has_yearly_form:
        remedy = f"give {option('yearly_discount_rate')} instead, as a share such as 0.05"
    yield Rule(np.logical_not(is_a_slip), "out_of_range", "discount_rate", complaint, remedy)
