"""A built-in life with a threshold, on the kernel of the same life without one, against SciPy's life by table."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import special, stats

import wearout as wo

from .test_planned_ages import COSTS, POLICIES

PASSED = {kind: terms for kind, terms in POLICIES.items() if kind not in (wo.BlockReplacement, wo.ImperfectRepair)}
del PASSED[wo.PeriodicOverhaul], PASSED[wo.FailureFinding]
DISCOUNTED = wo.AgeReplacement(**COSTS, discount_rate=1e-3, downtime_planned=4, downtime_unplanned=30)


@pytest.mark.slow
@pytest.mark.parametrize("policy", [*(kind(**terms) for kind, terms in PASSED.items()), DISCOUNTED], ids=repr)
@pytest.mark.parametrize(("shape", "threshold"), [(2.5, 120), (1.2, 900), (1, 4000)])
def test_each_family(policy, shape, threshold):
    life, by_table = wo.Weibull(shape, 1000, threshold=threshold), stats.weibull_min(shape, threshold, 1000)
    extras, x = ["window", "diagnostics"], threshold * np.array([0.01, 0.5, 1, 1.5, 9])
    found, expected = (wo.optimize(policy, each, extras=extras) for each in (life, by_table))
    assert (found.solver, found.status) == ("past-threshold", expected.status)
    for column in ("optimum", "cost_rate", "window_low", "window_high"):
        assert getattr(found, column) == approx(getattr(expected, column), rel=1e-7), column
    assert_allclose(wo.cost_rate(policy, life, x), wo.cost_rate(policy, by_table, x), rtol=1e-9)


def test_a_falling_hazard_is_best_replaced_at_the_threshold_or_at_a_limit_before_it():
    policy, life = wo.AgeReplacement(**COSTS, max_age=[500, 2000]), wo.Weibull(0.5, 100, threshold=800)
    best = wo.optimize(policy, life, extras=["window", "elasticities"])
    assert (best.optimum.tolist(), best.status.tolist()) == ([500, 800], ["at_limit", "interior"])
    assert_allclose([best.cost_rate, best.window_low], [1 / best.optimum, best.optimum / 1.01])
    assert_allclose(best.cost_rate_by_threshold, [0, -1], atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "life", [wo.Weibull(0.7, 500, threshold=770), stats.weibull_min(0.7, 770, 500)], ids=["kernel", "table"]
)
def test_discounted_repairs_for_ever_past_a_threshold(life):
    best = wo.optimize(wo.MinimalRepair(cost_planned=7, cost_repair=1, discount_rate=0.0016), life)
    assert best.status == "never"
    assert best.cost_rate == approx(0.0016 * np.exp(-0.0016 * 770) * special.gamma(1.7) / 0.8**0.7, rel=1e-9)
