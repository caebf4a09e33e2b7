"""Many lives of one's own on the tape, against each of them by its table."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearout as wo

from ..engine.test_planned_ages import COSTS, POLICIES
from ..engine.test_thresholds import DISCOUNTED

ROWS = 9
ACCIDENTS, POWERS = np.linspace(0, 0.4, ROWS), np.linspace(4, 1.5, ROWS)
COLUMNS = ("optimum", "cost_rate", "window_high", "baseline_cost_rate", "prob_failure")


class Smooth(wo.Lifetime):
    accidents: float
    power: float

    def cumulative_hazard(self, age):
        return self.accidents * np.sqrt(age / 1000) + (age / 1000) ** self.power


class Piecewise(Smooth):
    """It has a corner, which is a step at the highest power."""

    def cumulative_hazard(self, age):
        worn = 0.6 * self.accidents + 0.1 * (self.power == 4) + ((age - 600) / 500) ** self.power
        return np.where(age < 600, self.accidents * age / 1000, worn)


class Falling(Smooth):
    def cumulative_hazard(self, age):
        return age - 10 * self.accidents * age**2 + age**3


def agree(policy, kind):
    found = wo.optimize(policy, kind(accidents=ACCIDENTS, power=POWERS), extras=["all", "diagnostics"])
    for row in (0, 4, ROWS - 1):
        alone = wo.optimize(policy, kind(accidents=ACCIDENTS[row], power=POWERS[row]), extras="all")
        for column in COLUMNS:
            assert_allclose(getattr(found, column)[row], getattr(alone, column), rtol=1e-8, err_msg=column)
    return found.solver


@pytest.mark.slow
@pytest.mark.parametrize("policy", [*(kind(**terms) for kind, terms in POLICIES.items()), DISCOUNTED], ids=repr)
def test_every_policy(policy):
    needs_renewals = isinstance(policy, wo.BlockReplacement | wo.ImperfectRepair)
    assert set(agree(policy, Smooth)) == {"grid" if needs_renewals else "formula"}


def test_a_row_with_a_step_is_left_to_its_table():
    assert agree(wo.AgeReplacement(**COSTS), Piecewise).tolist() == ["grid", *["formula"] * (ROWS - 1)]


def test_a_row_that_is_no_life_is_invalid():
    solved = wo.sweep({"accidents": ACCIDENTS, "power": 1, **COSTS}, policy="age-replacement", lifetime=Falling)
    assert (solved.status == "invalid").tolist() == (np.sqrt(3) < 10 * ACCIDENTS).tolist()


def test_limits_and_elasticities():
    policy = wo.AgeReplacement(**COSTS, max_prob_failure=0.2)
    found = wo.optimize(policy, Smooth(accidents=ACCIDENTS, power=POWERS), extras="elasticities")
    assert set(found.status) == {"interior", "at_limit"}
    for row in (1, ROWS - 1):
        alone = wo.optimize(policy, Smooth(accidents=ACCIDENTS[row], power=POWERS[row]), extras="elasticities")
        assert_allclose(
            [each[row] for each in found.extras.values()], list(alone.extras.values()), rtol=1e-6, atol=1e-7
        )
