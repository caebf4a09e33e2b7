"""Other sweeps with a known life, against plain rows."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from . import scenarios
from .timing import MILLION, plain_rows

pytestmark = pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")


def drawn(rows, **ranges):
    return scenarios.drawn(rows, seed=1, **ranges)


def with_life(name, shapes):
    return lambda rows: {"lifetime": name, **drawn(rows, shape=shapes)}


def hard_shapes(rows):
    """One in a hundred has its minimum 30 orders of magnitude from the first guess, or has none."""
    hard, easy = drawn(rows, shape=(1.001, 1.02)), drawn(rows, shape=(1.5, 4))
    return {"shape": np.where(np.arange(rows) % 100 == 0, hard["shape"], easy["shape"])}


def four_policies(rows):
    names = np.array(["age-replacement", "minimal-repair", "extended-warranty", "renewing-warranty"])
    policies = names[drawn(rows, place=(0, 4))["place"].astype(int)]
    return {
        "policy": pl.Series(policies),
        "cost_repair": 1.0,
        "warranty": np.where(policies == "minimal-repair", 0.0, 0.1),
        "extensions": 1,
        "extension_length": 0.1,
        "cost_extension": 0.1,
        "prob_overrun": 0.2,
    }


def warranty_and_downtime(rows):
    return {"warranty": 0.3, "cost_warranty_failure": 2.0, "downtime_unplanned": 0.05}


# The rows, the changes to a table of Weibull age replacement, and the target.
CASES = {
    "a warranty and downtime": (MILLION, warranty_and_downtime, None),
    "discounted": (200_000, lambda rows: drawn(rows, discount_rate=(0.01, 0.1)), 1 / 6),
    "1% of the shapes just above 1": (MILLION, hard_shapes, None),
    "mixed with three other policies": (MILLION, four_policies, None),
    "a Gompertz life": (MILLION, with_life("gompertz", (0.001, 0.2)), 1 / 6),
    "a log-logistic life": (MILLION, with_life("loglogistic", (2, 6)), 1 / 6),
    "a gamma life": (300_000, with_life("gamma", (2, 9)), None),
    "a lognormal life": (300_000, with_life("lognormal", (0.2, 0.7)), None),
    "a life with a threshold": (MILLION, lambda rows: drawn(rows, threshold=(0.1, 1)), 1 / 5),
}


@pytest.mark.parametrize("case", CASES)
def test_age_replacement(race_sweep, scaled, case):
    rows, changes, target = CASES[case]
    columns = scenarios.age_replacement(scaled(rows)) | changes(scaled(rows))
    race_sweep("known lives", f"age replacement, {case}", columns, plain_rows(scaled(MILLION)), target=target)


REPAIRED = {"cost_planned": (10, 30), "cost_repair": 3}
# Each policy's inputs at a scale of 1000. A pair is a range to draw from.
DISCOUNTED = {
    "minimal-repair": REPAIRED,
    "nonrenewing-warranty": REPAIRED | {"warranty": 500, "repair_warranty": 200, "age_at_switch": 300},
    "extended-warranty": REPAIRED | {"warranty": 500, "extensions": 2, "extension_length": 200, "cost_extension": 1},
    "renewing-warranty": REPAIRED | {"warranty": 500, "prob_overrun": 0.15, "cost_warranty_failure": 1},
    "critical-failure": REPAIRED | {"cost_unplanned": 60, "prob_critical": 0.2, "criterion": "long-run"},
    "block-replacement": {"cost_planned": (0.5, 1.5), "cost_unplanned": 5},
    "imperfect-repair": REPAIRED | {"age_retained": 0.5},
    "periodic-overhaul": REPAIRED | {"age_retained": 0.3, "cost_overhaul": 2, "overhauls": 4},
    "failure-limit": REPAIRED | {"cost_unplanned": 40, "failure_limit": 4},
    "failure-finding": {"cost_inspection": (0.5, 1.5), "cost_unplanned": 5, "cost_hour_failed": 0.05},
}


@pytest.mark.parametrize("policy", DISCOUNTED)
def test_discounting(race_sweep, scaled, policy):
    ranges = {name: value for name, value in DISCOUNTED[policy].items() if isinstance(value, tuple)}
    columns = DISCOUNTED[policy] | drawn(scaled(100_000), shape=(1.5, 4), **ranges)
    columns |= {"policy": policy, "scale": 1000, "discount_rate": 3e-4}
    race_sweep("discounted", policy, columns, plain_rows(scaled(MILLION)), target=1 / 100)


def test_a_scipy_life(race_sweep, scaled):
    columns, life = scenarios.age_replacement(scaled(MILLION)), stats.invgauss(0.2, scale=5)
    del columns["shape"], columns["scale"]
    solved = race_sweep(
        "known lives", "age replacement, a SciPy distribution", columns, plain_rows(scaled(MILLION)), life=life
    )
    assert set(solved.status) <= {"interior", "never"}


@pytest.mark.quick
def test_all_extras(race_sweep, scaled):
    columns = scenarios.age_replacement(scaled(MILLION))
    race_sweep(
        "known lives",
        "age replacement, all the extras",
        columns,
        plain_rows(scaled(MILLION)),
        target=1 / 6,
        extras="all",
    )
