"""Forecasts from records, plans and beliefs, and what is handed over."""

import datetime
import json

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy import integrate, stats

import wearout as wo

COSTS = {"cost_planned": 1, "cost_unplanned": 10}
SEALS = wo.History([410, 520, 380, 465, 600, 350, 90, 300], [1] * 6 + [0] * 2)


def sure_of(shape, scale):
    return wo.Belief.prior(shape=shape, prior_life=scale, prior_failures=1e9)


@pytest.mark.parametrize(("level", "spares"), [(0.95, 6), (0.99, 8), (0.5, 3)])
def test_a_mean_of_three_failures(level, spares):
    result = wo.forecast({"age": [5], "count": [30]}, shape=1, scale=100, **COSTS, lead_time=10, level=level)
    assert result.groups["spares"] == result.groups["spares_for_failures"] == [spares] == [stats.poisson.ppf(level, 3)]
    assert result.unplanned == approx(0.3, rel=0.003)


def test_an_uncertain_rate_gives_negative_binomial_failures():
    belief = wo.Belief.prior(shape=1, prior_life=100, prior_failures=2)
    result = wo.forecast({"age": [0, 40], "count": [25, 25]}, life=belief, **COSTS, periods=1, period_length=20)
    failures = stats.nbinom(2, 200 / (200 + 50 * 20))
    assert result.unplanned[0] == approx(failures.mean(), rel=0.01)
    ends = [result.total[f"unplanned_{end}"] for end in ("low", "high")]
    assert ends == approx(failures.ppf([0.025, 0.975]), abs=1)


@pytest.mark.parametrize("further", [{}, {"current_interval": 4}, {"warranty": 3, "cost_warranty_failure": 2}])
def test_a_sure_belief_agrees_with_its_life(further):
    fleet, asked = {"age": [0, 1, 6, 30], "count": [10, 3, 4, 1]}, {"periods": 5, "period_length": 2}
    exact = wo.forecast(fleet, shape=3, scale=8, **COSTS, **further, **asked)
    simulated = wo.forecast(fleet, life=sure_of(3, 8), **COSTS, **further, **asked)
    for name, error in (("planned", 0.04), ("unplanned", 0.04), ("spend", 0.4)):
        assert getattr(simulated, name) == approx(getattr(exact, name), abs=error)


def test_a_vast_fleet_with_rare_failures():
    result = wo.forecast({"age": [1], "count": [3e9]}, life=sure_of(1, 1e9), **COSTS, periods=1, lead_time=1)
    assert (result.unplanned[0], result.groups["spares"]) == (approx(3, abs=0.06), [6])


def test_too_many_failures_are_refused():
    with pytest.raises(wo.InputError, match="over 1,000,000 events") as raised:
        wo.forecast({"age": [1], "count": [1e9]}, life=sure_of(1, 1), **COSTS)
    assert raised.value.code == "too_large"


def test_repairs_follow_the_cumulative_hazard():
    history = wo.History([30, 70], ["repair", "end"])
    advice = wo.advise(history, cost_planned=4, cost_repair=1, belief=sure_of(2, 50))
    result = wo.forecast(advice, periods=2, period_length=80)
    assert advice.solution.replace_at_age == approx(100)
    assert result.planned.tolist() == [1, 1]  # at the times 30 and 130
    expected = np.array([100**2 - 70**2 + 50**2, 100**2 - 50**2 + 30**2]) / 50**2
    assert result.unplanned == approx(expected, abs=0.06)
    assert result.spend == approx(4 + result.unplanned)


def test_one_failure_forecasts_what_the_belief_expects():
    history = wo.History([990, 400, 700, 900], [1, 0, 0, 0])
    advice = wo.advise(history, cost_planned=10, cost_unplanned=11, shape_min=3, shape_max=3.01)
    result = wo.forecast(advice, periods=1, period_length=100)
    a, rate = 1.5, advice.belief._posterior.log_rate.mean()
    first = sum(1 - (1 + ((age + 100) ** 3.005 - age**3.005) / np.exp(rate)) ** -a for age in (400, 700, 900))
    assert result.unplanned[0] == approx(first, rel=0.06)
    assert wo.forecast(history, **COSTS, periods=1, period_length=100).unplanned[0] > 0.05


def width(forecast):
    return forecast.total["spend_high"] - forecast.total["spend_low"]


