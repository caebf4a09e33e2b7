"""Made-up records in the layouts that published files have. Each fit is SciPy's, of the records as they were meant."""

import json
import shlex

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import wearout as wo

from ..conftest import ROOT

FILES = ROOT / "tests" / "files" / "samples" / "other-programs"
# The flags that each file needs, and its shape and scale.
FITS = {
    "before-after.csv": ("--last-inspected-column before", 1.70415, 87.7088),
    "block-of-ages.csv": ("", 3.90483, 4582.02),
    "count-not-offered.csv": ("--age-column x --count-column number --event-column censor", 1.16774, 2341.41),
    "end-in-code.csv": ("--event-column code --repaired K210 --running MEnd", 2.55676, 142.115),
    "entry-not-offered.csv": ("--entry-column T", 3.01495, 41.5525),
    "exact-flag.csv": ("", 2.21364, 22.3303),
    "far-upper.csv": ("", 2.95802, 28.1489),
    "flags-as-chart.csv": ("--event-column FAILURETYPE --ignore ROUTE", 1.33851, 517.385),
    "left-code.csv": ("", 1.12766, 266.895),
    "rising-ages.csv": ("--layout repairs", 1.92532, 1037.33),
    "rows-by-age.csv": ("", 1.8094021, 46.750061),
    "third-column.csv": ("", 3.38314, 33.3183),
    "two-flags.csv": ("--age-column Time_in_Service_days", 1.59047, 514.514),
    "usage-beside-days.csv": ("--age-column dis", 1.44994, 795.551),
}
EXPOSURE = FILES / "exposure-count.csv"


@pytest.mark.parametrize("file", FITS)
def test_a_file_gives_its_fit_or_stops_until_it_has_its_flags(cli, file):
    flags, shape, scale = FITS[file]
    if flags:
        outcome = cli("fit", FILES / file, "--json")
        assert (outcome.status, json.loads(outcome.out)["code"]) == (2, "ambiguous")
    outcome = cli("fit", FILES / file, *shlex.split(flags), "--json")
    found = json.loads(outcome.out)
    assert ((found["shape"], found["scale"]), "warning" in outcome.err) == (approx((shape, scale), rel=1e-5), False)


@pytest.mark.parametrize("content", [(FILES / "right-truncated.csv").read_text(), "x,c,tr\n1,0,5\n2,0,5\n4,0,inf\n"])
def test_right_truncation_is_refused(read, content):
    with pytest.raises(wo.InputError, match="right truncation"):
        read(content)


@pytest.mark.parametrize("far", ["9999", "5000", "1e30"])
def test_a_far_upper_bound_gives_the_advice_of_a_blank_one(read, far):
    content = (FILES / "far-upper.csv").read_text()
    ages = [
        wo.advise(read(content.replace("9999", upper)), cost_planned=1, cost_unplanned=10).solution.replace_at_age
        for upper in (far, "")
    ]
    assert ages == approx([10.77, 10.77], rel=0.005)


INTERVALS = wo.History([5, 9, 7, 3], [1, 1, 0, 1], last_inspected=[None, 6, None, 0])


@pytest.mark.parametrize(
    "content",
    [
        "time,time2,event\n5,1,1\n6,9,3\n7,1,0\n3,1,2\n",
        "time1,time2,status\n5,NA,1\n6,9,3\n7,NA,0\n3,NA,2\n",
        "lower,upper,event\n5,5,1\n6,9,3\n7,,0\n0,3,2\n",
        "lower_bound,upper_bound,observed\n5,5,True\n6,9,False\n7,inf,False\n0,3,False\n",
        "left,right\n5,5\n6,9\n7,NA\nNA,3\n",
        "L,R\n5,5\n6,9\n7,Inf\n-Inf,3\n",
        "Start,End\n5,5\n6,9\n7,*\n*,3\n",
        "Start,End,Freq\n5,5,1\n6,9,1\n7,*,1\n*,3,1\n",
        "xl,xr,c\n5,5,0\n6,9,2\n7,7,1\n3,3,-1\n",
        "Last Inspected,State F or S,State End Time\n5,F,5\n6,F,9\n2,S,7\n0,F,3\n",
    ],
)
def test_each_programs_way_of_writing_intervals(read, content):
    history = read(content)
    assert (history.fingerprint, len(history.in_service)) == (INTERVALS.fingerprint, 1)


