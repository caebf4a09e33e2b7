"""What records leave out: the day of a return, the parts still in place, and the failures before they began."""

import datetime
import json

import numpy as np
import pytest
from pytest import approx

import wearout as wo

from ..conftest import ROOT

pytestmark = pytest.mark.usefixtures("flag_wording")

FILES = ROOT / "tests" / "files" / "samples" / "defaults"
CHART, LOG, FROM_2008 = (
    FILES / name for name in ("chart-with-no-wear-out.csv", "log-with-no-end.csv", "records-from-2008.csv")
)


def life(history):
    fitted = wo.fit(history)
    return fitted.shape, fitted.scale


def test_a_chart_with_a_constant_hazard_shows_no_wear_out(cli):
    # A hundredth of the 115,870 units in the field come back each month.
    in_field = sum(20_000 * np.exp(-0.01 * age) for age in range(1, 7))
    assert json.loads(cli("fit", CHART, "--json").out)["shape"] == approx(1, abs=1e-3)
    found = json.loads(cli("returns", CHART, "--json").out)
    assert found["total_returns"][-1] == approx(in_field * -np.expm1(-0.12), rel=2e-3)
    assert json.loads(cli("advise", CHART, "--cost-planned 1 --cost-unplanned 50 --json").out)["status"] == "never"


def test_returns_at_the_ends_of_their_periods_are_a_named_layout_that_a_saved_reading_keeps(cli):
    ages, counts = [*range(1, 7)] * 2, [199 * 6, 197 * 5, 195 * 4, 193 * 3, 191 * 2, 189]
    left = 20_000 - np.cumsum([199, 197, 195, 193, 191, 189])
    shape = wo.fit(wo.History(ages, [1] * 6 + [0] * 6, count=[*counts, *left])).shape
    for flags in (["--layout nevada"], ["--reading", ROOT / "tests" / "formats" / "reading-1-nevada.json"]):
        assert json.loads(cli("fit", CHART, *flags, "--json").out)["shape"] == approx(shape)
        assert json.loads(cli("returns", CHART, *flags, "--json").out)["fit"]["shape"] == approx(shape)


@pytest.mark.parametrize(
    ("content", "returns"),
    [
        ((FILES / "chart-of-running-totals.csv").read_text(), 149),
        ("Ship month,Shipped,Feb,Mar,Apr\nJan,2000,20,41,70\nFeb,2600,0,30,52\nMar,2400,0,0,21\n", 143),
        ("Month,Sold,Return month,Returns\nJan,200,Apr,70\nJan,200,Feb,20\nJan,200,Mar,40\nFeb,260,Mar,30\n", 100),
    ],
)
def test_a_chart_whose_rows_never_fall_is_asked_about(read, content, returns):
    with pytest.raises(wo.InputError, match="--counted cumulative"):
        read(content)
    assert read(content, counted="cumulative").failures == returns < read(content, counted="each").failures


def test_zeros_that_may_lie_in_the_future_need_the_last_period(read):
    content = "Month,Sold,1,2,3\n2024-01,200,2,4,3\n2024-02,260,3,1,{0}\n2024-03,240,2,{0},{0}\n"
    with pytest.raises(wo.InputError, match=r"line 3, column 3.*--as-of"):
        read(content.format(0))
    assert read(content.format(0), as_of="2024-04").fingerprint == read(content.format("")).fingerprint


def test_the_parts_in_place_run_to_the_logs_last_date():
    history = wo.read_history(LOG)
    assert life(history) == approx((2.10910, 903.189), rel=1e-5)
    assert len(history.in_service) == len({line.split(",")[1] for line in LOG.read_text().splitlines()[1:]})
    assert life(wo.read_history(LOG, as_of="2030-01-01"))[1] > 1000


def test_the_last_date_is_that_of_the_whole_log(read):
    content = "Date,Machine,Component\n2024-01-01,M1,belt\n2024-01-11,M1,belt\n2024-01-03,M1,fan\n2024-01-31,M1,fan\n"
    assert read(content, where={"Component": "belt"}).fingerprint == wo.History([10, 20], [1, 0]).fingerprint


def test_a_logs_last_date_is_the_date_of_its_ages():
    assert wo.read_history(LOG).reading.as_of == max(line[:10] for line in LOG.read_text().splitlines()[1:])


def test_a_meters_parts_in_place_run_to_its_last_reading(read):
    content = "Truck,Component,km\nA,tyre,40\nA,pads,45\nA,tyre,82\nA,pads,95\nB,tyre,50\n"
    history = read(content, layout="log", where={"Component": "tyre"})
    assert history.fingerprint == wo.History([40, 42, 13, 50], [1, 1, 0, 1]).fingerprint


