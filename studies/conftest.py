"""Each study's findings are printed at the end, under its file's heading."""

import warnings
from itertools import groupby

import pytest

import wearout as wo


@pytest.fixture(autouse=True)
def quietly():
    with warnings.catch_warnings(action="ignore", category=wo.WearoutWarning):
        yield


@pytest.fixture
def report(request, record_property):
    """Studies run in several processes, so a finding travels with its test's report, and knows its place."""
    place, heading = request.session.items.index(request.node), request.module.__doc__.partition("\n")[0]
    return lambda line: record_property("finding", (place, heading, line))


def pytest_terminal_summary(terminalreporter, config):
    if config.getoption("--trial"):
        return
    reports = terminalreporter.getreports("passed") + terminalreporter.getreports("failed")
    findings = [value for report in reports for name, value in report.user_properties if name == "finding"]
    findings.sort(key=lambda finding: finding[0])
    for heading, section in groupby(findings, key=lambda finding: finding[1]):
        terminalreporter.section(heading)
        for _, _, line in section:
            terminalreporter.line(line)