def test_one_flag_says_that_the_codes_are_those_of_r(read):
    assert (
        read(
            "a,b,s\n5,1,1\n6,9,3\n7,1,0\n3,1,2\n", columns={"last_inspected": "a", "age": "b", "event": "s"}
        ).fingerprint
        == INTERVALS.fingerprint
    )
    found = read("lower,upper,event\n5,9999,1\n7,9999,0\n3,9999,2\n6,9,3\n", layout="surv-intervals")
    assert found.fingerprint == INTERVALS.fingerprint


@pytest.mark.parametrize(
    ("content", "keywords"),
    [
        ("Failure times\n128 342 3940 492\n180 372\n", {}),
        ("Lives (hours)\n128, 342, 3940,\n492, 180, 372\n", {}),
        ("Hours;;\n128;342;3940\n492;180;372\n", {}),
        ("128\t342\t3940\t492\n180\t372\n", {"layout": "block"}),
        ("A,B\n128,342\n3940,492\n180,372\n", {"layout": "block"}),
    ],
)
def test_a_block_of_ages(read, content, keywords):
    assert read(content, **keywords).fingerprint == wo.History([128, 342, 3940, 492, 180, 372]).fingerprint


@pytest.mark.parametrize("content", ["Hours,\n100,150\n200,260\n", "Hours,,\n100,150,3\n200,260,2\n300,370,9\n"])
def test_a_block_that_may_hold_intervals_or_counts_is_asked_about(read, content):
    with pytest.raises(wo.InputError, match="layout='block'"):
        read(content)


def test_time_watched_with_a_count_of_failures_gives_an_mtbf(cli):
    found = json.loads(cli("fit", EXPOSURE, "--shape 1 --json").out)
    low, high = found["scale_likelihood_interval"]
    assert found["scale"] == approx(20430 / 56, rel=1e-12)
    # The likelihood-ratio interval of a Poisson rate.
    drops = 2 * (stats.poisson.logpmf(56, 56) - stats.poisson.logpmf(56, 20430 / np.array([low, high])))
    assert drops == approx([stats.chi2.ppf(0.95, 1)] * 2, rel=1e-6)


def test_the_spares_for_a_constant_rate(cli):
    flags = "--shape 1 --cost-planned 1 --cost-unplanned 10 --lead-time 365 --periods 1 --period-length 365"
    outcome = cli("forecast", EXPOSURE, flags)
    # Eight units at a rate that is gamma, with half a failure from the prior, make the failures negative binomial.
    failures = stats.nbinom(56.5, 1 / (1 + 8 * 365 * 56 / 20430 / 56.5))
    assert float(outcome.rows[0]["unplanned"]) == approx(failures.mean(), rel=0.02)
    assert f"Hold {failures.ppf(0.95):.0f} spares" in outcome.err


@pytest.mark.parametrize(
    "use",
    [
        wo.fit,
        wo.learn,
        wo.KaplanMeier,
        lambda history: wo.fit(history, shape=2),
        lambda history: wo.fit(history, "lognormal", shape=1),
        lambda history: wo.fit(history, shape=1, threshold=5),
        lambda history: wo.advise(history, cost_planned=1, cost_unplanned=5),
    ],
)
def test_counts_of_failures_show_no_shape(use):
    with pytest.raises(wo.InputError, match="give shape=1"):
        use(wo.read_history(EXPOSURE))


@pytest.mark.parametrize(
    ("content", "keywords"),
    [
        ("Operating hours,Failures\n800,2\n600,0\n700,5\n", {"layout": "exposure"}),
        ("Pump,Start date,End date,No. of failures\nA,2020-01-01,2023-01-05,2\nB,2021-01-01,2023-09-28,5\n", {}),
    ],
)
def test_other_forms_of_time_watched(read, content, keywords):
    assert wo.fit(read(content, **keywords), shape=1).scale == approx(300)
