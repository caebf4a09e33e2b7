import csv
import io
import os
import subprocess
import sys
from contextlib import contextmanager
from math import inf
from pathlib import Path
from typing import NamedTuple

import matplotlib
import pytest
from hypothesis import settings

import wearout as wo
from wearout.cli import main
from wearout.core.options import worded
from wearout.engine import batch, groups, solvers
from wearout.engine.solvers import gauss_rules

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
JUNG = {"prior_a": 2.1, "prior_b": 3, "shape_min": 1, "shape_max": 3, "shape_c": 2, "shape_d": 2, "atoms": 20}
STUDY = {"prior_a": 1, "prior_b": 0.25, "shape_min": 2, "shape_max": 3, "atoms": 50}
STUDY_COSTS = {"cost_planned": 50, "cost_unplanned": 100, "cost_repair": 5}
SIMPLE = {"policy": "age-replacement", "shape": 2.5, "scale": 1000, "cost_planned": 1, "cost_unplanned": 5}
COMMAND = [sys.executable, "-m", "wearout"]

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits, links or terminals")

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder. Strings are split at spaces, and paths are not."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        status = main(
            [
                word
                for argument in arguments
                for word in (argument.split() if isinstance(argument, str) else [str(argument)])
            ]
        )
        out, err = capfd.readouterr()
        return Outcome(status, out, "".join(line for line in err.splitlines(keepends=True) if "compiling" not in line))

    return run


@pytest.fixture
def flag_wording():
    """Messages name their remedies as the command line would."""
    with worded(as_flags=True):
        yield


@pytest.fixture
def read(tmp_path):
    """The history in a file with this content."""

    def run(content, **options):
        (tmp_path / "history.csv").write_text(content, encoding="utf-8")
        return wo.read_history(tmp_path / "history.csv", **options)

    return run


def as_flags(inputs):
    return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in inputs.items() if name != "policy")


def python(code, **settings):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, timeout=600, **settings
    )


def limit_file_size(most):
    """For `preexec_fn`. The import is here because Windows has no such module."""
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))


@pytest.fixture(scope="session")
def bearings():
    return wo.read_history(EXAMPLES / "bearings.csv")


@contextmanager
def no_short_cuts(*, but_gauss_rules=False):
    """Rows are solved meanwhile as they would be alone, with no shared curves and on all of a belief's nodes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solvers, "_LEAST_SAVING", inf)
        if not but_gauss_rules:
            patch.setattr(gauss_rules.GaussRules, "suits", lambda *_: False)
        yield


@contextmanager
def as_part_of(rows):
    """Any table is solved meanwhile as one of so many rows would be, so that a short one shares curves."""

    def routed(policy, measure, life, size, context):
        longer = context._replace(table_size=rows, repeats=rows / context.table_size)
        return groups.routed(policy, measure, life, size, longer)

    with pytest.MonkeyPatch.context() as patch:
        if rows:
            patch.setattr(batch, "routed", routed)
        yield
