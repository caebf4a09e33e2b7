"""Beside the peers: speed, and accuracy against mpmath."""

import time
import warnings
from functools import cache
from importlib.metadata import version

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearout as wo

from . import baselines, scenarios
from .scenarios import rows_of
from .timing import MILLION, Baseline, least_time

WRONG = 1e-3  # a cost this much above the least is a wrong answer, not an imprecise one


def wearout(columns):
    return wo.sweep(columns, threads=1).optimum


def scipy(columns):
    return [baselines.age_replacement(row)[0] for row in rows_of(columns, len(columns["shape"]))]


def relife(columns):
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    ones = np.ones(len(columns["shape"]))
    return AgeReplacementPolicy(Weibull(columns["shape"], ones / columns["scale"])).compute_optimal_ar(
        columns.get("discount_rate", 0.0), cf=columns["cost_unplanned"], cp=ones
    )


def reliability(columns):
    from reliability.Repairable_systems import optimal_replacement_time

    quiet = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
    rows = rows_of(columns, len(columns["shape"]))
    unit = 1 if np.ndim(columns["scale"]) else 1000  # it searches from age 1, so the easy inputs get a unit to suit it
    return [
        optimal_replacement_time(1, row["cost_unplanned"], unit * row["scale"], row["shape"], **quiet).ORT / unit
        for row in rows
    ]


def repyability(columns):
    from repyability import NonRepairable
    from surpyval import Weibull

    lives = (
        (Weibull.from_params([row["scale"], row["shape"]]), row["cost_unplanned"])
        for row in rows_of(columns, len(columns["shape"]))
    )
    return [NonRepairable(life, planned_cost=1, unplanned_cost=cost).find_optimal_replacement() for life, cost in lives]


def part(columns, start, stop):
    return {name: value[start:stop] if np.ndim(value) else value for name, value in columns.items()}


