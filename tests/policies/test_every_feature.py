"""Every policy with every feature: the formulas against the sampler, and the sampler against plain simulations."""

import random
import warnings

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

import wearout as wo
from wearout.engine.batch import Batch
from wearout.engine.groups import families_of
from wearout.engine.in_service import _groups
from wearout.engine.lives import knowledge_of

from ..conftest import POLICIES
from .processes import CASES, LIFE, SCALE, SHAPE, STATES, Asset, X, critical

RATE, DEAD = 0.3, 0.1
STREAMS = ("planned", "unplanned", "spend", "discounted_spend")
each_policy = pytest.mark.parametrize("process", CASES, ids=lambda process: process.__name__)
each_state = pytest.mark.parametrize(
    ("process", "state"), STATES, ids=[f"{process.__name__} {list(state.values())}" for process, state in STATES]
)


def forecast(process, state, length, periods=1, runs=2**15, **changes):
    kind, inputs = CASES[process]
    row = inputs | state | {"shape": SHAPE, "scale": SCALE, "current_interval": X} | changes
    return wo.forecast(row, policy=kind, periods=periods, period_length=length, runs=runs, quantiles=[0.9])


def held_at_x(process, **inputs):
    """The policy whose limits allow only X."""
    kind, own = CASES[process]
    age = kind(**own).replace_at_age(X)
    return kind(**own | inputs, min_age=age, max_age=age)


def test_the_cases_have_every_policy():
    assert {kind for kind, _ in CASES.values()} >= set(POLICIES.values())


@pytest.mark.slow
@each_state
def test_the_sampler_against_a_plain_simulation(process, state):
    generator, runs, end, totals = random.Random(1), 12_000, 3.1416, []
    for _ in range(runs):
        asset = Asset(generator, RATE, end, DEAD)
        process(asset, X, **state)
        while asset.clock < end:
            process(asset, X)
        totals.append([getattr(asset, name) for name in STREAMS])
    found = forecast(process, state, end, discount_rate=RATE, yearly_use=1, prob_dead_on_arrival=DEAD)
    for name, values in zip(STREAMS, np.transpose(totals), strict=True):
        assert found.total[name] == approx(values.mean(), abs=4.5 * values.std() / runs**0.5 + 1e-3), name
    spend = np.transpose(totals)[2]
    assert found.total["spend_sd"] == approx(spend.std(), rel=0.04)
    (most,) = found.quantiles["spend"]
    assert np.mean(spend < most * (1 - 1e-9)) - 0.015 < 0.9 < np.mean(spend <= most * (1 + 1e-9)) + 0.015


@pytest.mark.slow
@each_state
def test_the_present_value_against_the_sampler(process, state):
    terms = {"discount_rate": RATE, "yearly_use": 1, "prob_dead_on_arrival": DEAD}
    sampled = forecast(process, state, 15 / RATE, **terms).total
    best = wo.optimize(held_at_x(process, **terms, **state), LIFE)
    assert best.present_value == approx(sampled["discounted_spend"], abs=4 * sampled["discounted_spend_sd"] / 2**7.5)


@pytest.mark.slow
@each_policy
def test_the_cost_rate_and_the_availability_against_the_sampler(process):
    """Where each event costs its own downtime, the cost rate is the share of the time that is lost."""
    best = wo.optimize(held_at_x(process, prob_dead_on_arrival=DEAD), LIFE, extras="availability")
    found = forecast(process, {"current_age": 0}, 300, periods=2, runs=2**11, prob_dead_on_arrival=DEAD)
    assert found.spend[1] / 300 == approx(best.cost_rate, rel=3e-3)
    kind, inputs = CASES[process]

    def by_downtime(event):
        return event and event._replace(cost=event.downtime) if isinstance(event, wo.Event | None) else event

    class Lost(wo.Policy):
        def cycle(self):
            cycle = kind(**inputs).cycle()
            opening = cycle.opening and wo.Opening(*map(by_downtime, cycle.opening))._replace(
                pro_rata=0, cost_extension=0
            )
            cycle = wo.Cycle(*map(by_downtime, cycle))._replace(opening=opening)
            return cycle._replace(cost_hidden=1) if cycle.inspection else cycle

    row = {"current_age": 0, "shape": SHAPE, "scale": SCALE, "current_interval": X, "prob_dead_on_arrival": DEAD}
    lost = wo.forecast(row, policy=Lost, periods=2, period_length=300, runs=2**11).spend[1] / 300
    assert 1 - best.availability == approx(lost, rel=4e-3)