def test_a_loose_fit_does_not_pass_for_a_known_life():
    fitted = wo.fit(wo.History([900, 990, 400, 700], [1, 0, 0, 0]))
    uncertain, known = (
        wo.forecast({"age": [400] * 200}, life=life, lead_time=1, **COSTS) for life in (fitted, fitted.life)
    )
    assert width(uncertain) > 2 * width(known)


def test_a_fitted_lifetime_brings_its_uncertainty():
    advice = wo.advise(SEALS, **COSTS, lifetime="lognormal")
    result = wo.forecast(advice, periods=1, period_length=20_000)
    life, age = advice.life, advice.solution.replace_at_age
    cycles = 2 * 20_000 / integrate.quad(life.survival, 0, age)[0]
    assert result.planned[0] + result.unplanned[0] == approx(cycles, rel=0.02)


def test_the_default_is_the_next_year_and_a_guess_is_said():
    assert wo.forecast(SEALS, **COSTS, time_unit="days").end == approx(365.25 * np.arange(1, 5) / 4)
    assert wo.forecast(SEALS, **COSTS, time_unit="km", yearly_use=800).end[-1] == 800
    with pytest.warns(wo.WearoutWarning, match="a year was taken as 8,766 hours"):
        wo.forecast(SEALS, **COSTS, time_unit="h")
    with pytest.raises(wo.InputError, match="period_length is missing"):
        wo.forecast(SEALS, **COSTS)


def test_groups_that_age_at_different_rates_share_the_calendar():
    plan = wo.plan(dict.fromkeys("ab", SEALS), {"group": ["a", "b"], "yearly_use": [4000, 12_000]}, **COSTS)
    with pytest.warns(wo.WearoutWarning, match="measured in years"):
        result = wo.forecast(plan)
    assert result.end[-1] == 1
    assert result.groups["spend"] == approx([wo.forecast(plan.advice[name]).total["spend"] for name in "ab"], rel=0.02)
    with pytest.raises(wo.InputError, match="yearly_use is missing for b"):
        wo.forecast(wo.plan(dict.fromkeys("ab", SEALS), {"group": ["a", "b"], "yearly_use": [4, None]}, **COSTS))


def test_the_present_practice_goes_on_where_the_evidence_is_too_little():
    result = wo.forecast(wo.History([10, 60], "end"), **COSTS, current_interval=100, time_unit="days", maker_mtbf=5000)
    assert result.replace_at_age.tolist() == [100]
    assert result.intervals["planned_high"].sum() >= 7


def test_a_forecast_from_no_failures_says_that_it_is_a_guess():
    survivors = wo.History([200] * 8, "end")
    plan = wo.plan({"seal": SEALS, "gearbox": survivors}, **COSTS, time_unit="days")
    with pytest.warns(wo.WearoutWarning, match="no unit of gearbox has failed.*maker_mtbf"):
        wo.forecast(plan)
    assert wo.forecast(survivors, **COSTS, time_unit="days", maker_mtbf=1e5).notes == ()


def test_a_forecast_repeats_a_doubt_about_the_life():
    with pytest.warns(wo.WearoutWarning, match="the records contradict the maker's figure$"):
        wo.forecast(SEALS, **COSTS, time_unit="days", maker_mtbf=1e7)


def test_the_command_says_which_age_it_follows(cli, tmp_path):
    (tmp_path / "seals.csv").write_text("days,status\n410,failed\n520,failed\n100,running\n")
    asked = "forecast seals.csv --cost-planned 1 --cost-unplanned 1.01"
    assert "taken to run to failure" in cli(asked).err
    assert "planned work at the age of about 300" in cli(asked, "--max-age 300").err


def test_a_group_that_cannot_be_followed_is_named():
    plan = wo.plan({"seal": SEALS, "lab": wo.History([1, 2, 3, 4, 5])}, **COSTS, time_unit="days")
    with pytest.warns(wo.WearoutWarning, match="leave out lab: the records show no unit in service"):
        assert wo.forecast(plan).groups["group"] == ["seal"]