def attempt(solve, columns):
    """NaN for every row of a call that raises."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return np.array(solve(columns), dtype=float)
    except (RuntimeError, ValueError, ArithmeticError):
        return np.full(len(columns["shape"]), np.nan)


@mp.workdps(30)
def errors(row, age):
    """The relative error of the age (0 in a near tie with never), and how far its cost is above the least."""
    shape, ratio = mp.mpf(row["shape"]), mp.mpf(row["cost_unplanned"])

    def lived(spent):
        return mp.gammainc(1 / shape, 0, spent) / shape

    def cost(spent):
        return (ratio + (1 - ratio) * mp.exp(-spent)) / lived(spent)

    def slope(log_spent):
        spent = mp.exp(log_spent)
        return mp.log((ratio - 1) * (shape * spent ** (1 - 1 / shape) * lived(spent) + mp.expm1(-spent)))

    if not age > 0:
        return np.inf, np.inf
    best = mp.exp(mp.findroot(slope, (-20, 7), solver="anderson")) if slope(7) > 0 else mp.inf
    found = (mp.mpf(age) / row["scale"]) ** shape
    tie = cost(best) > cost(mp.inf) * (1 - 1e-9)
    return 0.0 if tie else float(abs((found / best) ** (1 / shape) - 1)), max(0.0, float(cost(found) / cost(best) - 1))


def best_batch(solve, columns, sizes):
    return min((least_time(lambda size=size: attempt(solve, part(columns, 0, size))) / size, size) for size in sizes)


# The batch sizes to try for speed, and the rows to check for accuracy.
SOLVERS = {
    wearout: ((MILLION,), 1000),
    scipy: ((1000,), 1000),
    relife: ((300, 1000, 3000, 10_000), 1000),
    repyability: ((20,), 300),
    reliability: ((3,), 100),
}
INPUTS = {"easy": scenarios.age_replacement, "wide": scenarios.wide_age_replacement}


def name_of(library):
    if library == "scipy":
        return "a SciPy loop"
    return f"{library} {version(library)}"


@cache
def wearouts_time(inputs):
    """Measured once, so that every ratio is to the same figure."""
    columns = INPUTS[inputs](MILLION)
    return least_time(lambda: wearout(columns), 7) / MILLION


@pytest.mark.parametrize("solve", SOLVERS, ids=lambda solve: solve.__name__)
@pytest.mark.parametrize("inputs", INPUTS)
def test_age_replacement(record, scaled, inputs, solve):
    pytest.importorskip(solve.__name__)
    (sizes, checked), columns, name = SOLVERS[solve], INPUTS[inputs](MILLION), name_of(solve.__name__)
    checked = scaled(checked)
    ages = attempt(solve, part(columns, 0, checked))
    if solve is wearout:
        seconds = wearouts_time(inputs)
    elif np.isnan(ages).all():  # give it every chance, one row at a time; the time to abort is no rate of solving
        started = time.perf_counter()
        ages = np.concatenate([attempt(solve, part(columns, row, row + 1)) for row in range(checked)])
        seconds, name = (time.perf_counter() - started) / checked, f"{name}, row by row since a batch fails"
    else:
        seconds, _ = best_batch(solve, columns, sizes)

    age_error, excess = np.transpose(
        [errors(row, age) for row, age in zip(rows_of(columns, checked), ages.tolist(), strict=True)]
    )
    is_right, has_failed = excess < WRONG, np.isnan(ages)
    record(
        "peers",
        name,
        inputs=inputs,
        varying=scenarios.varying_inputs(columns),
        seconds_a_solve=seconds,
        wearout_seconds=wearouts_time(inputs),
        wearout_rows=MILLION,
        checked=checked,
        failed=int(has_failed.sum()),
        wrong=int((~is_right & ~has_failed).sum()),
        age_error=age_error[is_right & np.isfinite(ages)].max(initial=0),
    )
    assert solve is not wearout or (age_error.max() < 1e-7 and excess.max() < 1e-9)
    assert (solve, inputs) != (relife, "easy") or np.median(age_error) < 1e-4


def test_discounted_age_replacement(race_sweep, scaled):
    pytest.importorskip("relife")
    columns = scenarios.age_replacement(scaled(200_000)) | {"discount_rate": 0.05}
    _, size = best_batch(relife, columns, (300, 1000, 3000))
    peer = Baseline(name_of("relife"), lambda: attempt(relife, part(columns, 0, size)), size)
    solved = race_sweep("peers' other policies", "discounted age replacement, a row", columns, peer)
    assert_allclose(np.median(np.abs(peer.work() / solved.optimum[:size] - 1)), 0, atol=1e-4)


def simulated_by_repyability(policy, row):
    """Its best cost rate. Block replacement is its imperfect repair with no age retained."""
    from repyability import Repairable
    from surpyval import Weibull
    from surpyval.recurrent import GeneralizedRenewal

    retained = {"block-replacement": 0.0, "failure-limit": 1.0}.get(policy, row.get("age_retained"))
    unit = Repairable(GeneralizedRenewal.from_params([1.0, row["shape"]], retained, kijima="i", dist=Weibull))
    unit.set_repair_and_overhaul_costs(cr=row.get("cost_repair", row.get("cost_unplanned")), co=row["cost_planned"])
    with warnings.catch_warnings(action="ignore"):
        if policy == "failure-limit":
            return unit.optimal_failure_limit_policy(seed=0, max_failures=15).cost_rate
        return unit.optimal_overhaul_policy(seed=0, max_interval=6.0).cost_rate


@pytest.mark.parametrize("policy", ["block-replacement", "imperfect-repair", "failure-limit"])
def test_a_policy_that_counts_failures(record, trial, policy):
    """It needs a planned cost above a repair's, has no overhauls of our kind, and no age in its failure limit."""
    pytest.importorskip("repyability")
    random, count = np.random.default_rng(0), 2 if trial else 10
    columns = {
        "policy": policy,
        "shape": random.uniform(2, 4, count),
        "scale": 1.0,
        "cost_planned": random.uniform(2, 8, count),
    }
    columns |= {
        "block-replacement": {"cost_unplanned": 1.0, "max_age": 6.0},
        "imperfect-repair": {"cost_repair": 1.0, "age_retained": 0.5, "max_age": 6.0},
        "failure-limit": {"cost_repair": 1.0, "cost_unplanned": columns["cost_planned"], "max_failure_limit": 15},
    }[policy]
    if policy == "failure-limit":
        columns["cost_planned"] = np.full(count, 1e9)
    wo.sweep(part(columns, 0, 1) | {"shape": 5.0})
    started = time.perf_counter()
    exact = np.concatenate([wo.sweep(part(columns, row, row + 1), threads=1).cost_rate for row in range(count)])
    middle = time.perf_counter()
    rows = rows_of(
        columns | {"cost_planned": columns["cost_unplanned"]} if policy == "failure-limit" else columns, count
    )
    errors = np.abs([simulated_by_repyability(policy, row) for row in rows] / exact - 1)
    ours, theirs = (middle - started) / count, (time.perf_counter() - middle) / count
    work, peer = f"{policy.replace('-', ' ')}, one call", name_of("repyability")
    figures = {"items": count, "seconds": ours, "baseline_seconds": theirs, "cost_error": errors.max()}
    record("peers' other policies", work, baseline=peer, **figures)
    assert errors.max() < 0.1
