"""A few small scenarios for every kernel. Run as a module, it prints their answers."""

import json

import numpy as np

import wearout as wo
from wearout.lifetimes import SHAPED
from wearout.policies import POLICIES

from .. import scenarios
from ..formulas.models import ByAge

RENEWING = {"block-replacement": {"cost_unplanned": 9}, "imperfect-repair": {"cost_repair": 3, "age_retained": 0.8}}


def answers():
    random, found = np.random.default_rng(0), []
    pairs = [(policy, "weibull") for policy in POLICIES if policy not in (*RENEWING, "failure-finding")]
    pairs += [("age-replacement", name) for name in SHAPED]
    pairs += [("minimal-repair", "gamma"), ("minimal-repair", "lognormal"), ("extended-warranty", "prior")]
    for policy, lifetime in pairs:
        solved = wo.sweep(scenarios.table([scenarios.draw(random, policy, lifetime) for _ in range(3)]), threads=1)
        found += [*solved.optimum, *solved.cost_rate]
    for policy, inputs in RENEWING.items():  # a table of renewals takes minutes in plain Python, unless it is rough
        solved = wo.sweep(inputs, policy=policy, cost_planned=1, shape=2, scale=1, threads=1, tolerance=0.01)
        found += [*solved.optimum, *solved.cost_rate]

    prior = wo.Belief.prior(prior_a=30, prior_b=20, shapes=[2, 3], prob_critical=0.5)
    belief = prior.update(wo.CountHistory([0.6], [1]))
    policy = wo.CriticalFailure(cost_planned=5, cost_unplanned=9, cost_repair=1, criterion="one-cycle")
    best = wo.optimize(policy, belief, extras="saving")
    found += [best.optimum, best.saving, *wo.cost_surface(policy, belief, [0.5, np.inf]).ravel()]
    found += [wo.cost_rate(wo.MinimalRepair(cost_planned=4, cost_repair=1), prior, 0.7)]
    found += [*wo.simulate(policy, prior, wo.Weibull(2.5, 1), runs=1, cycles=2, data="counts").replace_at_age[0]]
    found += [*wo.forecast({"age": [1]}, periods=2, runs=64, shape=3, scale=2, cost_planned=1, cost_unplanned=5).spend]
    found += [wo.optimize(ByAge(cost_planned=1), wo.Weibull(2.5, 1)).optimum]
    return [float(number) for number in (*found, *with_extras_and_shared_work())]


def with_extras_and_shared_work():
    costs = {"policy": "age-replacement", "cost_planned": 1, "cost_unplanned": 5}
    many = costs | {"cost_unplanned": np.linspace(4, 9, 400)}
    belief = wo.Belief.prior(prior_a=30, prior_b=20, shapes=[2, 3])
    limited = wo.sweep(costs | {"shape": 2.5, "scale": 1, "max_age": [0.3, 9]}, threads=1, extras="all")
    shared = wo.sweep(many, belief, threads=1, extras="all")
    apart = wo.sweep(costs | {"downtime_unplanned": np.linspace(0.01, 0.1, 16)}, belief, threads=1)
    stepped = wo.sweep(costs, life=wo.KaplanMeier(wo.History([3, 5, 8])), extras="window")
    discounted = wo.sweep(costs | {"lifetime": "gompertz", "shape": 0.1, "scale": 1, "discount_rate": 0.1}, threads=1)
    for solved in (limited, shared, apart, discounted):
        yield from (*solved.optimum, *solved.cost_rate)
    yield from (*limited.window_low, *limited.window_high, *shared.saving, *shared.window_low, *stepped.window_low)


if __name__ == "__main__":
    print(json.dumps(answers()))
