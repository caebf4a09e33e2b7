"""Each error on the page about the papers, pinned."""

import random

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import wearout as wo

from ..conftest import JUNG, ONE_CYCLE, STUDY
from .processes import Asset

PRIOR = wo.Belief.prior(**JUNG)
FIRST_CYCLE = [0.23886, 0.34063, 0.61730, 0.75832, 0.81644, 0.89211, 1.28697, 1.32275, 1.59933, 1.89400]


def nonrenewing(age_at_switch, replacements):
    costs = {"cost_planned": 20, "cost_warranty_failure": 1, "cost_failure": 1, "cost_repair": 3}
    return wo.NonrenewingWarranty(
        **costs, warranty=0.5, repair_warranty=0.3, age_at_switch=age_at_switch, replacements=replacements
    )


def extended(extensions, cost_repair, cost_planned=50):
    costs = {"cost_planned": cost_planned, "cost_warranty_failure": 3, "cost_failure": 3, "cost_repair": cost_repair}
    return wo.ExtendedWarranty(**costs, warranty=0.5, extension_length=0.05, cost_extension=1.5, extensions=extensions)


def cycle(end):
    return wo.History([*FIRST_CYCLE, end], ["repair"] * 10 + ["end"])


def test_jungs_adaptive_optima_are_the_priors():
    printed = [15.757169, 15.382733, 14.933028]
    assert wo.optimize(nonrenewing([0.2, 0.13254, 0.05051], 1), PRIOR).cost_rate == approx(printed, abs=3e-5)
    assert abs(wo.optimize(nonrenewing(0.2, 0), PRIOR).cost_rate - printed[0]) > 0.1
    assert abs(wo.optimize(nonrenewing(0.2, 1), PRIOR.update(cycle(2.417))).cost_rate - printed[0]) > 0.1


def test_jungs_posterior_weights_hold_for_the_first_update_alone():
    shapes, weights, a, b, belief, errors = PRIOR.shapes, PRIOR.weights, 2.1, 3.0, PRIOR, []
    for end in (2.4, 2.5):
        a, b = a + 10, b + end**shapes
        weights = weights * shapes**10 * np.prod(FIRST_CYCLE) ** (shapes - 1) / b**a
        belief = belief.update(cycle(end), new_records=True)
        errors.append(np.abs(weights / weights.sum() - belief.weights).max())
    assert errors[0] < 1e-14
    assert errors[1] > 0.1


def test_the_extended_warranty_tables_use_a_replacement_cost_of_50():
    assert wo.optimize(extended(3, 5), PRIOR).cost_rate == approx(36.298383, abs=3e-5)
    assert wo.optimize(extended(3, 5, cost_planned=100), PRIOR).cost_rate > 50


def test_one_digit_of_table_2():
    assert wo.optimize(extended(8, 30), PRIOR).cost_rate == approx(64.779802, abs=1e-6)


def test_table_4_does_not_follow_from_the_stated_method():
    best = wo.optimize(extended(3, 5), PRIOR.update(cycle(2.683)))
    assert (best.optimum, best.cost_rate) == approx((2.938459, 39.124581), abs=1e-6)


def renewing(asset, x):
    for age in asset.failure_ages(0, 1):
        asset.pay(1)
        if asset.random.random() < 0.15:
            asset.pay(20 * age)
            return
    asset.pay(20 + 3 * len(list(asset.failure_ages(1, 1 + x))))


@pytest.mark.slow
def test_the_published_renewing_warranty_is_not_the_process_described():
    inputs = {
        "warranty": 1,
        "prob_overrun": 0.15,
        "pro_rata": True,
        "cost_planned": 20,
        "cost_warranty_failure": 1,
        "cost_failure": 1,
        "cost_repair": 2,
    }
    exact, published = (
        wo.cost_rate(wo.RenewingWarranty(**inputs, formula=formula), wo.Weibull(2, coefficient=2), 1)
        for formula in ("exact", "published")
    )
    assert (exact, published) == approx((20.149, 19.269), abs=5e-4)

    generator, cycles = random.Random(7), []
    for _ in range(60_000):
        asset = Asset(generator, 0.0, np.inf, scale=0.5**0.5)
        renewing(asset, 1.0)
        cycles.append((asset.spend, asset.clock))
    costs, lengths = np.transpose(cycles)
    rate = costs.sum() / lengths.sum()
    error = np.std(costs - rate * lengths) / lengths.mean() / len(cycles) ** 0.5
    assert abs(rate - exact) < 4 * error < abs(rate - published)


def test_knopik_and_migawas_equation_13_needs_a_minus():
    costs, times = np.array([0.12, 0.007, 0.225]), np.array([0.1, 0.01, 0.15])  # under warranty, planned, after it
    life, failed = wo.Weibull(2, coefficient=0.4), 1 - np.exp(-0.4)
    lived = np.sqrt(np.pi / 1.6) * special.erf(np.sqrt(0.4))

    def just_after_the_warranty(sign):
        cost, time = (
            (part[2] - part[1]) * failed + sign * failed * (part[2] - part[0]) + part[1] for part in (costs, times)
        )
        return cost / (lived + time)

    policy = wo.AgeReplacement(
        warranty=1,
        cost_warranty_failure=0.12,
        cost_planned=0.007,
        cost_unplanned=0.225,
        downtime_warranty=0.1,
        downtime_planned=0.01,
        downtime_unplanned=0.15,
    )
    assert wo.cost_rate(policy, life, [1 - 1e-12, 1 + 1e-12]) == approx(just_after_the_warranty(-1), rel=1e-10)
    assert just_after_the_warranty(+1) > 2 * just_after_the_warranty(-1)


@pytest.mark.slow
def test_the_count_recursion_needs_this_cycles_count_and_not_the_running_total():
    counts, age, p, shape = [2, 1, 3, 0, 2], 0.7, 0.25, 2.6

    def mean_by_recursion(steps):
        index, b = np.arange(1500), 0.25
        weights = (index == 0) + 0.0
        for k in steps:
            added = index[:, None] - index
            weights = (
                stats.nbinom.pmf(added, 1 + index, b / (b + age**shape)) * np.select([added == k, added > k], [1, p])
            ) @ weights
            b += age**shape
        return weights @ (1 + index) / weights.sum() / b

    alpha = np.linspace(0, 200, 400_001)
    density = np.exp(-0.25 * alpha) * np.prod(
        [stats.poisson.pmf(k, alpha * age**shape) + p * stats.poisson.sf(k, alpha * age**shape) for k in counts], axis=0
    )
    learned = wo.Belief.prior(prior_a=1, prior_b=0.25, shape=shape).update(
        wo.CountHistory([age] * 5, counts), prob_critical=p
    )
    assert [learned.mean_coefficient, mean_by_recursion(counts)] == approx(
        [alpha @ density / density.sum()] * 2, rel=1e-9
    )
    assert (learned.mean_coefficient, mean_by_recursion(np.cumsum(counts))) == approx((6.45, 16.77), abs=0.005)


def test_the_reported_repairs_a_cycle_fit_no_critical_failures():
    def repairs(p):
        policies = (wo.CriticalFailure(**ONE_CYCLE | {"cost_repair": cost}, prob_critical=p) for cost in (5, 20, 40))
        return [
            wo.simulate(policy, wo.Belief.prior(**STUDY), wo.Weibull(2.6, coefficient=3)).repairs.mean()
            for policy in policies
        ]

    assert repairs(0) == approx([6.55, 1.66, 0.82], rel=0.05)
    assert repairs(0.25) == approx([0.91, 0.63, 0.47], rel=0.05)
