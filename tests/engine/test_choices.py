"""Further inputs, chosen together with x."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize

import wearout as wo
from benchmarks import models

from ..formulas.models import Thorough
from ..formulas.test_everywhere import MODELS

LIFE = wo.Weibull(2, 100)
COSTS = {"cost_planned": 10, "cost_repair": 1, "cost_effort": 0.1}
BELIEF = wo.Belief.prior(prior_life=100, prior_failures=5, shape_min=1.5, shape_max=3, atoms=4)


def least_cost(effort, services, cost_planned=10):
    """With Λ = (x/100)², the cost rate is A/x + Bx."""
    outlay, repairs = cost_planned + services * 0.1 * np.exp(3 * effort), 1 + services * (1 - effort)
    return 2 * np.sqrt(outlay * repairs / (services + 1)) / 100


def test_a_whole_number():
    planned, counts = np.array([1, 10, 1000]), np.arange(41)[:, None]
    best = wo.optimize(Thorough(**COSTS | {"cost_planned": planned}, effort=0.7, services=wo.Choose(0, 40)), LIFE)
    assert best.best_services.tolist() == least_cost(0.7, counts, planned).argmin(axis=0).tolist()
    assert_allclose(best.cost_rate, least_cost(0.7, counts, planned).min(axis=0), rtol=1e-12)
    assert_allclose(best.replace_at_age, (best.best_services + 1) * best.optimum, rtol=1e-14)


@pytest.mark.parametrize("planned", [0.01, 3, 10, 1000], ids=["low end", "inside", "near the top", "high end"])
def test_a_continuous_input(planned):
    best = wo.optimize(Thorough(**COSTS | {"cost_planned": planned}, effort=wo.Choose(0, 1)), LIFE)
    efforts = np.linspace(0, 1, 1_000_001)
    assert best.best_effort == approx(efforts[least_cost(efforts, 3, planned).argmin()], abs=2e-6)
    assert best.cost_rate == approx(least_cost(efforts, 3, planned).min(), rel=1e-11)


def test_the_deeper_of_two_dips():
    class Dips(wo.Policy):
        setting: float

        def cost_rate(self, life, x):
            return (3 + np.cos(self.setting) - self.setting / 100) / x + x

    best = wo.optimize(Dips(setting=wo.Choose(0, 12)), LIFE)
    assert best.best_setting == approx(3 * np.pi + np.arcsin(0.01), rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("life", [wo.Weibull(2.5, 100), BELIEF], ids=["known", "belief"])
def test_an_input_of_a_built_in_policy(life):
    inputs = {"cost_planned": 10, "cost_repair": 1, "cost_overhaul": 1, "age_retained": 0.25}
    found, expected = (
        wo.optimize(wo.PeriodicOverhaul(**inputs, **choice), life)
        for choice in ({"overhauls": wo.Choose(0, 9)}, {"max_overhauls": 9})
    )
    assert (found.best_overhauls, found.optimum) == (expected.best_overhauls, expected.optimum)

    def least(length):
        return wo.optimize(wo.ExtendedWarranty(**inputs, extension_length=length), life)

    inputs = {"cost_planned": 10, "cost_repair": 1, "warranty": 50, "extensions": 1, "cost_extension": 1}
    inputs |= {"cost_warranty_failure": 0.5}
    best = least(wo.Choose(1, 1000))
    plain = optimize.minimize_scalar(lambda length: least(length).cost_rate, bounds=(1, 1000))
    assert (best.best_extension_length, best.cost_rate) == (approx(plain.x, rel=1e-6), approx(plain.fun, rel=1e-12))


def test_in_a_spec_and_as_a_flag(cli, tmp_path):
    fixed = "\n".join(f"{name} = {value}" for name, value in (COSTS | {"shape": 2, "scale": 100}).items())
    text = f'[fixed]\npolicy = "thorough"\n{fixed}\n[axes]\neffort = [0.3, 0.7]\n'
    (tmp_path / "open.toml").write_text(text)
    (tmp_path / "chosen.toml").write_text(f"{text}[choose]\nservices = [0, 40]\n")
    expected = least_cost(np.array([0.3, 0.7]), np.arange(41)[:, None]).argmin(axis=0).tolist()
    for arguments in ("chosen.toml", "open.toml --choose services=0:40"):
        assert [float(row["best_services"]) for row in cli("sweep", arguments, "--models", MODELS).rows] == expected


@pytest.mark.parametrize(
    ("inputs", "complaint"),
    [
        ({"effort": wo.Choose(0, 2)}, "effort is 2, but must be"),
        ({"effort": wo.Choose(1, 0)}, "low end must come first"),
        ({"effort": 0.5, "services": wo.Choose(0, 1e6)}, "at most 1,001 whole values"),
    ],
)
def test_a_choice_that_cannot_be_made(inputs, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        wo.optimize(Thorough(**COSTS, **inputs), LIFE)


@pytest.mark.slow
def test_the_uncertainty_and_the_picture_of_a_choice():
    policy = Thorough(**COSTS, effort=0.7, services=wo.Choose(0, 3))
    best = wo.optimize(policy, BELIEF)
    low, high = wo.uncertainty(policy, BELIEF).optimal_age_interval
    assert low < best.replace_at_age < high
    assert wo.plot.cost_curve(policy, BELIEF).lines[0].get_ydata().min() == approx(best.cost_rate)


def test_a_whole_number_and_a_continuous_input_together():
    planned, efforts, counts = np.array([1, 10, 1000]), np.linspace(0, 1, 20_001), np.arange(41)[:, None]
    choices = {"effort": wo.Choose(0, 1), "services": wo.Choose(0, 40)}
    best = wo.optimize(Thorough(**COSTS | {"cost_planned": planned}, **choices), LIFE)
    for row, costs in enumerate(least_cost(efforts, counts, each) for each in planned):
        assert best.cost_rate[row] == approx(costs.min(), rel=1e-8)
        assert best.cost_rate[row] == approx(least_cost(best.best_effort[row], best.best_services[row], planned[row]))


@pytest.mark.slow
def test_three_decisions_of_a_model_with_sums_of_integrals():
    """The figures are SciPy's, from quad and Nelder and Mead's method for each number of inspections."""
    choices = {name: wo.Choose(*ends) for name, ends in models.THREE_DECISIONS.items()}
    best = wo.optimize(models.TestsThenReplacement(**choices), models.WEAK_AND_SOUND)
    assert best.best_inspections == 17
    assert (best.best_gap, best.replace_at_age) == approx((0.756966, 13.32951), rel=2e-6)
    assert best.cost_rate == approx(0.14269783, rel=5e-8)


class Valley(wo.Policy):
    """Its least cost rate is 2 √floor, at a = 2, b = 4, c = 1/1000 and d = 3, along a curved valley and a corner."""

    a: float
    b: float
    c: float
    d: float
    floor: float = 1
    most: float = 100

    def cost_rate(self, x):
        misses = (
            (self.a - 2) ** 2 + 20 * (self.b - self.a**2) ** 2 + np.log(1000 * self.c) ** 2 + abs(self.d - self.a - 1)
        )
        return np.where(self.a + self.b > self.most, np.inf, (self.floor + misses) / x + x)


def test_four_continuous_inputs():
    best = wo.optimize(Valley(a=wo.Choose(0, 5), b=wo.Choose(0, 9), c=wo.Choose(1e-6, 10), d=wo.Choose(1, 8), floor=4))
    assert best.cost_rate == approx(4, rel=1e-9)
    assert (best.best_a, best.best_b, best.best_c, best.best_d) == approx((2, 4, 1e-3, 3), rel=1e-4)


def test_choices_stop_at_their_ends_and_at_a_forbidden_region():
    best = wo.optimize(Valley(a=wo.Choose(0, 1), b=wo.Choose(0, 9), c=1e-3, d=wo.Choose(5, 8)))
    assert (best.best_a, best.best_b, best.best_d) == (1, approx(1), 5)
    best = wo.optimize(Valley(a=wo.Choose(0, 5), b=wo.Choose(0, 9), c=1e-3, d=1, most=4))
    on_the_edge = optimize.minimize_scalar(lambda a: (a - 2) ** 2 + 20 * (4 - a - a**2) ** 2 + a, (1, 2))
    free = 1 + 0.5**2 + 1.5  # at a = 1.5 and b = 2.25, which is allowed
    assert best.cost_rate == approx(2 * np.sqrt(min(free, 1 + on_the_edge.fun)), rel=1e-9)
    best = wo.optimize(Valley(a=wo.Choose(0, 5), b=wo.Choose(0, 9), c=1e-3, d=1, most=2))
    on_the_edge = optimize.minimize_scalar(lambda a: (a - 2) ** 2 + 20 * (2 - a - a**2) ** 2 + a, (0.5, 1.5))
    assert best.cost_rate == approx(2 * np.sqrt(1 + on_the_edge.fun), rel=1e-8)


def test_the_elasticities_let_every_choice_move():
    class Coupled(wo.Policy):
        a: float
        b: float
        price: float

        def cost_rate(self, x):
            return (self.price + self.a + self.b**2) / x + x * (1 + 1 / self.a + 1 / (self.a * self.b))

    def best(price, **more):
        return wo.optimize(Coupled(a=wo.Choose(0.1, 20), b=wo.Choose(0.1, 20), price=price), **more)

    found, around = best(5, extras="elasticities"), best(5 * np.exp([-0.02, 0.02]))
    assert found.optimum_by_price == approx(np.diff(np.log(around.optimum))[0] / 0.04, abs=1e-4)
    assert found.cost_rate_by_price == approx(np.diff(np.log(around.cost_rate))[0] / 0.04, abs=1e-4)


def test_a_built_in_count_beside_another_choice():
    terms = {"cost_planned": 20, "cost_repair": 3, "warranty": 500, "cost_extension": 4}
    life, lengths = wo.Weibull(2.5, 1000), np.linspace(100, 400, 301)
    best = wo.optimize(wo.ExtendedWarranty(**terms, max_extensions=3, extension_length=wo.Choose(100, 400)), life)
    each = wo.optimize(wo.ExtendedWarranty(**terms, max_extensions=3, extension_length=lengths), life)
    assert best.cost_rate == approx(each.cost_rate.min(), rel=1e-9)
    assert best.break_even_price == approx(each.break_even_price.max(), rel=1e-7)


def test_too_many_choices_are_refused():
    with pytest.raises(wo.InputError, match="at most 4 inputs may be"):
        Valley(**dict.fromkeys(("a", "b", "c", "d", "floor"), wo.Choose(1, 2)))
    with pytest.raises(wo.InputError, match="100,000,000 combinations to try, but the limit is 2,000,000"):
        wo.optimize(Valley(**dict.fromkeys("abcd", wo.Choose(1, 100, whole=True))))
