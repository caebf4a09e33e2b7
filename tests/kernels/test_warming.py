"""Compiling side by side, and ahead of need."""

import os

import polars as pl
import pytest

from wearout.engine import catalogue
from wearout.engine.columns import InputTable
from wearout.engine.planning import kernels_of
from wearout.engine.rows import Usage, batches
from wearout_kernels.runtime import cache, warming

from ..conftest import ROOT, python

# Kernels that share most of their routines, and so are soon compiled.
SWEEP = """
import wearout as wo
from wearout_kernels.runtime import cache
compiled, save = [], cache._Store.save_overload
cache._Store.save_overload = lambda store, *more: compiled.append(store.name) or save(store, *more)
table = {"lifetime": ["weibull", "gamma", "lognormal", "gompertz"], "shape": [2, 3, 0.2, 0.1], "scale": 1}
print(wo.sweep(table, threads=2, policy="minimal-repair", cost_planned=4, cost_repair=1).cost_rate[0], len(compiled))
"""


@pytest.mark.slow
def test_a_mixed_table_shares_its_kernels_with_a_helper(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = python(SWEEP, env=environment), python(SWEEP, env=environment)
    assert first.stderr == "wearout: compiling 4 kernels; later runs load them from a cache\n"
    assert first.stdout in {"4.0 1\n", "4.0 2\n", "4.0 3\n"}
    assert (second.stdout, second.stderr, len(list(tmp_path.rglob("*.nbc")))) == ("4.0 0\n", "", 4)


def test_the_catalogue_has_the_kernels_of_every_reference_scenario():
    table = InputTable(pl.read_csv(ROOT / "tests" / "reference" / "scenarios.csv", infer_schema_length=None))
    rows, listed = slice(0, table.rows), catalogue.assemblies()
    solved = batches(table.cells(rows), rows, None, Usage(), lambda _: None)
    needed = kernels_of(batch for batch, _ in solved)
    assert needed
    assert needed <= listed
    assert all(warming._assembly(assembly.name) is assembly for assembly in listed)


def test_the_compile_command(cli, monkeypatch):
    some = {each for each in catalogue.assemblies() if each.name.startswith("lockstep-replacement-weibull")}
    monkeypatch.setattr(catalogue, "assemblies", lambda: some)
    assert cli("compile") == (0, f"All 6 kernels are in {cache.folders()[0]}.\n", "")

    monkeypatch.setattr(cache, "is_writable", lambda: False)
    monkeypatch.setattr(warming, "is_missing", lambda _: True)
    assert "set NUMBA_CACHE_DIR" in cli("compile").err
