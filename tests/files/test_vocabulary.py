"""The manual's vocabulary is the reader's."""

import re

import pytest

import wearout as wo

from ..conftest import ROOT

PAGE = (ROOT / "docs" / "vocabulary.md").read_text("utf-8")


def rows_under(title):
    section = PAGE.split(f"## {title}\n")[1].split("\n## ")[0]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in section.splitlines() if line[:2] == "| "][1:]


# A table for each role, in which the column with that role is headed ?.
TABLES = {
    "age": {"?": [30, 10, 20], "event": [*"FFS"]},
    "event": {"age": [30, 10, 20], "?": [*"FFS"]},
    "mode": {"age": [30, 10, 20], "event": [*"FFS"], "?": ["wear", "leak", None]},
    "unit": {"age": [30, 10, 20], "?": ["A1", "A2", "A3"]},
    "entry": {"age": [30, 10, 20], "event": [*"FFS"], "?": [0, 5, 9]},
    "last_inspected": {"age": [30, 10, 20], "?": [0, 5, 9]},
    "count": {"age": [30, 10, 20], "?": [2, 1, 7]},
    "installed": {"?": ["2020-01-01", "2020-02-01"], "removed": ["2021-01-01", "2022-02-01"]},
    "date": {"installed": ["2020-01-01", "2020-02-01"], "?": ["2021-01-01", "2022-02-01"]},
    "failures": {"age": [10, 20, 30], "?": [2, 4, 4], "survivors": [30, 26, 22]},
    "suspensions": {"failures": [100, 200], "?": [300, 150]},
    "survivors": {"age": [10, 20, 30], "failures": [2, 4, 3], "?": [30, 26, 23]},
    "exposed": {"age": [10, 20, 30], "failures": [2, 4, 3], "?": [30, 46, 23]},
    "shipped": {"month": ["Jan", "Feb"], "?": [200, 260], "Feb": [4, None], "Mar": [2, 3]},
    "planned_age": {"?": [0.7, 0.8], "repairs": [2, 3]},
}
# These need other columns beside them.
TABLES_BY_HEADING = {
    "Hours at install": {"?": [10, 20], "Hours at removal": [300, 150]},
    "Hours at removal": {"Hours at install": [10, 20], "?": [300, 150]},
    "Year installed": {"?": [2010, 2012], "removed": ["2021-01-01", "2022-02-01"]},
    "Failure times": {"?": [100, 200], "suspensions": [300, 150]},
    "Censored units": {"age": [10, 20, 30], "failures": [2, 4, 3], "?": [30, 46, 23]},
    "Repairs": {"planned age": [0.7, 0.8], "?": [2, 3]},
}


@pytest.mark.parametrize(("roles", "examples"), rows_under("Headings"), ids=lambda text: text[:20])
def test_each_example_has_its_role(roles, examples):
    for heading in re.findall("`(.*?)`", examples):
        table = TABLES_BY_HEADING.get(heading) or TABLES[roles.split("`")[1]]
        columns = wo.read_history({name.replace("?", heading): cells for name, cells in table.items()}).reading.columns
        assert heading in [columns.get(role) for role in re.findall("`(.*?)`", roles)]


def test_the_page_lists_every_word():
    from wearout.files.records.vocabulary import WORDS
    from wearout.histories import events

    assert {sense: words.replace(",", "") for sense, words in rows_under("Words in headings")} == WORDS
    every = " ".join(WORDS.values()).split()
    assert len(every) == len(set(every))
    listed = [(words.replace(",", ""), phrases) for _, words, phrases in rows_under("Events")]
    assert listed == [(events.WORDS.get(meaning, ""), phrases) for meaning, phrases in events.PHRASES.items()]
