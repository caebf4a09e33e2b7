"""What the benchmarks time, and what they time it against."""

import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

import wearout as wo
from wearout.engine.sharing import tables
from wearout.tabulation import blending

from . import scenarios

MILLION = 1_000_000


class Baseline(NamedTuple):
    name: str
    work: Callable[[], object]
    items: int = 1
    rounds: int = 3


def least_time(work: Callable[[], object], rounds: int = 3) -> float:
    times = []
    for _ in range(rounds):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def forget_tables() -> None:
    for forget in (tables.forget_all, blending.table_of.forget, blending._cell.forget):
        forget()


def sweep_from_scratch(columns: Mapping[str, Any], **settings: Any) -> wo.Solution:
    """On one thread, and with no table or curve remembered, so that the making of them is timed too."""
    forget_tables()
    return wo.sweep(columns, threads=1, **settings)


def sweep_of(name: str, columns: Mapping[str, Any], rows: int, rounds: int = 3) -> Baseline:
    return Baseline(name, lambda: wo.sweep(columns, threads=1), rows, rounds)


def plain_rows(rows: int) -> Baseline:
    """Age replacement with a known Weibull life: the quickest of sweeps, and so the measure of the others."""
    wo.sweep(scenarios.age_replacement(1))
    return sweep_of("a plain row", scenarios.age_replacement(rows), rows, rounds=4)


def importing_numpy() -> Baseline:
    """The least that a whole command could take."""
    return Baseline("`import numpy`", lambda: subprocess.run([sys.executable, "-c", "import numpy"], check=True), 1, 16)


def scipy_loop(solve: Callable[[dict[str, Any]], object], columns: Mapping[str, Any], rows: int) -> Baseline:
    """Over the first rows. Its work returns their optima and their cost rates."""
    first_rows = scenarios.rows_of(columns, rows)
    return Baseline("a SciPy loop", lambda: np.transpose([solve(row) for row in first_rows]), rows, rounds=6)
