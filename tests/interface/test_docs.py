"""Every example in the README and the manual runs, and prints what the page says."""

import doctest
import re
import runpy
import shutil
import sys

import numba
import pytest
from matplotlib import pyplot

import wearout as wo

from ..conftest import EXAMPLES, ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(console|pycon|python|toml)\n(.*?)^```$", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples(cli, tmp_path, page):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    names = {}
    for language, code in blocks(page):
        if language == "console":
            for command, expected in re.findall(r"^\$ wearout (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
                outcome = cli(command)
                assert (outcome.status, outcome.err + outcome.out) == (0, expected)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, clear_globs=False).failed
            names = example.globs
        elif language == "python":
            exec(code, names)
        else:
            (tmp_path / "spec.toml").write_text(code)
            assert cli("sweep spec.toml -o spec.parquet").status == 0
    pyplot.close("all")


@pytest.mark.parametrize(
    ("layout", "sample"),
    re.findall(r"^```csv (\S+)\n(.*?)^```$", (ROOT / "docs" / "records.md").read_text("utf-8"), re.M | re.S),
)
def test_the_samples_of_layouts(tmp_path, layout, sample):
    (tmp_path / "sample.csv").write_text(sample)
    assert wo.read_history(tmp_path / "sample.csv").reading.layout == layout


def test_the_example_of_a_question(cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    page = (ROOT / "docs" / "records.md").read_text("utf-8")
    command, expected = re.search(r"^```shell-session\n\$ wearout (.*?)\n(.*?)^```$", page, re.M | re.S).groups()
    assert cli(command) == (2, "", expected)


@every_page
def test_the_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
        target = target or page.name
        assert (page.parent / target).is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: wearout\.(\S+)", (ROOT / "docs" / "api.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted([*wo.__all__, "jit", *(f"plot.{name}" for name in wo.plot.__all__)])


def test_the_study_prints_the_pages_table(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["adaptive_study.py", "3"])
    runpy.run_path(EXAMPLES / "adaptive_study.py")
    lines, page = capsys.readouterr().out.splitlines(), (ROOT / "docs" / "papers.md").read_text("utf-8")
    assert len(lines) == 14
    assert all("|".join(line.split("|")[:4]) in page for line in lines)  # the columns that no sampling touches


@pytest.mark.slow
def test_the_solvers_for_compiled_code():
    minimal_repair = wo.jit.minimal_repair
    solve = numba.njit(lambda shape: minimal_repair(shape, 1, 4, 1))
    assert solve(2.0) == pytest.approx((2, 4))
    assert solve(0.5) == (float("inf"), 0)
    with pytest.raises(ValueError, match=r"shape must be from 0\.01 to 1000, but is.*nan"):
        solve(float("nan"))
