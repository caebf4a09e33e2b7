"""Formulas with corners, steps and slips. Each is held to a fine grid of its own values, in plain NumPy."""

import math
import re
import statistics
import warnings
from math import inf
from typing import Literal

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, special, stats

import wearout as wo

from ..scenarios import policy_of
from ..study.formulas import DiscountedAge

LIFE = wo.Weibull(2.5, 1000)


def by_age(life, x, planned=1):
    return (planned * life.survival(x) + 5 * (1 - life.survival(x))) / life.time_in_service(x)


def plain(x):
    """No graph can hold this."""
    return np.asarray(x, dtype=float)


def in_a_horizon(life, x):
    return (np.floor(1e4 / x) * (1 + 3 * life.cumulative_hazard(x)) + 3 * life.cumulative_hazard(1e4 % x)) / 1e4


TRACED = {
    "a price that jumps": lambda life, x: by_age(life, x, np.where(x <= 300, 0.5, 1)),
    "a jump set by the life": lambda life, x: by_age(life, x, np.where(life.survival(x) > 0.97, 0.5, 1)),
    "whole cycles in a horizon": in_a_horizon,
    "a fee for each period begun": lambda life, x: by_age(life, x) + np.ceil(x / 100) * 0.2 / x,
    "a resale table": lambda life, x: (10 - np.interp(x, [0, 500, 3e3], [8, 7, 0]) + 3 * life.cumulative_hazard(x)) / x,
    "whole months": lambda life, x: by_age(life, np.maximum(np.round(x / 30), 1) * 30, 2),
    "a maximum": lambda life, x: np.maximum(by_age(life, x), 1e-5 * x),
    "a narrow window": lambda life, x: np.where((x > 700) & (x < 705), by_age(life, x), inf),
    "ripples": lambda life, x: by_age(life, x) * (1 + 0.05 * np.sin(x / 10)),
    "special functions": lambda life, x: (1 + 5 * special.gammainc(3, life.cumulative_hazard(x))) / np.tanh(x / 900),
    "the hazard": lambda life, x: 1 / x + life.hazard(x),
    "the density and the mean": lambda life, x: life.mean() / x + x * life.density(x) + x / 500,
}
UNTRACED = {
    "a SciPy distribution": lambda life, x: by_age(life, x) + 1e-3 * stats.norm.cdf(x, 400, 5),
    "a hidden corner": lambda life, x: by_age(life, x) + 1e-5 * np.maximum(plain(x) - 400, 0),
    "hidden stairs": lambda life, x: by_age(life, np.ceil(plain(x) / 70) * 70, 2),
    "a hidden step": lambda life, x: by_age(life, x, np.where(plain(x) < 300, 0.5, 1)),
}


def assert_least(formula, best):
    grid = np.geomspace(1, 1e4, 100_001)
    assert best.cost_rate <= formula(LIFE, grid).min() * (1 + 1e-11)
    assert best.cost_rate == approx(formula(LIFE, np.array(best.optimum)), rel=1e-11)


@pytest.mark.parametrize("formula", TRACED.values(), ids=TRACED)
def test_it_finds_the_least(formula):
    assert_least(formula, wo.optimize(policy_of(formula), LIFE))


@pytest.mark.parametrize("formula", UNTRACED.values(), ids=UNTRACED)
def test_one_that_cannot_be_traced_is_solved_and_says_why_it_is_slow(formula):
    with pytest.warns(wo.WearoutWarning, match=r"cannot be traced, since it .*test_odd_formulas\.py"):
        assert_least(formula, wo.optimize(policy_of(formula), LIFE))


@pytest.mark.slow
@pytest.mark.parametrize(
    "formula",
    [
        lambda life, x: by_age(life, x) if x > 3 else inf,
        lambda life, x: (5 - 4 * math.exp(-life.cumulative_hazard(x))) / life.time_in_service(x),
        lambda life, x: (5 - 4 * life.survival(x)) / integrate.quad(life.survival, 0, min(x, 1e4))[0],
    ],
    ids=["if", "math", "quad"],
)
def test_one_written_for_a_single_x(formula):
    with pytest.warns(wo.WearoutWarning, match="cannot be traced"):
        assert wo.optimize(policy_of(formula), LIFE).optimum == approx(493.04696, rel=1e-7)


@pytest.mark.parametrize(
    ("formula", "status", "optimum", "cost_rate"),
    [
        (lambda life, x: 1e12 / x + 1e-6 * x, "interior", 1e9, 2e3),
        (lambda life, x: 1e-40 / x + x, "interior", 1e-20, 2e-20),
        (lambda life, x: (1 + np.exp(x / 100)) / np.expm1(x / 100), "never", inf, 1),
        (lambda life, x: 2 + x, "immediate", 0, 2),
    ],
)
def test_an_optimum_far_from_the_life(formula, status, optimum, cost_rate):
    best = wo.optimize(policy_of(formula), LIFE)
    assert (best.status, best.optimum, best.cost_rate) == (
        status,
        approx(optimum, 1e-10, 0),
        approx(cost_rate, 1e-11, 0),
    )


