"""What is published beside the code: the metadata, the page on PyPI, the demo and the workflows."""

import re
import runpy
import tomllib
from html import unescape

import pytest
import yaml

import wearout as wo

from ..conftest import EXAMPLES, ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REPOSITORY = "https://example.org/owner/wearout"


def test_the_citation_and_the_changelog_name_this_release():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == wo.__version__
    assert re.search(r"^## (\S+)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE)[1] == wo.__version__


@pytest.mark.slow
@pytest.mark.of_the_tools
@pytest.mark.parametrize("repository", ["", REPOSITORY])
def test_the_page_on_pypi_renders_with_no_broken_link(monkeypatch, repository):
    # Only the dev extra has these.
    from hatchling.metadata.core import ProjectMetadata
    from hatchling.plugin.manager import PluginManager
    from readme_renderer import markdown

    monkeypatch.setenv("WEAROUT_REPOSITORY", repository)
    monkeypatch.setenv("WEAROUT_REVISION", "v1")
    metadata = ProjectMetadata(str(ROOT), PluginManager()).core
    page = markdown.render(metadata.readme)
    assert (metadata.readme_content_type, page.count("<table>")) == ("text/markdown", 2)
    assert "<!--" not in unescape(page)

    addresses = [address for address in re.findall(r'(?:href|src)="([^"]*)"', page) if not address.startswith("#")]
    assert bool(addresses) == bool(metadata.urls) == bool(repository)
    for address in [*addresses, *metadata.urls.values()]:
        assert (ROOT / re.fullmatch(rf"{REPOSITORY}(?:/(?:blob|raw|tree)/v1/)?([^#]*)(#.*)?", address)[1]).exists()


def test_the_demo_shows_each_paper_on_one_screen(capsys):
    runpy.run_path(EXAMPLES / "demo.py", run_name="__main__")
    shown = capsys.readouterr().out
    assert len(shown.splitlines()) < 24
    assert max(map(len, shown.splitlines())) < 80
    assert len(re.findall(r"\d\.\d{5} +[\d.]+$", shown, re.MULTILINE)) == 5
    pairs = re.findall(r"([\d.]+) +(\d\.\d{5}) +[\d.]+$", shown, re.MULTILINE)
    assert [float(ours) for _, ours in pairs] == pytest.approx([1.949, 2.077, 0.7247], abs=1e-3)
    assert [published for published, _ in pairs] == ["1.949", "2.077", "0.7247"]
    assert re.search(r"Solved in [\d.]+ s", shown)


def jobs():
    paths = (ROOT / ".github" / "workflows").glob("*.yml")
    return [job for path in paths for job in yaml.safe_load(path.read_text("utf-8"))["jobs"].values()]


def matrix():
    return [entry for job in jobs() if "strategy" in job for entry in job["strategy"]["matrix"]["include"]]


def test_the_workflows_and_the_manual_name_the_makefiles_targets():
    targets = set(" ".join(re.findall(r"^\.PHONY: (.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)).split())
    commands = [step.get("run", "") for job in jobs() for step in job["steps"]]
    called = [command.removeprefix("make ") for command in commands if re.fullmatch(r"make [a-z -]+", command)]
    assert set(" ".join([*called, *(entry["targets"] for entry in matrix())]).split()) <= targets
    assert set(re.findall(r"^\| `make ([\w-]+)`", (ROOT / "docs" / "checks.md").read_text("utf-8"), re.M)) == targets


def test_the_workflows_test_each_python_that_the_package_claims():
    claimed = set(re.findall(r"Python :: (3\.\d+)", "\n".join(PROJECT["classifiers"])))
    assert PROJECT["requires-python"].removeprefix(">=") in claimed
    assert claimed <= {entry["python"] for entry in matrix() if {"test", "test-all"} & set(entry["targets"].split())}
