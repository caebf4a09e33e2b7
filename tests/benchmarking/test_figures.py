"""The figures in the README and the manual are those of the published run of the benchmarks."""

import json

import pytest

from benchmarks import figures, tables
from benchmarks.formats import duration, rate, rounded

RUN = json.loads(figures.PUBLISHED.read_text("utf-8"))


@pytest.mark.parametrize("page", figures.PAGES, ids=lambda page: page.name)
def test_a_page_has_the_published_figures(page):
    text = page.read_text("utf-8")
    assert figures.PLACE.search(text)
    assert text == figures.with_figures(text, RUN), "edit benchmarks/tables.py and run `make figures`, not the page"


def test_each_table_has_results_and_one_place():
    places = [name for page in figures.PAGES for name in figures.PLACE.findall(page.read_text("utf-8"))]
    assert sorted(places) == sorted([*tables.TABLES, "machine", "headlines"])
    assert {result["table"] for result in RUN["results"]} == {*tables.TABLES, None}


def test_only_a_whole_run_is_published(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(figures, "LAST_RUN", tmp_path / "benchmarks.json")
    assert figures.run_to_publish() == RUN
    figures.LAST_RUN.write_text(json.dumps({"wearout": {"is_whole_run": False}}))
    assert figures.run_to_publish() == RUN
    assert "make peers bench" in capsys.readouterr().out
    figures.LAST_RUN.write_text(json.dumps({"wearout": {"is_whole_run": True}}))
    assert figures.run_to_publish() == {"is_whole_run": True}


def test_figures_have_two_digits():
    assert [rounded(number) for number in (0.0123, 1.04, 9.96, 84.4, 1234)] == ["0.012", "1.0", "10", "84", "1,200"]
    assert [duration(seconds) for seconds in (1.84e-7, 9.97e-7, 0.0123, 157)] == ["180 ns", "1.0 µs", "12 ms", "160 s"]
    assert [rate(seconds) for seconds in (1.84e-7, 1.001e-6, 3e-4, 0.7)] == [
        "5.4 million",
        "1.0 million",
        "3,300",
        "1.4",
    ]