@pytest.mark.slow
@each_policy
@pytest.mark.parametrize("life", [LIFE, wo.Gamma(3, 0.2), wo.Weibull(3, 0.6, threshold=0.1)], ids=repr)
def test_a_tuned_kernel_agrees_with_the_formula(process, life):
    kind, inputs = CASES[process]
    downtimes = [name for name in inputs if name.startswith("downtime_")]
    plain = inputs | dict.fromkeys(downtimes, 0)
    x = np.array([0.05, X, 3.0])
    for changes in ({}, *({name: inputs[name]} for name in downtimes)):
        for rate in (0, RATE):
            policy = kind(**plain | changes, discount_rate=rate, yearly_use=1, prob_dead_on_arrival=DEAD)
            by_formula = Batch(policy, knowledge_of(life), len(x))
            by_formula._groups = list(
                _groups(families_of(policy, "cost_rate", len(x), reads_kernels=False), by_formula)
            )
            assert wo.cost_rate(policy, life, x) == approx(by_formula.price(x), rel=1e-9), (changes, rate)


@pytest.mark.slow
@each_policy
@pytest.mark.parametrize("rate", [0, RATE])
def test_the_optimum_is_the_least_and_meets_its_limit_on_the_availability(process, rate):
    kind, inputs = CASES[process]
    policy, x = kind(**inputs, discount_rate=rate, yearly_use=1), np.geomspace(0.01, 30, 60)
    best = wo.optimize(policy, LIFE, extras="availability")
    assert best.cost_rate <= wo.cost_rate(policy, LIFE, x).min() * (1 + 1e-12)
    assert best.cost_rate == approx(wo.cost_rate(policy, LIFE, best.optimum), rel=1e-9)
    shares = Batch(policy, knowledge_of(LIFE), len(x), measure="availability").price(x)
    level = (max(shares.max(), best.availability) + best.availability) / 2 - 1e-9
    limited = wo.optimize(kind(**policy.given, min_availability=level), LIFE)
    assert limited.availability >= level
    assert limited.cost_rate <= wo.cost_rate(policy, LIFE, x)[shares >= level].min(initial=np.inf) * (1 + 1e-12)


@each_policy
@pytest.mark.parametrize("age", [0.0, 0.15, 3.0])
def test_the_remaining_life_and_the_chance_within_a_horizon(process, age):
    def survival(time):
        return np.exp((age / SCALE) ** SHAPE - ((age + time) / SCALE) ** SHAPE)

    state = {"overhauls_so_far": 0} if "overhauls_so_far" in CASES[process][0].inputs else {}
    best = wo.optimize(held_at_x(process, current_age=age, horizon=0.2, **state), LIFE)
    assert best.mean_remaining_life == approx(integrate.quad(survival, 0, np.inf, epsabs=0)[0], rel=1e-9)
    assert best.prob_failure_in_horizon == approx(1 - survival(0.2), rel=1e-12)
    if age < X:
        assert (best.time_left, best.overdue) == (approx(best.replace_at_age - age), False)


