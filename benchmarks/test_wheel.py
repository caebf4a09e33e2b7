"""The wheel in `dist`: its first run on a fresh machine, and its kernels against those compiled for this processor."""

import compileall
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import wearout as wo
from wearout_kernels.runtime import loader, processors, shelves
from wearout_kernels.runtime.kernel import Kernel

from . import scenarios
from .timing import Baseline, importing_numpy

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.full_size_only


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder of its packages, with their bytecode, as pip leaves them."""
    folder = tmp_path_factory.mktemp("wheel")
    for wheel in ROOT.glob("dist/*.whl"):
        zipfile.ZipFile(wheel).extractall(folder)
    if not processors.usable_levels() or not all(shelf.read("search.curves") for shelf in levels(folder)):
        pytest.skip("needs a processor that a wheel serves, and `make wheel` since the kernels last changed")
    compileall.compile_dir(folder, quiet=1)
    return folder


def levels(folder):
    return shelves.for_a_wheel(folder / "wearout_kernels" / "shipped")


def command(arguments, **settings):
    def run():
        done = subprocess.run(
            [sys.executable, "-m", "wearout", *arguments], env=os.environ | settings, capture_output=True
        )
        assert (done.returncode, b"compiling" in done.stderr) == (0, False), done.stderr

    return run


def on_a_fresh_machine(installed):
    """There is no cache, and nowhere to make one, so every run is a first run."""
    blocked = str(installed / "wearout" / "__init__.py" / "home")
    return {"PYTHONPATH": str(installed), "HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": blocked}


def test_a_first_solve(race, installed):
    solve = command(scenarios.SOLVE_COMMAND.split(), **on_a_fresh_machine(installed))
    race("wheel", "a first `solve`", solve, 1, importing_numpy(), target=1 / 3, rounds=15)


def test_a_first_sweep(race, installed, tmp_path):
    arguments = ["sweep", ROOT / "examples" / "papers.csv"]
    wo.sweep_file(arguments[1], tmp_path / "out.csv")  # which fills the checkout's cache
    warm = Baseline("a checkout with a full cache", command(arguments), rounds=20)
    first = command(arguments, **on_a_fresh_machine(installed))
    race("wheel", "a first `sweep examples/papers.csv`", first, 1, warm, target=1 / 1.1, rounds=20)


SWEEPS = {
    "age replacement": lambda: scenarios.age_replacement(100_000),
    "discounted age replacement": lambda: scenarios.age_replacement(20_000) | {"discount_rate": 0.1},
    "non-renewing warranty": lambda: scenarios.nonrenewing(100_000),
    "critical failure under a belief": lambda: scenarios.critical_failure(4000) | scenarios.VAGUE_PRIOR,
}


@pytest.mark.parametrize("name", SWEEPS)
def test_a_sweep_on_shipped_kernels(race, installed, monkeypatch, name):
    (shelf,) = (shelf for shelf in levels(installed) if shelf.processor == processors.usable_levels()[0])
    columns, loaded = SWEEPS[name](), {}

    def from_the_wheel(kernel, _):
        if kernel not in loaded:
            loaded[kernel], _ = loader.load(shelf.read(kernel.name))
        return lambda *arguments: loaded[kernel](arguments)

    def sweep():
        return wo.sweep(columns, threads=1)

    def sweep_on_the_wheel():
        with monkeypatch.context() as patch:
            patch.setattr(Kernel, "load", from_the_wheel)
            return sweep()

    own = Baseline("kernels for this processor", sweep, rounds=100)
    solved = race("wheel", f"a sweep: {name}", sweep_on_the_wheel, 1, own, target=1 / 1.1, rounds=100)
    assert loaded
    assert_allclose(solved.cost_rate, sweep().cost_rate, rtol=1e-13)
