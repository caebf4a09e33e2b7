"""Compiling side by side, ahead of need, and being stopped at it."""

import os
import signal
import subprocess
import sys
import time

import polars as pl
import psutil
import pytest

from wearout.engine import catalogue
from wearout.engine.columns import InputTable
from wearout.engine.planning import kernels_of
from wearout.engine.rows import Terms, Usage, batches
from wearout_kernels.runtime import shelves
from wearout_kernels.runtime.entry import kernel_named
from wearout_kernels.runtime.kernel import Kernel

from ..conftest import COMMAND, ROOT, SIMPLE, as_flags, posix_only, python

# Kernels that share most of their routines, and so are soon compiled.
SWEEP = """
import wearout as wo
from wearout_kernels.runtime.kernel import Kernel
compiled, compile = [], Kernel.compile
Kernel.compile = lambda kernel, *more: compiled.append(kernel.name) or compile(kernel, *more)
table = {"lifetime": ["weibull", "gamma", "lognormal", "gompertz"], "shape": [2, 3, 0.2, 0.1], "scale": 1}
print(wo.sweep(table, threads=2, policy="minimal-repair", cost_planned=4, cost_repair=1).cost_rate[0], len(compiled))
"""
# The command, which signals itself as LLVM sets to work.
SIGNALLED = """
import os, sys
from wearout.cli import main
from wearout_kernels.compiler import optimiser
optimised = optimiser.optimised
optimiser.optimised = lambda *given: os.kill(os.getpid(), int(sys.argv[1])) or optimised(*given)
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.slow
def test_a_mixed_table_shares_its_kernels_with_a_helper(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = python(SWEEP, env=environment), python(SWEEP, env=environment)
    assert first.stderr == "wearout: compiling 4 kernels; later runs load them from a cache\n"
    assert first.stdout in {"4.0 1\n", "4.0 2\n", "4.0 3\n"}
    assert (second.stdout, second.stderr, len(list(tmp_path.rglob("*.kernel")))) == ("4.0 0\n", "", 4)


def test_the_catalogue_has_the_kernels_of_every_reference_scenario():
    table = InputTable(pl.read_csv(ROOT / "tests" / "reference" / "scenarios.csv", infer_schema_length=None))
    rows, listed = slice(0, table.rows), catalogue.kernels()
    solved = batches(table.cells(rows), rows, Terms(), Usage(), lambda _: None)
    needed = kernels_of(batch for batch, _ in solved)
    assert needed
    assert needed <= set(listed)
    assert all(kernel.is_built_in and kernel_named(kernel.name) is kernel for kernel in listed)


@pytest.mark.slow
def test_the_compile_command(cli, monkeypatch):
    some = [each for each in catalogue.kernels() if each.name.startswith("lockstep-replacement-weibull")]
    monkeypatch.setattr(catalogue, "kernels", lambda: some)
    assert cli("compile") == (0, f"All 2 kernels are in {shelves.cached()[0].folder}.\n", "")

    monkeypatch.setattr(shelves.Shelf, "is_writable", lambda _: False)
    monkeypatch.setattr(Kernel, "is_missing", lambda _: True)
    assert "set NUMBA_CACHE_DIR" in cli("compile").err


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_late_in_a_compilation(tmp_path, number):
    command = [sys.executable, "-c", SIGNALLED, str(int(number)), "solve", "age-replacement", *as_flags(SIMPLE).split()]
    done = subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, capture_output=True, text=True)
    assert (done.returncode, done.stderr.splitlines()[1:]) == (128 + number, ["wearout: interrupted"])


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_helpers_end_with_a_command_that_is_killed(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "TMPDIR": str(tmp_path)}
    with psutil.Popen([*COMMAND, "compile", "--threads", "2"], env=environment, stderr=subprocess.DEVNULL) as command:
        while len(list(tmp_path.glob("wearout-*/*"))) < 2:  # until each has claimed a kernel
            assert command.poll() is None
            time.sleep(0.05)
        (helper,) = command.children()
        command.kill()
    while is_running(helper):
        time.sleep(0.05)
    assert len(list(tmp_path.rglob("*.kernel"))) < 5  # left to itself, it would have made them all
    assert not list(tmp_path.glob("wearout-*"))
