"""Every benchmark records its figures, most of them beside a baseline timed in the same run. None fails on a time."""

import os
import platform
from importlib.metadata import version
from itertools import count

import pytest

from . import tables
from .formats import aligned
from .scenarios import varying_inputs
from .timing import least_time, sweep_from_scratch

RESULTS = pytest.StashKey[list]()


def pytest_configure(config):
    config.stash[RESULTS] = []


@pytest.fixture
def record(request):
    """Adds a row to one of the tables in `tables`, or with None to no table of the manual."""

    def add(table, work, **figures):
        request.config.stash[RESULTS].append({"table": table, "work": work, **figures})

    return add


@pytest.fixture
def race(request, record, trial):
    """Times our work and any baseline's, each over its own number of items, and returns what ours returned.

    The `target` is the least ratio of the baseline's time to ours that is aimed for. A single round has no warm-up.
    """

    def run(table, work, ours, items=1, baseline=None, *, target=None, rounds=5, **figures):
        if trial:
            if baseline is not None:
                baseline.work()
            return ours()
        benchmark = request.getfixturevalue("benchmark")
        theirs, turns = [], count(1)

        def take_turns():
            """Noise comes in spells of a second or more, so the baseline's rounds are spread among ours."""
            share = next(turns) / (rounds + int(rounds > 1) + 1)
            while baseline is not None and len(theirs) < int(share * baseline.rounds):
                theirs.append(least_time(baseline.work, 1))

        result = benchmark.pedantic(ours, setup=take_turns, rounds=rounds, warmup_rounds=int(rounds > 1))
        figures |= {"items": items, "seconds": benchmark.stats.stats.min / items}
        if baseline is not None:
            theirs.append(least_time(baseline.work, baseline.rounds - len(theirs)))
            figures |= {"baseline": baseline.name, "baseline_seconds": min(theirs) / baseline.items, "target": target}
        benchmark.extra_info.update(figures)
        record(table, work, **figures)
        return result

    return run


@pytest.fixture
def race_sweep(race):
    """A race of a sweep, which also records what differs from row to row."""

    def run(table, work, columns, baseline, *, target=None, rounds=3, **settings):
        varying = varying_inputs(columns)
        solved = race(
            table,
            work,
            lambda: sweep_from_scratch(columns, **settings),
            len(columns[varying[0]]),
            baseline,
            target=target,
            rounds=rounds,
            varying=varying,
        )
        assert "invalid" not in solved.status
        return solved

    return run


def is_whole_run(config):
    outcomes = config.pluginmanager.get_plugin("terminalreporter").stats
    is_partial = any(outcomes.get(outcome) for outcome in ("failed", "error", "skipped", "deselected"))
    return config.args == ["benchmarks"] and not is_partial and not config.getoption("--trial")


def pytest_benchmark_update_json(config, output_json):
    processor = output_json["machine_info"]["cpu"]
    output_json["wearout"] = {
        "is_whole_run": is_whole_run(config),
        "machine": {
            "processor": processor.get("brand_raw", platform.machine()),
            "has_avx512": "avx512f" in processor.get("flags", ()),
            "cores": os.cpu_count(),
            "system": platform.system(),
            "Python": platform.python_version(),
            **{name: version(name) for name in ("wearout", "Numba", "NumPy", "SciPy", "Polars")},
        },
        "results": config.stash[RESULTS],
    }


def pytest_terminal_summary(terminalreporter, config):
    if config.getoption("--trial"):
        return
    for lines in tables.for_terminal(config.stash[RESULTS]):
        terminalreporter.line(f"\n{aligned(lines)}")
    terminalreporter.line("\nA sweep's time is for one row. A plain row is age replacement with a known Weibull life.")
    if config.getoption("markexpr") != "quick":
        for line in tables.missed_targets(config.stash[RESULTS]):
            terminalreporter.line(line)
