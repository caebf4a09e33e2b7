"""What speed and safety rest on, checked without a clock."""

import json
import os
import platform
import re
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wearout as wo
from benchmarks import scenarios
from wearout_kernels.families import one_cycle, repair, replacement
from wearout_kernels.lifetimes import closed_forms, ladder, weibull
from wearout_kernels.search import grid, lockstep, surface

from ..conftest import ROOT, SIMPLE, python
from . import machine_code, plain_python

SOLVE = (
    "import wearout as wo; print(wo.optimize(wo.MinimalRepair(cost_planned=4, "
    "cost_repair=1), wo.Weibull(2, 1)).cost_rate)"
)
PRICE = (
    "import wearout as wo; print(wo.cost_rate(wo.MinimalRepair(cost_planned=4, cost_repair=1), wo.Weibull(2, 1), 1))"
)
HOT = {
    "ladder": (lockstep.PART, repair.PART, ladder.PART, closed_forms.PART),
    "age replacement": (lockstep.PART, replacement.PART, weibull.PART, closed_forms.PART),
    "one cycle": (grid.PART, one_cycle.PART),
    "surface": (surface.PART, repair.PART, weibull.PART, closed_forms.PART),
}


@pytest.mark.slow
@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="reads x86 assembly")
@pytest.mark.parametrize("parts", HOT.values(), ids=HOT)
def test_the_hot_loops_vectorise(parts):
    (code,) = machine_code.compiled(parts).inspect_asm().values()
    assert len(re.findall(r"(?:fn?m(?:add|sub)\d+|mul)pd", code)) > 50
    assert not re.search(r"\$(exp|log|pow|expm1|log1p)\b", code), "a call to libm"
    assert machine_code.scalar_loops(parts) == []


@pytest.mark.parametrize(
    ("columns", "most"),
    [
        (scenarios.nonrenewing(4096), 5.5),
        (scenarios.age_replacement(4096), 5.5),
        (scenarios.wide_age_replacement(4096), 11),
        (scenarios.critical_failure(4096) | scenarios.VAGUE_PRIOR, 9),
    ],
    ids=["non-renewing", "age replacement", "wide", "one-cycle"],
)
def test_slope_evaluations_a_solve(columns, most):
    assert 2 <= wo.sweep(columns, extras="diagnostics").evaluations.mean() <= most


@pytest.fixture
def own_kernels(tmp_path):
    """A copy of the kernels with an empty cache, and the environment that uses it."""
    shutil.copytree(ROOT / "kernels", tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__"))
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return tmp_path / "wearout_kernels", environment | {"PYTHONPATH": str(tmp_path)}


@pytest.mark.slow
def test_the_cache_lasts_across_processes_and_is_never_stale(own_kernels):
    package, environment = own_kernels
    first, second = python(PRICE, env=environment), python(PRICE, env=environment)
    assert (first.stderr.count("compiling"), second.stderr, second.stdout) == (1, "", "5.0\n")
    (cached,) = package.rglob("*.nbc")  # only the kernel that the call needed

    cached.write_bytes(b"damaged")
    assert python(PRICE, env=environment).stdout == "5.0\n"
    assert python(PRICE, env=environment).stderr == ""  # so it was repaired

    callee = package / "lifetimes" / "weibull.py"
    callee.write_text(callee.read_text().replace("= exp(log_cumulative)", "= 2 * exp(log_cumulative)"))
    assert python(PRICE, env=environment).stdout == "6.0\n"


@pytest.mark.slow
def test_with_nowhere_to_cache(own_kernels):
    package, environment = own_kernels
    (package / "__pycache__").write_text("")  # a file where a folder must go stops even root
    blocked = str(package / "__pycache__" / "home")
    assert python(PRICE, env=environment | {"HOME": blocked, "XDG_CACHE_HOME": blocked}).stdout == "5.0\n"


@pytest.mark.slow
def test_every_kernel_gives_the_same_answers_as_plain_python():
    code = "import runpy; runpy.run_module('tests.kernels.plain_python', run_name='__main__')"
    stepped = python(code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, cwd=ROOT)
    assert stepped.stderr == ""
    assert json.loads(stepped.stdout) == pytest.approx(plain_python.answers(), rel=1e-9)


def test_calls_from_many_threads():
    tables = [SIMPLE | {"cost_unplanned": np.linspace(2, 9 + number, 5000)} for number in range(16)]
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda table: wo.sweep(table, threads=2).optimum.tolist(), tables))
    assert together == [wo.sweep(table, threads=1).optimum.tolist() for table in tables]


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_calls_after_a_fork():
    code = f"""
import multiprocessing, numpy as np, wearout as wo
def total(policy): return wo.sweep({SIMPLE} | {{"shape": np.linspace(2, 3, 9000)}}, threads=2).cost_rate.sum()
before = total(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(total, range(4)) == [before] * 4)
"""
    assert python(code).stdout == "True\n"


@pytest.mark.slow
def test_importing_and_solving_load_no_heavy_library():
    heavy = (
        "{'polars', 'pandas', 'pyarrow', 'matplotlib', 'dask', 'distributed', 'rich', 'scipy.stats', 'scipy.optimize'}"
    )
    assert python(
        f"{SOLVE}; import sys, wearout.cli.solve; print(sorted({heavy} & sys.modules.keys()))"
    ).stdout.endswith("[]\n")


def test_every_exported_name_exists():
    assert all(callable(getattr(wo, name)) for name in wo.__all__)
