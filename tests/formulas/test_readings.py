"""The life as a formula reads it, by its kernel, against SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import wearout as wo

from ..scenarios import policy_of

LIVES = {
    "weibull": (wo.Weibull(0.7, 9, threshold=2), stats.weibull_min(0.7, 2, 9)),
    "gamma": (wo.Gamma(3, 2), stats.gamma(3, scale=2)),
    "lognormal": (wo.Lognormal(0.8, 5), stats.lognorm(0.8, scale=5)),
    "gompertz": (wo.Gompertz(0.01, 4), stats.gompertz(0.01, scale=4)),
    "loglogistic": (wo.Loglogistic(2.5, 6), stats.fisk(2.5, scale=6)),
    "tabulated": (stats.invgauss(0.5, scale=9),) * 2,
}
AGES = np.array([0.5, 2.5, 7, 25])


@pytest.mark.slow
@pytest.mark.parametrize(("life", "law"), LIVES.values(), ids=LIVES)
def test_each_reading(life, law):
    def read(reading):
        return wo.cost_rate(policy_of(reading), life, AGES)

    served = [integrate.quad(law.sf, 0, age, points=[min(age, 2)], epsabs=0, epsrel=1e-12)[0] for age in AGES]
    assert_allclose(read(lambda life, x: life.cumulative_hazard(x)), -law.logsf(AGES), rtol=1e-10)
    assert_allclose(read(lambda life, x: life.hazard(x)), law.pdf(AGES) / law.sf(AGES), rtol=1e-9)
    assert_allclose(read(lambda life, x: life.density(x)), law.pdf(AGES), rtol=1e-9)
    assert_allclose(read(lambda life, x: life.time_in_service(x)), served, rtol=1e-10)
    assert_allclose(read(lambda life, x: life.mean()), law.mean(), rtol=1e-8)


def test_what_a_life_lacks_is_refused():
    steps = wo.KaplanMeier(wo.History([3, 5, 8], [1, 1, 0]))
    for formula, life, complaint in (
        (lambda life, x: life.shape / x + x, stats.weibull_min(3), "only a built-in life or a belief"),
        (lambda life, x: 1 / x + life.hazard(x), steps, "has steps, where it has no hazard"),
    ):
        with pytest.raises(wo.InputError, match=complaint):
            wo.optimize(policy_of(formula), life)