def test_a_lead_time_is_converted_and_cannot_stop_a_plan():
    costs = {"group": ["a", "b", "c"], "Lead time (weeks)": [2, "ask Stores", None]}
    plan = wo.plan(dict.fromkeys("abc", SEALS), costs, **COSTS, time_unit="days")
    assert not plan.errors
    with pytest.warns(wo.WearoutWarning, match="lead_time is 'ask Stores'"):
        assert wo.forecast(plan, lead_time=30).groups["lead_time"] == [approx(14), None, 30]


def test_the_seed_settles_the_figures():
    first, again, other = (wo.forecast(SEALS, **COSTS, time_unit="days", seed=seed).spend for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


@pytest.fixture
def plant(tmp_path):
    rows = [f"S{age},=Seal <b>,{age},failed" for age in (410, 520, 380, 465, 600, 350)]
    rows += ["=old,=Seal <b>,500,running", "young,=Seal <b>,100,running", "T1,Transformer,9000,running"]
    (tmp_path / "plant.csv").write_text("\n".join(["Tag,Part,Days,Status", *rows]))
    (tmp_path / "costs.csv").write_text(
        "Part,cost_planned (EUR),cost_unplanned (EUR),Lead time\n=Seal <b>,100,900,30\nTransformer,9000,80000,\n"
    )
    return "plant.csv --by Part --costs costs.csv --as-of 2026-03-01"


def test_the_command_takes_the_same_records_and_costs(cli, plant):
    outcome = cli("forecast", plant, "--json")
    result = json.loads(outcome.out)
    assert (outcome.status, result["groups"]["group"]) == (0, ["=Seal <b>", "Transformer"])
    assert sum(result["spend"]) == approx(result["total"]["spend"]) == approx(sum(result["groups"]["spend"]))
    assert "for a lead time of 30" in outcome.err


def test_a_table_of_assets_with_no_life_is_not_forecast_as_records(cli, tmp_path):
    (tmp_path / "fleet.csv").write_text("age,count\n3,10\n5,2\n")
    outcome = cli("forecast fleet.csv --cost-planned 1 --cost-unplanned 5")
    assert (outcome.status, "give --shape and --scale" in outcome.err) == (2, True)


def test_the_workbook_has_sheets_for_people(cli, tmp_path, plant):
    table = json.loads(cli("advise", plant, "-o plan.xlsx --json").out)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book.sheetnames, book.active.title) == (["results", "Plan", "Units due", "Budget"], "results")
    sheets = {sheet.title: [[cell.value for cell in row] for row in sheet.iter_rows()] for sheet in book}
    cells = [cell for sheet in book.worksheets[1:] for row in sheet.iter_rows() for cell in row]
    assert not [cell.value for cell in cells if cell.data_type == "f" or cell.value in ("inf", "nan")]

    heading, seal, transformer = (row for row in sheets["Plan"] if row[1])
    age = table["replace_at_age"][0]
    assert heading[2:5] == ["Replace at age (days)", "Present interval (days)", "Saving a year (EUR)"]
    assert (seal[2], seal[4]) == (round(age), approx(365.25 * table["total_saving"][0], rel=0.05))
    assert transformer[2:5] == [None] * 3
    _, old, young = (row for row in sheets["Units due"] if row[1])
    assert (old[1], old[3], young[3]) == ("=old", "Overdue", None)
    assert young[2] == datetime.datetime(2026, 3, 1) + datetime.timedelta(round(age - 100))
    periods = [row for row in sheets["Budget"] if str(row[0]).startswith(("2026-", "Total"))]
    assert periods[0][0] == "2026-03-01 to 2026-05-30"
    assert sum(row[1] for row in periods[:-1]) == approx(periods[-1][1], rel=0.01)


def test_the_report_has_yearly_totals_and_says_what_to_add(cli, tmp_path, plant):
    cli("advise", plant, "--report plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert "EUR a year.</h1>" in page
    assert (page.count("The maker&#39;s MTBF or B10"), "<b>" in page) == (1, False)
    assert all(heading in page for heading in ("Next year&#39;s budget", "Spares to hold", "B10 is at least 310 days"))


def test_a_single_groups_report_names_it(tmp_path):
    plan = wo.plan({"Transformer": wo.History([30] * 4, "end")}, **COSTS)
    for subject in (plan, plan.advice["Transformer"]):
        wo.write_report(subject, tmp_path / "one.html")
        assert "<h1>Transformer: Too little evidence" in (tmp_path / "one.html").read_text("utf-8")
