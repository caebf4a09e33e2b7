"""Sweeps under a belief, against plain rows."""

from typing import NamedTuple

import pytest

import wearout as wo

from . import scenarios
from .scenarios import SHARP_PRIOR, TEN_COUNTS, VAGUE_PRIOR
from .timing import MILLION, Baseline, plain_rows, sweep_from_scratch

pytestmark = pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")

BELIEFS = {
    "a sharp belief": lambda: wo.Belief.prior(**SHARP_PRIOR),
    "a vague belief": lambda: wo.Belief.prior(**VAGUE_PRIOR),
    "a belief from five units": lambda: wo.learn(
        wo.History([13467, 12011, 7798, 7928, 13760], ["end"] * 4 + ["failure"])
    ),
    "a belief from repair counts": lambda: wo.Belief.prior(**VAGUE_PRIOR).update(TEN_COUNTS, prob_critical=0.25),
    "4,000 lognormal draws": lambda: wo.Belief.from_draws(
        wo.Lognormal(**scenarios.drawn(4000, shape=(0.3, 0.5), scale=(800, 1200)))
    ),
}
SHARP, VAGUE, FIVE_UNITS, COUNTS, DRAWS = BELIEFS

# Inputs, as `scenarios.columns_of` takes them.
AGE = {"policy": "age-replacement", "cost_planned": (0.5, 2), "cost_unplanned": (3, 50)}
WARRANTED = AGE | {"cost_warranty_failure": 2}
CRITICAL = {
    "policy": "critical-failure",
    "criterion": "one-cycle",
    "cost_planned": (30, 60),
    "cost_unplanned": (100, 200),
    "cost_repair": (2, 40),
}
LONG_RUN = CRITICAL | {"criterion": "long-run"}
RANDOM_CHANCE = {"critical_u": 2, "critical_v": 5}
RENEWING = {
    "policy": "renewing-warranty",
    "warranty": 0.3,
    "prob_overrun": 0.2,
    "cost_warranty_failure": 1.0,
    "cost_planned": (10, 50),
    "cost_repair": (1, 6),
}
OWN_PRIOR = {"prior_life": (500, 2000), "prior_failures": (2, 20), "shape_min": (1.2, 2), "shape_max": (3, 5)}


class Case(NamedTuple):
    work: str
    belief: str | None  # None if the inputs state a prior
    inputs: dict
    rows: int = MILLION
    most_plain_rows: float | None = None  # the target
    marks: tuple = ()


QUICK, FULL_SIZE_ONLY = (pytest.mark.quick,), (pytest.mark.full_size_only,)
CASES = [
    Case("age replacement", SHARP, AGE, most_plain_rows=4),
    Case("age replacement", VAGUE, AGE, most_plain_rows=5),
    Case("age replacement", FIVE_UNITS, AGE, most_plain_rows=5, marks=QUICK),
    Case("age replacement", DRAWS, AGE, most_plain_rows=4),
    Case("age replacement with four warranties", SHARP, WARRANTED | {"warranty": [0, 0.125, 0.25, 0.375]}),
    Case("discounted age replacement", VAGUE, AGE | {"discount_rate": 0.05}, most_plain_rows=10),
    Case("renewing warranty", VAGUE, RENEWING, most_plain_rows=10),
    Case("critical failure", COUNTS, CRITICAL, most_plain_rows=10),
    Case("critical failure with a random chance", VAGUE, CRITICAL | RANDOM_CHANCE, most_plain_rows=10),
    Case("long-run critical failure", VAGUE, LONG_RUN | {"prob_critical": 0.3}, most_plain_rows=10),
    Case(
        "long-run critical failure with a random chance",
        SHARP,
        LONG_RUN | RANDOM_CHANCE,
        most_plain_rows=10,
        marks=FULL_SIZE_ONLY,
    ),
    Case("age replacement, sharp priors", None, AGE | SHARP_PRIOR | {"prior_b": (20, 30)}, 5000, 700),
    Case("age replacement, vague priors", None, AGE | VAGUE_PRIOR | {"prior_b": (0.2, 0.3)}, 5000, 700),
    Case("age replacement, any priors", None, AGE | OWN_PRIOR, 5000, 450),
    Case("age replacement", SHARP, WARRANTED | {"warranty": (0.1, 0.4), "downtime_unplanned": (0, 0.1)}, 5000, 700),
    Case(
        "age replacement",
        FIVE_UNITS,
        WARRANTED | {"warranty": (500, 2000), "downtime_unplanned": (0, 30)},
        2000,
        700,
        marks=QUICK,
    ),
]


def name_of(case):
    return ", ".join(filter(None, (case.work, case.belief)))


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=case.marks, id=f"{name_of(case)}, {case.rows} rows") for case in CASES]
)
def test_a_sweep(race_sweep, scaled, case):
    settings = {}
    if case.belief:
        settings["life"] = BELIEFS[case.belief]()
    if case.most_plain_rows:
        settings["target"] = 1 / case.most_plain_rows
    columns = scenarios.columns_of(case.inputs, scaled(case.rows), seed=1)
    race_sweep("beliefs", name_of(case), columns, plain_rows(scaled(MILLION)), rounds=2, **settings)


@pytest.mark.parametrize("rows", [20, 1000])
def test_discounting_under_one_failure(race_sweep, rows):
    columns, life = scenarios.columns_of(AGE, rows, seed=1), BELIEFS[FIVE_UNITS]()
    undiscounted = Baseline("no discount", lambda: sweep_from_scratch(columns, life=life), rows)
    work = f"discounted age replacement, {FIVE_UNITS}"
    race_sweep("beliefs", work, columns | {"discount_rate": 1e-5}, undiscounted, target=1 / 3, life=life)


@pytest.mark.parametrize(
    ("work", "changes", "rows"),
    [
        ("non-renewing warranty, any priors", dict.fromkeys(("prior_a", "prior_b", "shape_max"), (2, 4)), MILLION),
        ("non-renewing warranty, any weights of the shapes", {"shape_c": (1, 3)}, 100_000),
        ("non-renewing warranty, shapes on both sides of 1", {"shape_min": 0.3}, MILLION),
        ("non-renewing warranty, repairs that grow dearer", {"repair_growth": 0.5}, MILLION),
    ],
    ids=["priors", "weights", "both sides of 1", "dearer repairs"],
)
def test_a_nonrenewing_warranty(race_sweep, scaled, work, changes, rows):
    columns = scenarios.nonrenewing(scaled(rows)) | scenarios.columns_of(changes, scaled(rows), seed=1)
    race_sweep("beliefs", work, columns, plain_rows(scaled(MILLION)))
