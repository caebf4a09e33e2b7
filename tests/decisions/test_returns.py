"""Warranty returns, against closed forms and a simulation of the process."""

import json
import warnings

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import wearout as wo
from studies.charts import forecasts

from ..conftest import ROOT

NEVADA = ROOT / "tests" / "files" / "samples" / "nevada.csv"
pytestmark = pytest.mark.filterwarnings("ignore:with each return at the end:wearout.WearoutWarning")


def test_next_month_and_its_cost(cli, tmp_path):
    outcome = cli("returns", NEVADA, "--periods 3 --cost-return 40 --json --plot returns.png")
    found = json.loads(outcome.out)
    life, ages = stats.weibull_min(1.7470852, scale=14.358912), np.array([3, 2, 1])
    expected = np.array([187, 252, 238]) @ (1 - life.sf(ages + 1) / life.sf(ages))
    assert (found["returns"][0], found["cost"][0]) == approx((expected, 40 * expected), rel=1e-6)
    assert found["returns_low"][0] < expected < found["returns_high"][0]
    assert (found["reading"]["layout"], (tmp_path / "returns.png").exists()) == ("nevada-intervals", True)
    assert "warning" not in outcome.err
    assert "--layout nevada-intervals" in cli("returns", NEVADA, "--layout nevada").err


@pytest.mark.parametrize(
    "content",
    [
        "Monat;Stück;Nov 23;Dez 23;Jan 24;Total\nOkt 23;200;2;4;7;13\nNov 23;260;0;3;5;8\nDez 23;240;0;0;2;2\n",
        "Month,Sold,Dec,Jan,Feb\nNov,200,2,4,7\nDec,260,-,3,5\nJan,240,-,-,2\nTotal,700,2,7,14\n",
        "Month,Sold,1,2,3\n2024-01,200,2,4,7\n2024-02,260,3,5,\n2024-03,240,2,,\n",
        "Month,Sold,2,3,4\n1,200,2,4,7\n2,260,,3,5\n3,240,,,2\n",
        "Months in service,1,2,3,Sold\n3,2,4,7,200\n2,3,5,,260\n1,2,,,240\n",
        "Shipped on,Qty,01/02/2024,01/03/2024,01/04/2024\n"
        "01/03/2024,240,,,2\n01/02/2024,260,,3,5\n01/01/2024,200,2,4,7\n",
        "Apr,Feb,Mar,Shipped,Ship month\n2,,,240,Mar\n7,2,4,200,Jan\n5,,3,260,Feb\n",
        "Lot,Shipped,Feb,Mar,Apr\nred,200,2,4,7\nblue,260,,3,5\ngreen,240,,,2\n",
        "Quarter,Shipped,Q4 2023,Q1 2024,Q2 2024\nQ3 2023,200,2,4,7\nQ4 2023,260,,3,5\nQ1 2024,240,,,2\n",
        "Ship month,Shipped,Return month,Returns\nJan,200,Feb,2\nJan,,Mar,4\nJan,,Apr,7\nFeb,260,Mar,3\nFeb,,Apr,5\n"
        "Mar,240,Apr,2\n",
        "Ship month,Shipped,Months in service,Returns\n2024-01,200,1,2\n2024-01,200,2,4\n2024-01,200,3,7\n"
        "2024-02,260,1,3\n2024-02,260,2,5\n2024-03,240,1,2\n",
    ],
)
def test_each_form_of_the_chart(read, content):
    history, clean = read(content), wo.read_history(NEVADA)
    assert history.fingerprint == clean.fingerprint
    assert sorted(history.current_ages) == [1, 2, 3]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("Month,Sold,Feb,Mar\nJan,20,12,19\nFeb,26,,3\n", "line 2: 31 units came back, but only 20"),
        ("Month,Sold,Jan,Feb\nJan,20,1,1\nFeb,26,4,3\n", "line 3, column Jan: these returns come before"),
        ("age,event\n1,F\n2,F\n", "must be a Nevada chart"),
    ],
)
def test_a_chart_that_makes_no_sense(read, content, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        wo.returns(read(content))


def test_a_chart_under_unknown_headings_is_asked_about(cli, tmp_path):
    (tmp_path / "a.csv").write_text("kk,kpl,helmi,maalis,huhti\ntammi,200,2,4,7\nhelmi,260,,3,5\nmaalis,240,,,2\n")
    flags = json.loads(cli("returns a.csv --json").out)["flags"]
    assert cli("returns a.csv", *flags).out == cli("returns", NEVADA).out


def test_a_warranty_and_planned_shipments():
    result = wo.returns(wo.read_history(NEVADA), periods=5, warranty=4, shipments=[300, 100])
    life, expected = stats.weibull_min(result.fit.shape, scale=result.fit.scale), np.zeros(5)
    for units, age in ((187, 3), (252, 2), (238, 1), (300, 0), (100, -1)):
        expected += units * np.diff(life.cdf(np.minimum(age + np.arange(6), 4))) / life.sf(age)
    assert result.returns == approx(expected, rel=1e-12)
    assert result.total_returns[-1] == approx(expected.sum())


def test_units_past_the_warranty_are_not_watched(read):
    with pytest.warns(wo.WearoutWarning, match="7 returns past the warranty"):
        result = wo.returns(wo.read_history(NEVADA), warranty=2)
    fitted = wo.fit(wo.History([1, 2, 2, 1], [1, 1, 0, 0], count=[7, 9, 194 + 252, 238], last_inspected=[0, 1, 2, 1]))
    assert result.fit.shape == approx(fitted.shape)
    assert not result.returns[1:].any()


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["nevada", "nevada-intervals"])
def test_the_prediction_intervals_cover(layout):
    with warnings.catch_warnings(action="ignore"):
        held, _ = forecasts(layout, 20)
    assert held >= 17