@pytest.mark.slow
@each_policy
@pytest.mark.parametrize("lifetime", ["weibull", "draws"])
def test_a_simulation_learns_the_life(process, lifetime):
    kind, inputs = CASES[process]
    prior = wo.Belief.prior(prior_life=0.45, prior_failures=3, shape_min=1.8, shape_max=3, atoms=4)
    if lifetime == "draws":
        prior = wo.Belief.from_draws(wo.Weibull([2, 2, 3, 2.5], [0.3, SCALE, 0.45, 0.35]))
    plain = {name: value for name, value in inputs.items() if not name.startswith("downtime_")}
    policy = kind(**plain, max_age=8)
    found = wo.simulate(policy, prior, LIFE, runs=6 if kind.name == "Everything" else 24, cycles=12, threads=1)
    assert found.replace_at_age[0, 0] == approx(wo.optimize(policy, prior).replace_at_age, rel=1e-6)
    assert found.regret[:, -1].mean() <= 0.7 * found.regret[:, 0].mean() + 1e-9


@pytest.mark.slow
def test_the_mean_of_one_cycles_rate():
    """At shape 3, since up to shape 2 that rate has no variance."""
    generator, rates = random.Random(7), []
    for _ in range(60_000):
        asset = Asset(generator, 0.0, np.inf, shape=3.0)
        asset.pay = lambda cost, *_, asset=asset: setattr(asset, "spend", asset.spend + cost)
        critical(asset, X)
        rates.append(asset.spend / asset.clock)
    costs = {name: value for name, value in CASES[critical][1].items() if not name.startswith("downtime_")}
    policy = wo.CriticalFailure(**costs | {"criterion": "one-cycle"})
    assert wo.cost_rate(policy, wo.Weibull(3, SCALE), X) == approx(np.mean(rates), abs=4 * np.std(rates) / 245)


@pytest.mark.slow
@each_policy
def test_a_budget_from_records_agrees_with_a_table_of_the_running_units(process):
    kind, inputs = CASES[process]
    inputs = {name: value for name, value in inputs.items() if not name.startswith("downtime_")} | {"max_age": 8}
    belief, ages = wo.Belief.prior(shape=SHAPE, prior_life=SCALE, prior_failures=1e9), [0.05, 0.3, 0.62]
    asked = {"periods": 2, "period_length": 1.5, "lead_time": 0.4, "discount_rate": RATE, "yearly_use": 1}
    with warnings.catch_warnings(action="ignore", category=wo.WearoutWarning):
        found = wo.forecast(wo.History(ages, "end"), policy=kind, belief=belief, **inputs, **asked)
    expected = wo.forecast({"age": ages}, policy=kind, life=LIFE, **inputs, **asked)
    for name in STREAMS:
        assert getattr(found, name) == approx(getattr(expected, name), rel=0.02, abs=0.01), name
    assert found.groups["spares"] == approx(expected.groups["spares"], abs=1)


def test_an_uncertain_chance_of_a_critical_failure_is_averaged():
    kind, inputs = CASES[critical]
    inputs = {name: value for name, value in inputs.items() if name != "prob_critical"}
    held = inputs | {"min_age": X, "max_age": X, "discount_rate": RATE, "yearly_use": 1, "current_age": 0.3}
    chances, weights = special.roots_sh_jacobi(30, 2 + 5 - 1, 2)
    found = wo.optimize(kind(**held, critical_u=2, critical_v=5), LIFE, extras="availability")
    each = wo.optimize(kind(**held, prob_critical=chances), LIFE, extras="availability")
    for name in ("cost_rate", "availability", "present_value", "prob_failure_ahead"):
        assert getattr(found, name) == approx(np.average(getattr(each, name), weights=weights), rel=1e-8), name


@pytest.mark.slow
@each_policy
def test_a_tabulated_life_gives_the_same_figures(process):
    policy = held_at_x(process, discount_rate=RATE, yearly_use=1, current_age=0.3, horizon=0.2)
    found, expected = (
        wo.optimize(policy, life, extras="availability") for life in (stats.weibull_min(SHAPE, scale=SCALE), LIFE)
    )
    for name in ("cost_rate", "availability", "present_value", "mean_remaining_life", "prob_failure_in_horizon"):
        assert getattr(found, name) == approx(getattr(expected, name), rel=1e-6), name
