"""Forecasts of warranty returns, from simulated Nevada charts"""

import pytest

from .charts import forecasts


@pytest.mark.parametrize("layout", ["nevada", "nevada-intervals"])
def test_forecasts_of_returns(report, scaled, layout):
    charts = scaled(200)
    held, ratio = forecasts(layout, charts)
    report(f"{layout}: forecast over actual {ratio:.2f}; {held} of {charts} 95% intervals hold")
    assert held >= 0.85 * charts
