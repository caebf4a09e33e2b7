"""Sweeps of formulas and of users' lives, against plain rows; and elasticities, against the sweep without them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearout as wo

from . import models, scenarios
from .ordinary import PAPERS
from .scenarios import ByAge
from .test_beliefs import AGE, BELIEFS, FIVE_UNITS, SHARP
from .timing import MILLION, Baseline, forget_tables, plain_rows, sweep_from_scratch

MOST_PLAIN_ROWS, MOST_SWEEPS = 25, 5  # the targets
OWN_SHAPES = AGE | {"shape": (1.5, 4), "scale": 1}
WARRANTY = {"warranty": 0.3, "cost_warranty_failure": 2, "downtime_planned": 0.01, "downtime_unplanned": 0.05}
CRITICAL = {
    "policy": "critical-failure",
    "criterion": "one-cycle",
    "cost_planned": (30, 60),
    "cost_unplanned": 150,
    "cost_repair": (2, 40),
}


class Untraceable(ByAge):
    def cost_rate(self, life, x):
        return super().cost_rate(life, float(x))


# The built-in policy's inputs, the formula that stands for it, any belief, the rows, and whether it has the target.
FORMULAS = {
    "age replacement, a warranty and downtime": (OWN_SHAPES | WARRANTY, PAPERS["KnopikMigawa"], None, 100_000, False),
    **{f"age replacement, {belief}": (AGE, ByAge, belief, 100_000, True) for belief in BELIEFS},
    "age replacement that cannot be traced": (OWN_SHAPES, Untraceable, None, 100, False),
    "critical failure, with an integral": (
        CRITICAL | {"shape": (1.5, 4), "scale": 1, "prob_critical": 0.25},
        PAPERS["DayanikGurler"],
        None,
        3000,
        False,
    ),
}


@pytest.mark.parametrize("work", models.SWEEPS)
def test_a_model_from_the_literature(race_sweep, scaled, work):
    inputs, most = models.SWEEPS[work]
    columns = scenarios.columns_of(inputs, scaled(500 if most > 10_000 else 10_000))
    race_sweep("own models", work, columns, plain_rows(scaled(MILLION)), target=1 / most, rounds=5)


@pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")
@pytest.mark.parametrize("work", FORMULAS)
def test_a_formula(race_sweep, scaled, work):
    inputs, formula, belief, rows, has_target = FORMULAS[work]
    columns, life = scenarios.columns_of(inputs, scaled(rows)), belief and BELIEFS[belief]()
    target = 1 / MOST_PLAIN_ROWS if has_target else None
    own = columns | {"policy": formula}
    solved = race_sweep("own models", work, own, plain_rows(scaled(MILLION)), target=target, rounds=5, life=life)
    assert_allclose(solved.cost_rate, wo.sweep(columns, life).cost_rate, rtol=1e-9)


def _learned():
    return wo.learn(wo.History(10 * np.random.default_rng(0).weibull(2.5, 8)))


def _testing_interval():
    return wo.optimize(wo.FailureFinding(cost_inspection=1, min_availability=0.98), _learned()).optimum


def _three_decisions():
    choices = {name: wo.Choose(*ends) for name, ends in models.THREE_DECISIONS.items()}
    return wo.optimize(models.TestsThenReplacement(**choices), models.WEAK_AND_SOUND, threads=1).optimum


def _sobol_indices():
    forget_tables()
    scenario, ranges = (
        {"policy": models.AfterTheJob},
        {"cost_planned": (0.5, 2), "cost_unplanned": (5, 30), "job_rate": (0.3, 2)},
    )
    found = wo.sensitivity(scenario, ranges, belief=_learned(), samples=512, threads=1)
    return found.total["cost_rate"]["cost_unplanned"][0]


@pytest.mark.parametrize(
    ("work", "call", "most"),
    [
        ("learning from 8 failures, and failure finding with min_availability", _testing_interval, 0.5),
        ("three decisions, with sums of integrals", _three_decisions, 15),
        ("Sobol indices from 512 samples, with integrals under a belief", _sobol_indices, 50),
    ],
    ids=["availability", "decisions", "sobol"],
)
def test_one_question_of_a_model(race, scaled, work, call, most):
    million = plain_rows(scaled(MILLION))._replace(name="a million plain rows", items=1)
    assert race("questions of own models", work, call, baseline=million, target=1 / most, rounds=3) > 0


@pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")
@pytest.mark.parametrize(
    ("work", "inputs", "belief", "rows"),
    [
        ("age replacement, four inputs", OWN_SHAPES, None, MILLION),
        ("the same as a formula", OWN_SHAPES | {"policy": ByAge}, None, 100_000),
        ("a belief from five units, two inputs", AGE, FIVE_UNITS, 100_000),
        ("a sharp belief, four inputs", AGE | {"warranty": (0.1, 0.3), "cost_warranty_failure": 2}, SHARP, 3000),
    ],
    ids=["kernel", "formula", "shared curves", "gauss rules"],
)
def test_elasticities(race_sweep, scaled, work, inputs, belief, rows):
    columns, life = scenarios.columns_of(inputs, scaled(rows)), belief and BELIEFS[belief]()
    alone = Baseline("the sweep alone", lambda: sweep_from_scratch(columns, life=life), scaled(rows), rounds=4)
    solved = race_sweep("elasticities", work, columns, alone, target=1 / MOST_SWEEPS, life=life, extras="elasticities")
    by_costs = [values for name, values in solved.extras.items() if name.startswith("cost_rate_by_cost")]
    is_decided = solved.status != "undecided"
    assert is_decided.mean() > 0.9
    assert_allclose(sum(by_costs)[is_decided], 1, rtol=1e-6)  # to double every cost doubles the cost rate
