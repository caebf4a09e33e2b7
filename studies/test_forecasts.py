"""Forecasts for 300 units whose life was learned from 30 failures, against their simulated futures"""

import numpy as np
import pytest
from scipy import stats

import wearout as wo

UNITS, FAILURES, HORIZON, LEAD_TIME = 300, 30, 1000.0, 250.0
COSTS = {"cost_planned": 1, "cost_unplanned": 10}
LIVES = {"weibull": stats.weibull_min(2.5, scale=1000), "lognormal": stats.lognorm(0.5, scale=1000)}


def future(life, ages, planned_age, random):
    """The spend up to the horizon, and the replacements within the lead time."""
    ends = life.isf(life.sf(ages) * random.random(len(ages)))
    times, spend, replaced = -ages, 0.0, 0
    planned = np.maximum(planned_age, ages)
    while len(times):
        times, costs = times + np.minimum(ends, planned), np.where(ends < planned, 10, 1)
        spend, replaced = spend + costs[times < HORIZON].sum(), replaced + (times < LEAD_TIME).sum()
        times = times[times < HORIZON]
        ends, planned = life.rvs(len(times), random_state=random), planned_age
    return spend, replaced


@pytest.mark.parametrize(("learn", "lifetime"), [(wo.fit, "weibull"), (wo.fit, "lognormal"), (wo.learn, "weibull")])
def test_coverage(report, scaled, learn, lifetime):
    random, true, runs, held, sufficed = np.random.default_rng(0), LIVES[lifetime], scaled(200), 0, 0
    for _ in range(runs):
        life, ages = learn(wo.History(true.rvs(FAILURES, random_state=random)), lifetime), random.uniform(0, 500, UNITS)
        found = wo.forecast({"age": ages}, life=life, periods=1, period_length=HORIZON, lead_time=LEAD_TIME, **COSTS)
        spend, replaced = future(true, ages, found.replace_at_age[0], random)
        held += found.total["spend_low"] <= spend <= found.total["spend_high"]
        sufficed += replaced <= found.groups["spares"][0]
    report(
        f"{learn.__name__}, {lifetime}: in {runs} runs the 95% interval of the spend held in {held / runs:.1%}, "
        f"and the spares sufficed in {sufficed / runs:.1%}"
    )
    assert runs < 200 or (0.9 <= held / runs <= 0.98 and sufficed / runs >= 0.9)
