"""Under a belief, discounted, with extras: the time for one row, against a plain row of age replacement"""

import numpy as np
import pytest

import wearout as wo
from wearout.engine.solvers import curve_tables

from . import workloads
from .workloads import STUDY_PRIOR, TEN_COUNTS


def drawn(size, **ranges):
    random = np.random.default_rng(1)
    return {name: random.uniform(low, high, size) for name, (low, high) in ranges.items()}


def age(size):
    return {"policy": "age-replacement", **drawn(size, cost_planned=(0.5, 2), cost_unplanned=(3, 50))}


def critical(size):
    costs = drawn(size, cost_planned=(30, 60), cost_unplanned=(100, 200), cost_repair=(2, 40))
    return {"policy": "critical-failure", **costs}


def renewing(size):
    warranty = {"warranty": 0.3, "prob_overrun": 0.2, "cost_warranty_failure": 1.0}
    return {"policy": "renewing-warranty", **warranty, **drawn(size, cost_planned=(10, 50), cost_repair=(1, 6))}


def known(size, **ranges):
    return workloads.age_replacement(size) | drawn(size, **ranges)


SHARP = STUDY_PRIOR | {"prior_a": 100.0, "prior_b": 25.0}
BELIEFS = {
    None: lambda: None,
    "sharp": lambda: wo.Belief.prior(**SHARP),
    "vague": lambda: wo.Belief.prior(**STUDY_PRIOR),
    "five units": lambda: wo.learn(wo.History([13467, 12011, 7798, 7928, 13760], ["end"] * 4 + ["failure"])),
    "mixture": lambda: wo.Belief.prior(**STUDY_PRIOR).update(TEN_COUNTS, prob_critical=0.25),
}
OWN_PRIOR = {"prior_life": (500, 2000), "prior_failures": (2, 20), "shape_min": (1.2, 2), "shape_max": (3, 5)}
LONG_RUN, RANDOM_P, MILLION = {"criterion": "long-run"}, {"critical_u": 2, "critical_v": 5}, 1_000_000
# The rows, their belief, the table, and the target in plain rows.
CASES = {
    "age replacement, sharp": (MILLION, "sharp", age, 5),
    "age replacement, vague": (MILLION, "vague", age, 5),
    "age replacement, five units": (MILLION, "five units", age, 5),
    "four warranties, shuffled": (
        MILLION,
        "sharp",
        lambda n: age(n) | {"warranty": np.arange(n) % 4 / 8, "cost_warranty_failure": 2},
        None,
    ),
    "one-cycle, count mixture": (MILLION, "mixture", critical, 10),
    "renewing warranty, vague": (MILLION, "vague", renewing, 10),
    "long-run, vague": (MILLION, "vague", lambda n: critical(n) | LONG_RUN | {"prob_critical": 0.3}, 10),
    "one-cycle, random p, vague": (MILLION, "vague", lambda n: critical(n) | RANDOM_P, 10),
    "long-run, random p, sharp": (MILLION, "sharp", lambda n: critical(n) | RANDOM_P | LONG_RUN, 10),
    "discounted, vague": (MILLION, "vague", lambda n: age(n) | {"discount_rate": 0.05}, 10),
    "own prior on every row, sharp": (5000, None, lambda n: age(n) | SHARP | drawn(n, prior_b=(20, 30)), 700),
    "own prior on every row, vague": (5000, None, lambda n: age(n) | STUDY_PRIOR | drawn(n, prior_b=(0.2, 0.3)), 700),
    "own prior_life, prior_failures and shapes": (5000, None, lambda n: age(n) | drawn(n, **OWN_PRIOR), 700),
    "own warranty and downtime, five units": (
        2000,
        "five units",
        lambda n: age(n) | {"cost_warranty_failure": 2} | drawn(n, warranty=(500, 2000), downtime_unplanned=(0, 30)),
        700,
    ),
    "own warranty and downtime, sharp": (
        5000,
        "sharp",
        lambda n: age(n) | {"cost_warranty_failure": 2} | drawn(n, warranty=(0.1, 0.4), downtime_unplanned=(0, 0.1)),
        700,
    ),
    "known, own discount rate": (200_000, None, lambda n: known(n, discount_rate=(0.01, 0.1)), 6),
    "known, Gompertz": (MILLION, None, lambda n: known(n, shape=(0.001, 0.2)) | {"lifetime": "gompertz"}, 6),
    "known, log-logistic": (MILLION, None, lambda n: known(n, shape=(2, 6)) | {"lifetime": "loglogistic"}, 6),
    "all extras": (MILLION, None, known, 6),
}


@pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")
@pytest.mark.parametrize("case", CASES)
def test_path(race, rows, quick, case):
    """The targets for shared curves need the full number of rows, over which the tabulation is spread."""
    size, belief, table, most = CASES[case]
    if quick and case == "long-run, random p, sharp":
        pytest.skip("a full run only")
    size, plain = size if size == MILLION else rows(size), workloads.age_replacement(rows(MILLION))
    columns, belief, solved = table(size), BELIEFS[belief](), []

    def ours():
        curve_tables.forget_all()
        solved[:] = [wo.sweep(columns, belief, threads=1, extras="all" if "extras" in case else ())]

    race(case, ours, size, lambda: wo.sweep(plain, threads=1), rows(MILLION), target=most and 1 / most, rounds=2)
    assert "invalid" not in solved[0].status