def test_a_last_row_that_renews_nothing_closes_its_position(read):
    rows = ["A,01,Installed", "A,11,Failed", "A,16,Running", "B,01,Installed", "B,08,Retired", "C,21,Failed"]
    history = read("Asset,Date,Status\n" + "".join(f"{row[:2]}2024-01-{row[2:]}\n" for row in rows))
    assert history.fingerprint == wo.History([10, 5, 7], [1, 0, 0]).fingerprint
    assert sorted(unit.age for unit in history.in_service) == [0, 5]


def test_a_stray_last_date_does_not_end_the_log(read):
    content = "Date,Machine\n" + "".join(f"2020-0{month}-01,M{month % 2}\n" for month in range(1, 10))
    with pytest.raises(wo.InputError, match="line 11, column Date: 2032-10-01 is far later"):
        read(content + "2032-10-01,M1\n")


def test_records_that_begin_long_after_the_assets(cli):
    found = json.loads(cli("fit", FROM_2008, "--as-of 2026-12-31 --json").out)
    assert (found["code"], found["input"], found["flags"]) == (
        "ambiguous",
        "records_from",
        ["--records-from", "2008-01-01"],
    )
    for start in ("2008-01-01", "2008", "1 Jan 2008"):
        history = wo.read_history(FROM_2008, as_of="2026-12-31", records_from=start)
        assert life(history) == approx((2.99198, 21182.6), rel=1e-5)
    assert not wo.read_history(FROM_2008, as_of="2026-12-31", records_from="1965-01-01").entries.any()


@pytest.mark.parametrize(
    ("content", "keywords", "history"),
    [
        (
            "Installed,Removed\n2020-01-01,2020-01-05\n2020-01-01,2020-01-31\n2020-01-21,2020-01-26\n",
            {"records_from": "2020-01-11"},
            wo.History([30, 5], entry=[10, 0]),
        ),
        (
            "Year installed,Year failed\n1990,2010\n1985,\n1970,2000\n",
            {"as_of": "2024", "records_from": "2005"},
            wo.History([20, 39], [1, 0], entry=[15, 20]),
        ),
        (
            "Install date,Age (days),Status\n2020-01-01,30,F\n2020-01-21,5,S\n",
            {"records_from": "2020-01-11"},
            wo.History([30, 5], [1, 0], entry=[10, 0]),
        ),
        (
            "Asset,Installed,Date,Event\nA,2020-01-01,2020-01-05,repair\nA,2020-01-01,2020-01-21,repair\n"
            "A,2020-01-01,2020-01-31,end\n",
            {"records_from": "2020-01-11"},
            wo.History([20, 30], [1, 0], unit=[1, 1], entry=10),
        ),
        (
            "Asset,Installed,Date\nA,2020-01-01,2020-01-15\nA,2020-01-01,2020-01-21\nB,2020-01-12,2020-01-31\n",
            {"records_from": "2020-01-11", "layout": "log"},
            wo.History([6, 10, 19], [1, 0, 1]),
        ),
    ],
)
def test_the_start_of_the_records_in_each_layout(read, content, keywords, history):
    assert read(content, **keywords).fingerprint == history.fingerprint


@pytest.mark.parametrize("content", ["Hours,Status\n100,F\n200,S\n", "Install date,km,Status\n2001-01-01,100,F\n"])
def test_the_start_of_the_records_needs_ages_on_the_calendar(read, content):
    with pytest.raises(wo.InputError, match="--entry-column"):
        read(content, records_from="2005-01-01")


def register(seed, first_year):
    """Three hundred assets from 1950 on, with a life of shape 3 and scale 45 years, less those that failed early."""
    random = np.random.default_rng(seed)
    installed = random.integers(0, 70 * 365, 300)
    removed = installed + np.ceil(45 * 365 * random.weibull(3, 300)).astype(int)
    kept = removed >= (first_year - 1950) * 365

    def dates(days):
        return [
            str(datetime.date(1950, 1, 1) + datetime.timedelta(int(day))) if day < 75 * 365 else None for day in days
        ]

    return {"Installed": dates(installed[kept]), "Failure date": dates(removed[kept])}


@pytest.mark.slow
@pytest.mark.parametrize(("first_year", "least", "most"), [(1950, 0, 2), (2000, 50, 50)])
def test_whole_records_are_seldom_asked_about_and_cut_ones_are(first_year, least, most):
    asked = 0
    for seed in range(50):
        try:
            wo.read_history(register(seed, first_year), as_of="2024-12-13")
        except wo.InputError as error:
            asked += error.input == "records_from"
    assert least <= asked <= most
