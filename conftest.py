"""What the benchmarks and the studies share: a trial, which checks their answers at a tenth of the size."""

import pytest


def pytest_addoption(parser):
    parser.addoption("--trial", action="store_true", help="run benchmarks and studies small, and show no figures")


def pytest_runtest_setup(item):
    if item.config.getoption("--trial") and item.get_closest_marker("full_size_only"):
        pytest.skip("it has no small form")


@pytest.fixture(scope="session")
def trial(request):
    return request.config.getoption("--trial")


@pytest.fixture(scope="session")
def scaled(trial):
    """A number of rows or runs, or a tenth of it in a trial."""
    return lambda count: max(1, count // 10) if trial else count
