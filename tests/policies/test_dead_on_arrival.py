"""Units that fail at age 0 are charged for, under every policy and by every way from records to a cost."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import wearout as wo

from ..conftest import ROOT

LIVES = [900, 1000, 1200, 1100, 800, 1300]
RECORDS = wo.History([0] * 4 + LIVES)
LIFE, SHARE, DEAD = wo.Weibull(2.5, 1000), 0.2, 0.25  # the last is the mean number with each replacement


@pytest.mark.parametrize(
    ("kind", "inputs", "charged", "price"),
    [
        (wo.AgeReplacement, {"cost_unplanned": 5}, ("cost_planned", "cost_unplanned"), 5),
        (wo.BlockReplacement, {"cost_unplanned": 9}, ("cost_planned", "cost_unplanned"), 9),
        (wo.MinimalRepair, {"cost_repair": 2, "cost_failure": 1}, ("cost_planned",), 3),
        (wo.ImperfectRepair, {"cost_repair": 2, "age_retained": 1}, ("cost_planned",), 2),
        (
            wo.PeriodicOverhaul,
            {"cost_repair": 2, "age_retained": 0.5, "cost_overhaul": 0.1, "overhauls": 2},
            ("cost_planned",),
            2,
        ),
        (
            wo.FailureLimit,
            {"cost_repair": 2, "cost_unplanned": 5, "failure_limit": 2},
            ("cost_planned", "cost_unplanned"),
            5,
        ),
        (
            wo.CriticalFailure,
            {"cost_repair": 2, "cost_unplanned": 5, "prob_critical": 0.3, "criterion": "long-run"},
            ("cost_planned", "cost_unplanned"),
            5,
        ),
        (
            wo.RenewingWarranty,
            {"cost_repair": 2, "warranty": 100, "prob_overrun": 0, "cost_warranty_failure": 0.4},
            ("cost_planned",),
            0.4,
        ),
    ],
)
def test_each_replacement_costs_the_dead_units_that_follow_it(kind, inputs, charged, price):
    inputs = inputs | {"cost_planned": 1}
    by_hand = kind(**inputs | {name: inputs[name] + DEAD * price for name in charged})
    found = wo.optimize(kind(**inputs, prob_dead_on_arrival=SHARE), LIFE)
    assert found.cost_rate == approx(wo.optimize(by_hand, LIFE).cost_rate, rel=1e-12)


def test_the_unit_that_follows_an_overrun_may_be_dead_too():
    """A failure under warranty brings a new unit with the chance 0.2, and so that share of the dead units' cost."""
    inputs = {"cost_repair": 2, "warranty": 400, "prob_overrun": 0.2}
    by_hand = wo.RenewingWarranty(**inputs, cost_planned=1 + DEAD * 0.4, cost_warranty_failure=0.4 + 0.2 * DEAD * 0.4)
    found = wo.RenewingWarranty(**inputs, cost_planned=1, cost_warranty_failure=0.4, prob_dead_on_arrival=SHARE)
    assert wo.optimize(found, LIFE).cost_rate == approx(wo.optimize(by_hand, LIFE).cost_rate, rel=1e-12)


@pytest.mark.parametrize("warranty", [0, 200])
def test_with_downtime_and_discounting_against_a_sum_over_their_number(warranty):
    rate, x, life = 1e-3, 500, stats.weibull_min(2.5, scale=1000)
    covered, late, planned = (2, 150), (5, 80), (1, 10)  # each ending's cost and downtime
    price, outage = covered if warranty else late
    numbers = np.arange(200)
    chances, factors = (1 - SHARE) * SHARE**numbers, np.exp(-rate * outage * numbers)
    of_dead_units, delay = chances @ (price * (np.cumsum(factors) - factors)), chances @ factors

    def failing(low, high):
        return integrate.quad(lambda t: np.exp(-rate * t) * life.pdf(t), low, high)[0]

    endings = [
        (failing(0, warranty), *covered),
        (failing(warranty, x), *late),
        (np.exp(-rate * x) * life.sf(x), *planned),
    ]
    cost = sum(weight * (own + np.exp(-rate * down) * of_dead_units) for weight, own, down in endings)
    renewal = sum(weight * np.exp(-rate * down) * delay for weight, _, down in endings)
    policy = wo.AgeReplacement(
        **{"cost_planned": 1, "cost_unplanned": 5, "cost_warranty_failure": 2, "warranty": warranty},
        **{"downtime_planned": 10, "downtime_unplanned": 80, "downtime_warranty": 150},
        discount_rate=rate,
        prob_dead_on_arrival=SHARE,
    )
    assert wo.cost_rate(policy, LIFE, x) == approx(rate * cost / (1 - renewal), rel=1e-9)


