"""The policy that the manual adds, and what a policy that says too little is refused."""

import re
import runpy
from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import wearout as wo
from wearout.core.inputs import INPUTS
from wearout.engine.conformance import check_family
from wearout.families.replacement import Replacement
from wearout.policies.fields import Number
from wearout_kernels.runtime.parts import AssemblyError

from ..conftest import EXAMPLES, ROOT

SOURCE = EXAMPLES / "escalating_repair.py"
LIFE = wo.Weibull(2.5, 1000)


@pytest.fixture(scope="module")
def escalating():
    yield runpy.run_path(SOURCE)["EscalatingRepair"]
    del INPUTS["cost_escalation"]


def test_the_manual_quotes_the_example():
    excerpts = re.findall(
        r"^```python excerpt\n(.*?)^```$", (ROOT / "docs" / "internals.md").read_text("utf-8"), re.M | re.S
    )
    assert len(excerpts) >= 3
    assert all(excerpt in SOURCE.read_text("utf-8") for excerpt in excerpts)


@pytest.mark.slow
def test_the_example_against_a_sum_over_the_number_of_repairs(escalating):
    counts = np.arange(200)

    def cost(x):
        return (10 + stats.poisson.pmf(counts, (x / 100) ** 2) @ (counts + 3 * counts * (counts - 1) / 2)) / x

    policy, life = escalating(cost_planned=10, cost_repair=1, cost_escalation=[3, 3]), wo.Weibull(2, 100)
    best, exact = wo.optimize(policy, life, extras="all"), optimize.minimize_scalar(cost, bounds=(10, 400))
    assert (best.optimum[1], best.cost_rate[1]) == (approx(exact.x, rel=1e-6), approx(exact.fun, rel=1e-10))
    assert cost(best.window_high[0]) == approx(1.01 * exact.fun)
    with pytest.raises(wo.InputError, match="hazard never falls"):
        wo.optimize(policy, wo.Weibull(0.5, 100))


class Terse(wo.Policy):
    name = "terse"
    cost_planned: Number

    def cost_rate(self, life, x):
        return (5 - (5 - self.cost_planned) * life.survival(x)) / life.time_in_service(x)

    def families(self):
        yield True, Replacement(cost_planned=self.cost_planned, cost_unplanned=5.0)


def test_a_policy_inherits_no_guess():
    policy, belief = Terse(cost_planned=1), wo.Belief.prior(prior_life=1000, prior_failures=2, shape=2)
    assert wo.optimize(policy, LIFE).optimum == approx(493.047, abs=1e-3)
    with pytest.raises(wo.InputError, match="cannot be simulated"):
        wo.simulate(policy, belief, LIFE)
    with pytest.raises(wo.InputError, match="cannot be forecast"):
        wo.forecast({"cost_planned": 1, "age": 0}, life=LIFE, policy=Terse)


@pytest.mark.parametrize(
    ("slip", "meant"), [("life_rule", "life_rules"), ("familes", "families"), ("informd_by", "informed_by")]
)
def test_a_misspelt_override_is_an_error(slip, meant):
    with pytest.raises(TypeError, match=f"Slip.{slip} overrides nothing: did you mean {meant}"):
        type("Slip", (wo.Policy,), {slip: lambda self: None})


def test_a_users_class_keeps_its_helpers_but_not_a_near_miss():
    class Mine(wo.BlockReplacement):
        def describe(self):
            return "mine"

    assert wo.optimize(Mine(cost_planned=1, cost_unplanned=5), LIFE).optimum == approx(478.41, abs=0.01)
    with pytest.raises(TypeError, match="cost_rat overrides nothing: did you mean cost_rate"):
        type("Slip", (wo.AgeReplacement,), {"cost_rat": lambda self, life, x: x})


@pytest.mark.slow
def test_the_example_passes_the_check_of_a_family(escalating):
    policy = escalating(cost_planned=10, cost_repair=1, cost_escalation=3)
    check_family(policy, wo.Weibull(2, 100))
    table = {"cost_planned": 10, "cost_repair": 1, "cost_escalation": 3}
    belief = wo.Belief.prior(prior_life=100, prior_failures=4, shape=2)
    # The mean of Λ² under a gamma of shape 4 is 5/4 of its mean's square.
    scaled = wo.optimize(escalating(**table | {"cost_escalation": 3.75}), wo.Weibull(2, 100))
    assert wo.optimize(policy, belief).optimum == approx(scaled.optimum, rel=1e-9)


def altered_example(tmp_path, before, after):
    text = SOURCE.read_text("utf-8")
    assert before in text
    (tmp_path / "altered.py").write_text(text.replace(before, after).replace('"escalating",', '"altered",'), "utf-8")
    kind = runpy.run_path(tmp_path / "altered.py")["EscalatingRepair"]
    return kind(cost_planned=10, cost_repair=1, cost_escalation=3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "after", "complaint"),
    [
        ("block.at_zero[i] = block.at_kink", "block.at_kink", "prepare must write at_zero"),
        ("block.survival[i], block.length[i] = 1.0, block.age[i]", "pass", "slope must write survival, length"),
    ],
)
def test_a_family_that_forgets_a_field_is_not_compiled(escalating, tmp_path, before, after, complaint):
    with pytest.raises(AssemblyError, match=complaint):
        wo.optimize(altered_example(tmp_path, before, after), LIFE)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "after", "complaint"),
    [
        ("= 1.0, block.age[i]", "= 1.0, 1.0", "not the derivative of the value"),
        ("= block.limit[i] = inf", "= inf\n        block.limit[i] = 0.0", "limit is 0"),
    ],
)
def test_the_check_finds_a_wrong_field(escalating, tmp_path, before, after, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check_family(altered_example(tmp_path, before, after), wo.Weibull(2, 100))


def test_a_misspelt_input_is_an_error():
    with pytest.raises(TypeError, match="knik"):
        Replacement(cost_planned=1.0, cost_unplanned=5.0, knik=600.0)

    @dataclass(frozen=True, kw_only=True)
    class Slip(Replacement):
        knik: float = 600.0

    class Warranted(Terse):
        def families(self):
            yield True, Slip(cost_planned=1.0, cost_unplanned=5.0)

    with pytest.raises(AssemblyError, match=r"differ in the inputs \['knik'\]"):
        wo.optimize(Warranted(cost_planned=1), LIFE)
