"""One known history, written in every layout: the reader gives its fit or asks, and flags can always say it."""

import pytest
from pytest import approx

import wearout as wo

from .known_histories import NAMES, written

pytestmark = pytest.mark.slow

# These leave open what only their owner knows, such as whether a failure was repaired or its part replaced.
DOUBTFUL = ("repairs", "between_failures", "dates_across", "odometer", "register", "year_beside_date")
DOUBTFUL += ("sales_and_returns",)  # whose first return comes late for a Weibull life, as if the records began late


def is_the_truth(history, case):
    found, true = wo.fit(history), wo.fit(case.history)
    return (found.shape, found.scale) == approx((true.shape, true.scale), rel=1e-6)


def read_or_none(case):
    try:
        return wo.read_history(*case.paths, **case.facts)
    except wo.InputError as error:
        if error.details:
            return None
        raise


@pytest.mark.parametrize("layout", NAMES)
def test_familiar_headings_and_harmless_columns_seldom_cost_a_question(tmp_path, layout):
    asked = 0
    for seed in range(6):
        history = read_or_none(case := written(tmp_path, layout, seed, "familiar"))
        asked += history is None
        assert history is None or is_the_truth(history, case)
    assert asked <= 1 or layout in DOUBTFUL


@pytest.mark.parametrize("layout", NAMES)
def test_other_headings_give_the_fit_or_a_question_that_flags_can_answer(tmp_path, layout):
    for seed, headings in enumerate(["misleading", "misleading", 0.3, 0.6, 1.0]):
        history = read_or_none(case := written(tmp_path, layout, seed, headings))
        assert history is None or is_the_truth(history, case)
        assert is_the_truth(wo.read_history(*case.paths, **case.facts, **case.keywords), case)


@pytest.mark.parametrize("layout", NAMES)
def test_the_clean_table_and_the_saved_reading_give_the_fit_with_no_question(cli, tmp_path, layout):
    case = written(tmp_path, layout, 0, 0.6)
    wo.read_history(*case.paths, **case.facts, **case.keywords).reading.save(tmp_path / "reading.json")
    assert is_the_truth(wo.read_history(*case.paths, **case.facts, reading="reading.json"), case)
    facts = [f"--as-of {case.facts['as_of']}"] if case.facts else []
    assert cli("read", *case.paths, *facts, "--reading reading.json -o clean.csv").status == 0
    assert is_the_truth(wo.read_history("clean.csv"), case)
