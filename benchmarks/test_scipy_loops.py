"""Sweeps against a loop over SciPy's minimiser, whose answers must agree with ours."""

import pytest
from numpy.testing import assert_allclose

import wearout as wo

from . import baselines, counting, scenarios
from .scenarios import JUNG_PRIOR, TEN_COUNTS, VAGUE_PRIOR
from .timing import MILLION, scipy_loop


def assert_agrees(solved, loop):
    optima, cost_rates = loop.work()
    assert_allclose(solved.cost_rate[: loop.items], cost_rates, rtol=1e-8)
    assert_allclose(solved.optimum[: loop.items], optima, atol=1e-4)


@pytest.mark.quick
def test_age_replacement(race_sweep, scaled):
    """The manual has it among the peers."""
    columns = scenarios.age_replacement(scaled(MILLION))
    loop = scipy_loop(baselines.age_replacement, columns, 1000)
    assert_agrees(race_sweep(None, "age replacement", columns, loop, rounds=7), loop)


@pytest.mark.quick
def test_nonrenewing_warranty(race_sweep, scaled):
    columns, atoms = scenarios.nonrenewing(scaled(MILLION)), baselines.shape_atoms(JUNG_PRIOR | {"atoms": 20})
    loop = scipy_loop(lambda row: baselines.nonrenewing(row, *atoms), columns, 1000)._replace(rounds=20)
    work = "non-renewing warranty, Jung's prior"
    assert_agrees(race_sweep("SciPy loops", work, columns, loop, target=1000, rounds=20), loop)


@pytest.mark.quick
def test_one_cycle(race_sweep, scaled):
    columns, atoms = scenarios.critical_failure(scaled(100_000)) | VAGUE_PRIOR, baselines.shape_atoms(VAGUE_PRIOR)
    loop = scipy_loop(lambda row: baselines.one_cycle(row, *atoms, 1.0, 0.25), columns, 200)
    work = "critical failure, a vague belief"
    assert_agrees(race_sweep("SciPy loops", work, columns, loop, target=300, rounds=7), loop)


def test_one_cycle_under_a_mixture(race_sweep, scaled):
    mixture = baselines.Mixture(VAGUE_PRIOR)
    for planned_age, repairs in zip(TEN_COUNTS.planned_ages, TEN_COUNTS.repair_counts, strict=True):
        mixture.update(planned_age, int(repairs), 0.25)
    belief, gammas = wo.Belief.prior(**VAGUE_PRIOR).update(TEN_COUNTS, prob_critical=0.25), mixture.gammas()
    columns = scenarios.critical_failure(scaled(2000))
    loop = scipy_loop(lambda row: baselines.one_cycle(row, *gammas), columns, 5)._replace(rounds=2)
    work = "critical failure, a belief from repair counts"
    assert_agrees(race_sweep("SciPy loops", work, columns, loop, target=100, life=belief), loop)


# The inputs of the policies that count failures. A pair is the range of a draw.
COUNTING = {
    "block-replacement": {"cost_unplanned": (4, 50)},
    "imperfect-repair": {"cost_repair": (0.7, 5), "age_retained": 0.5},
    "periodic-overhaul": {"cost_repair": (0.2, 5), "cost_overhaul": (0.02, 0.2), "age_retained": 0.4, "overhauls": 4},
    "failure-limit": {"cost_unplanned": (4, 20), "cost_repair": (0.1, 0.5), "failure_limit": 4},
}
ONE_LIFE, OWN_SHAPES = {}, {"shape": (1.5, 4)}


def counting_table(policy, rows, changes):
    inputs = {"shape": 2.5, "scale": 1.0, "cost_planned": 1.0} | COUNTING[policy] | changes
    return scenarios.columns_of(inputs, rows) | {"policy": policy}


@pytest.mark.parametrize(
    ("policy", "changes", "target", "rounds"),
    [
        pytest.param("block-replacement", ONE_LIFE, 200, 3, marks=pytest.mark.quick, id="block"),
        pytest.param("block-replacement", OWN_SHAPES, 30, 1, marks=pytest.mark.quick, id="block, shapes"),
        pytest.param("imperfect-repair", ONE_LIFE, 200, 3, id="imperfect"),
        pytest.param("imperfect-repair", OWN_SHAPES, 30, 1, id="imperfect, shapes"),
        pytest.param(
            "imperfect-repair",
            OWN_SHAPES | {"age_retained": (0.3, 0.9)},
            None,
            1,
            marks=pytest.mark.full_size_only,
            id="imperfect, shapes and age retained",
        ),
        pytest.param("periodic-overhaul", ONE_LIFE, 200, 3, id="overhaul"),
        pytest.param("periodic-overhaul", OWN_SHAPES, 30, 3, id="overhaul, shapes"),
        pytest.param("failure-limit", ONE_LIFE, 200, 3, id="limit"),
        pytest.param("failure-limit", OWN_SHAPES, 30, 3, id="limit, shapes"),
    ],
)
def test_a_policy_that_counts_failures(race_sweep, scaled, policy, changes, target, rounds):
    wo.sweep(counting_table(policy, 300, ONE_LIFE))  # which loads the kernels
    columns = counting_table(policy, scaled(MILLION), changes)
    loop = scipy_loop(getattr(counting, policy.replace("-", "_")), columns, 300)
    solved = race_sweep("SciPy loops", policy.replace("-", " "), columns, loop, target=target, rounds=rounds)
    optima, cost_rates = loop.work()
    assert_allclose(solved.cost_rate[:300], cost_rates, rtol=1e-7)
    assert_allclose(solved.optimum[:300], optima, rtol=1e-4)