def test_their_downtime_lowers_the_availability():
    policy = wo.AgeReplacement(cost_planned=9, cost_unplanned=5, downtime_unplanned=100, prob_dead_on_arrival=SHARE)
    best = wo.optimize(policy, wo.Exponential(scale=1000), extras="availability")
    assert best.availability == approx(1000 / (1000 + 100 * (1 + DEAD)))


@pytest.mark.parametrize("learn", [wo.learn, wo.fit, wo.KaplanMeier])
def test_a_learned_life_carries_their_share(learn):
    costs = {"cost_planned": 1, "cost_unplanned": 3}
    without = wo.cost_rate(wo.AgeReplacement(**costs), learn(wo.History(LIVES)), np.inf)
    assert wo.cost_rate(wo.AgeReplacement(**costs), learn(RECORDS), np.inf) == approx(without / 0.6)
    assert wo.cost_rate(wo.AgeReplacement(**costs, prob_dead_on_arrival=0), learn(RECORDS), np.inf) == approx(without)


def test_from_a_file_through_each_command(cli, tmp_path):
    (tmp_path / "records.csv").write_text("Hours,Status\n" + "".join(f"{age},failed\n" for age in [0] * 4 + LIVES))
    for command in (
        "learn records.csv -o belief.json",
        "fit records.csv -o life.json",
        "read records.csv -o clean.csv",
    ):
        assert cli(command).status == 0
    solve = "solve age-replacement --extras saving"
    for command in (
        "advise records.csv",
        "advise clean.csv",
        f"{solve} --belief belief.json",
        f"{solve} --life life.json",
    ):
        found = json.loads(cli(command, "--cost-planned 1 --cost-unplanned 3 --json").out)
        assert found["baseline_cost_rate"] == approx(3 * 10 / sum(LIVES), rel=0.03)


def test_a_life_file_of_version_3_opens_whole():
    stored = wo.load_fit(ROOT / "tests" / "formats" / "life-3.json")
    assert (stored.time_unit, stored.prob_dead_on_arrival, stored.shape) == (
        "hours",
        0.4,
        approx(wo.fit(RECORDS).shape),
    )


def test_a_formula_must_take_their_share():
    class Plain(wo.Policy):
        def cost_rate(self, life, x):
            return (1 + life.cumulative_hazard(x)) / x

    class Charging(wo.Policy):
        prob_dead_on_arrival: float = 0.0

        def cost_rate(self, life, x):
            return (1 / (1 - self.prob_dead_on_arrival) + life.cumulative_hazard(x)) / x

    fitted = wo.fit(RECORDS)
    with pytest.raises(wo.InputError, match="does not charge for them"):
        wo.optimize(Plain(), fitted)
    expected = wo.optimize(wo.MinimalRepair(cost_planned=1, cost_repair=1), fitted).cost_rate
    assert wo.optimize(Charging(), fitted).cost_rate == approx(expected)


def test_a_forecast_of_repairs_counts_them():
    history = wo.History([0, 700, 900, 950, 1000, 800, 980, 1000], [1, 1, 1, 1, 0, 1, 1, 0], unit=[1] * 5 + [2] * 3)
    inputs = {"cost_planned": 5, "cost_repair": 1, "max_age": 300, "periods": 1, "period_length": 3000}
    found, without = (wo.forecast(history, **inputs, prob_dead_on_arrival=share) for share in (None, 0))
    assert found.unplanned - without.unplanned == approx(0.5 * found.planned, rel=0.03)