@pytest.mark.parametrize(
    ("formula", "complaint"),
    [
        (lambda life, x: life.survivall(x), r"survivall.*test_odd_formulas\.py"),
        (lambda life, x: stats.gamma().cdf(x), r"missing 1 required.*test_odd_formulas\.py"),
        (lambda life, x: statistics.mean([]), r"one data point.*test_odd_formulas\.py"),
        (lambda life, x: None, "lack a return"),
        (lambda life, x: 1 / x - x, "falls without bound as x tends to inf"),
        (lambda life, x: np.array([1, 2]) * x, "must be one number"),
        (lambda life, x: 1 / x + 1e-6 * np.sqrt(300 - x), "is nan at x = 300"),
    ],
)
def test_a_slip_is_named(formula, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        wo.optimize(policy_of(formula), LIFE)


def test_a_fixed_grid_that_misses_the_life_is_refused():
    def on_a_grid(life, x):
        ages = np.linspace(0, x, 400)
        return (5 - 4 * life.survival(x)) / np.trapezoid(life.survival(ages), ages, axis=0)

    with pytest.warns(wo.WearoutWarning, match="cannot be traced"), pytest.raises(wo.InputError, match="a fixed grid"):
        wo.optimize(policy_of(on_a_grid), LIFE)


def test_a_row_in_which_the_formula_fails_leaves_the_others():
    class Rooted(wo.Policy):
        margin: float

        def cost_rate(self, life, x):
            return np.sqrt(self.margin - 1) / x + x

    solved = wo.sweep({"margin": [17, 0.5]}, policy=Rooted, life=LIFE)
    assert (solved.status.tolist(), solved.optimum[0]) == (["interior", "invalid"], approx(2))
    assert "the cost_rate of Rooted is nan" in solved.message[1]


def test_python_may_branch_and_loop_on_the_inputs():
    class Plain(wo.Policy):
        parts: int
        contract: Literal["full", "none"] = "none"
        doubled: bool = False

        def cost_rate(self, life, x):
            fee = sum(k for k in range(self.parts + 1)) + (self.contract == "full")
            if self.doubled:
                fee *= 2
            return fee / x + x

    table = {"parts": [1, 3, 3, 1], "contract": ["none", "Full", "none", "full"], "doubled": [0, 0, 1, 1]}
    assert_allclose(wo.sweep(table, policy=Plain, life=LIFE).optimum ** 2, [1, 7, 12, 4], rtol=1e-12)


@pytest.mark.parametrize("life", [wo.Weibull(0.7, 100, threshold=30), wo.Gamma(0.9, 100, threshold=30)], ids=repr)
def test_an_integral_of_a_density_that_is_infinite_at_the_threshold(life):
    inputs = {"cost_planned": 1, "cost_unplanned": [1.1, 1.5, 50], "discount_rate": 1e-3}
    found, expected = (
        wo.optimize(kind(**inputs), life, extras="window") for kind in (DiscountedAge, wo.AgeReplacement)
    )
    for column in ("optimum", "cost_rate", "window_low", "window_high"):
        assert_allclose(getattr(found, column), getattr(expected, column), rtol=1e-9, err_msg=column)


def with_a_lead_time(life, x):
    """A spare is ordered at x or at a failure, and comes 100 later. Far out, x + 100 rounds to x."""
    waiting = wo.integral(lambda t: 1 - life.survival(t), x, x + 100)
    return (3 - 2 * life.survival(x) + 0.05 * waiting) / (life.time_in_service(x + 100) + waiting)


def with_resale(life, x):
    """Near 0 it is a difference of nearly equal numbers, over another."""
    kept = np.exp(-2e-4 * x)
    return 2e-4 * (20 * (1 - np.maximum(1 - 5e-4 * x, 0.1) * kept) + 3e3 * life.cumulative_hazard(x)) / (1 - kept)


def failures_ahead(life, x):
    return life.cumulative_hazard(x + 50) - life.cumulative_hazard(x)


STEADY, UNCERTAIN = wo.Exponential(1000), wo.Belief.prior(prior_a=4, prior_b=4000, shapes=[1])
# Each with a life, an end of x, and the formula's limit there.
DROWNING = {
    "a lead time": (with_a_lead_time, LIFE, inf, 8 / (LIFE.mean() + 100)),
    "a difference of failures": (lambda life, x: 1 / x + failures_ahead(life, x), STEADY, inf, 0.05),
    "under a belief": (lambda life, x: 1 / x + failures_ahead(life, x), UNCERTAIN, inf, 0.05),
    "a ratio of survivals": (
        lambda life, x: 1 / x + life.survival(x + 1e3) / life.survival(x),
        STEADY,
        inf,
        np.exp(-1),
    ),
    "within an integral": (
        lambda life, x: 1 / x + wo.integral(lambda t: life.cumulative_hazard(x + t) - life.cumulative_hazard(x), 0, 50),
        STEADY,
        inf,
        1.25,
    ),
    "resale": (with_resale, wo.Weibull(1.8, 1000), 0, 0.014),
}


@pytest.mark.parametrize("prepare", [lambda x: x, plain], ids=["traced", "untraced"])
@pytest.mark.parametrize(("formula", "life", "end", "limit"), DROWNING.values(), ids=DROWNING)
def test_rounding_far_from_the_life_is_not_taken_for_a_saving(formula, life, end, limit, prepare):
    policy = policy_of(lambda life, x: formula(life, prepare(x)))
    with warnings.catch_warnings(record=True, action="always") as caught:
        at_the_end, best = wo.cost_rate(policy, life, end), wo.optimize(policy, life)
        grid = wo.cost_rate(policy, life, np.geomspace(1, 1e5, 2001))
    digits = min(map(int, re.findall(r"about (\d+) digits", " ".join(str(each.message) for each in caught))), default=9)
    assert digits >= 5
    assert at_the_end == approx(limit, rel=10.0**-digits, abs=0)
    assert best.cost_rate == approx(min(grid.min(), limit), rel=1e-5)
    assert (best.optimum == end) == (limit < grid.min())
