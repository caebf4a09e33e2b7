"""Brent's method, each lifetime and each family alone, as plain Python."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize

from wearout.lifetimes import SHAPED
from wearout_kernels.families import one_cycle, renewing, repair, replacement
from wearout_kernels.lifetimes import LIFETIME, closed_forms, ladder, quadrature, weibull
from wearout_kernels.maths import elementary, special
from wearout_kernels.runtime.block import Block
from wearout_kernels.runtime.parts import Part, assemble
from wearout_kernels.search import brent, loading
from wearout_kernels.search.averaging import AVERAGING

from .. import oracle

SHAPES = {"weibull": 2.5, "gamma": 3.2, "lognormal": 0.6, "gompertz": 0.05, "loglogistic": 3.0}
AGES = np.array([0.05, 0.9, 3.0, 7.0])


@pytest.fixture(autouse=True)
def _as_the_machine_does():
    with np.errstate(all="ignore"):
        yield


def test_any_function_can_be_called_from_python():
    assert (elementary.exp(1.0), elementary.log(10.0)) == approx((math.e, math.log(10)), rel=3e-16)
    assert (elementary.exp(-800.0), elementary.exp(800.0), elementary.log(0.0)) == (0, math.inf, -math.inf)
    assert special.log_gamma(4.0) == approx(math.log(6))


@pytest.mark.parametrize(
    ("function", "low", "high", "most"),
    [
        (lambda x: x - 0.3, -5, 5, 3),
        (lambda x: math.exp(x) - 5, -10, 10, 16),
        (lambda x: math.atan(1e6 * (x - 1)), -3, 40, 45),
        (lambda x: math.copysign(1, x - math.pi), 0, 10, 60),
    ],
)
def test_brents_method_finds_scipys_root(function, low, high, most):
    state = brent.begin(*map(np.float64, (low, function(low), high, function(high))))
    for _ in range(most):
        state, done = brent.advance(state)
        state = (*state[:3], np.float64(function(state[2])), *state[4:])
        if done:
            break
    assert done
    assert state[2] == approx(optimize.brentq(function, low, high, xtol=1e-15), abs=1e-13)


def asking(*methods):
    return Part(
        "test", includes=(LIFETIME,), inputs=("discount_rate", "repair_power"), calls=("describe", "hazards", *methods)
    )


def at_ages(assembly, **fields):
    block = Block.of(
        assembly, len(AGES), log_scale=np.log(2), age=AGES, log_age=np.log(AGES), active=1, origin=-np.inf, **fields
    )
    block.describe()
    block.hazards()
    return block


@pytest.mark.parametrize("name", SHAPED)
def test_a_lifetimes_hazards(name):
    life = oracle.Life(name, SHAPES[name], 2)
    block = at_ages(assemble(asking(), SHAPED[name].part), shape=SHAPES[name], log_frailty=np.log(0.4))
    assert block.cumulative[:4] == approx(0.4 * life.cumulative(AGES), rel=1e-12)
    assert block.intensity[:4] == approx(0.4 * AGES * life.hazard(AGES), rel=1e-12)


@pytest.mark.parametrize(
    ("name", "integrals", "rate"),
    [(name, closed_forms, 0.0) for name in SHAPED] + [(name, quadrature, 0.3) for name in SHAPED],
)
def test_a_lifetimes_time_in_service(name, integrals, rate):
    life, methods = oracle.Life(name, SHAPES[name], 2), asking("time_in_service", "mean_life", "forget")
    block = at_ages(assemble(methods, SHAPED[name].part, integrals.PART), shape=SHAPES[name], discount_rate=rate)

    def served(age):
        return integrate.quad(
            lambda t: np.exp(-rate * t - life.cumulative(t)), 0, age, epsrel=1e-12, epsabs=0, limit=200
        )[0]

    block.forget()
    block.time_in_service()
    assert block.service_time[:4] == approx([served(age) for age in AGES], rel=1e-10)
    block.mean_life()
    assert block.service_time[0] == approx(served(np.inf), rel=1e-9)


def test_the_ladder_is_the_mean_of_its_atoms():
    atoms, weights = np.zeros((1, loading.COLUMNS, 5)), np.array([0.1, 0.2, 0.3, 0.3, 0.1])
    atoms[0, loading.WEIGHT], shapes = weights, 1.5 + 0.5 * np.arange(5)
    assembly = assemble(asking("load_shapes", "age_moment"), ladder.PART)
    block = Block.of(assembly, 4, 5, shape=1.5, shape_step=0.5, log_age=np.log(AGES), repair_power=2)
    for method in (lambda: block.load_shapes(atoms), block.describe, block.hazards, block.age_moment):
        method()
    each = AGES[:, None] ** shapes
    assert block.cumulative[:4] == approx(each @ weights)
    assert block.intensity[:4] == approx(each @ (weights * shapes))
    assert block.moment[:4] == approx(each @ (weights * shapes / (shapes + 2)))


COSTS = {"cost_planned": 2.0, "cost_unplanned": 9.0}
WARRANTED = {"warranty": 0.5, "cost_warranty_failure": 3.0}
REPAIRS = {"cost_repair": 1.5, "repair_growth": 0.2, "repair_power": 2.0}
# The parts, their inputs, and the same scenario as a row for the oracle.
FAMILIES = {
    "replacement": (
        (replacement.PART, weibull.PART, closed_forms.PART),
        {**COSTS, "kink": 0.5, "cost_warranty_failure": 3.0, "downtime_unplanned": 0.1},
        {"policy": "age-replacement", **COSTS, **WARRANTED, "downtime_unplanned": 0.1},
    ),
    "discounted replacement": (
        (replacement.PART, weibull.PART, quadrature.PART),
        {**COSTS, "discount_rate": 0.3},
        {"policy": "age-replacement", **COSTS, "discount_rate": 0.3},
    ),
    "repair": (
        (repair.PART, weibull.PART, closed_forms.PART),
        {"outlay": 2.0, **REPAIRS},
        {"policy": "minimal-repair", "cost_planned": 2.0, **REPAIRS},
    ),
    "discounted repair": (
        (repair.PART, weibull.PART, quadrature.PART),
        {"outlay": 2.0, **REPAIRS, "discount_rate": 0.3},
        {"policy": "minimal-repair", "cost_planned": 2.0, **REPAIRS, "discount_rate": 0.3},
    ),
    "renewing": (
        (renewing.PART, repair.PART, weibull.PART, closed_forms.PART),
        {"outlay": 2.0, "start": 0.5, "cost_warranty_failure": 3.0, "prob_overrun": 0.4, "pro_rata": 1, **REPAIRS},
        {
            "policy": "renewing-warranty",
            "cost_planned": 2.0,
            **WARRANTED,
            **REPAIRS,
            "prob_overrun": 0.4,
            "pro_rata": 1,
            "formula": "exact",
        },
    ),
    "one cycle": (
        (one_cycle.PART,),
        {**COSTS, "cost_repair": 1.5, "prob_critical": 0.3, "certainty": np.inf},
        {"policy": "critical-failure", **COSTS, "cost_repair": 1.5, "prob_critical": 0.3, "criterion": "one-cycle"},
    ),
}


@pytest.mark.parametrize("case", FAMILIES)
def test_a_familys_cost_and_slope(case):
    parts, inputs, row = FAMILIES[case]
    row, x = row | {"lifetime": "weibull", "shape": 2.5, "scale": 2}, np.array([0.2, 0.9, 1.7, 3.0])
    block = Block.of(
        assemble(AVERAGING, *parts), 4, **{"shape": 2.5, "log_scale": np.log(2), "prob_critical": 1, **inputs}
    )
    block.terms[:] = 1.0
    block.prepare()
    for lane in range(4):
        loading.aim(block, lane, x[lane])
    block.value()
    assert block.cost[:4] == approx([oracle.cost_rate(row, age) for age in x], rel=1e-9)
    block.slope()
    slopes = [(oracle.cost_rate(row, age + 1e-5) - oracle.cost_rate(row, age - 1e-5)) / 2e-5 for age in x]
    assert (block.rise * block.survival / block.length**2)[:4] == approx(slopes, rel=1e-5)
