"""A batch: checked rows that share a policy and a kind of life, and the kernel calls that answer for them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from wearout_kernels import models
from wearout_kernels.block import LANES, work_size
from wearout_kernels.compiler import Floats
from wearout_kernels.search import INTERIOR

from ..errors import InputError
from ..life import Life
from ..notices import compiling
from ..policies import Policy
from ..policies.base import Problem
from ..rules import Values, take
from .routes import Route, routes
from .tables import Table, tables

Task = Literal["solve", "price", "surface"]

_SEARCHES = {
    ("solve", False): "search.lockstep",
    ("solve", True): "search.grid search.averaging",
    ("price", False): "search.lockstep_prices",
    ("price", True): "search.grid_prices search.averaging",
    ("surface", False): "search.surface",
    ("surface", True): "search.surface",
}
_UNUSED = {"prob_critical": 1.0, "repair_power": 1.0}
_NO_AGES = np.empty(0)
_LANES_A_CALL = 2**21  # a kernel cannot be interrupted, so keep each call short


class Job(NamedTuple):
    rows: Any  # indices into the batch, or a slice for all of it
    size: int
    route: Route
    table: Table
    inputs: Values

    def parts(self, task: Task) -> str:
        return f"{_SEARCHES[task, self.route.on_grid]} {self.route.model}"

    def values(self, parts: str) -> list[Any]:
        """The kernel's inputs, in its order."""
        return [self.inputs.get(name, _UNUSED.get(name, 0.0)) for name in models.inputs(parts)]


@cache
def _kernel(parts: str, policy: str) -> Any:
    return models.kernel(parts, compiling(policy))


def _narrow(rows: Any, some: Any) -> tuple[Any, int, Any]:
    """The batch's rows that `some` (a mask or indices) picks from `rows`; their number; and the picks as indices."""
    picks = np.flatnonzero(some) if some.dtype == bool else some
    return picks if isinstance(rows, slice) else rows[picks], len(picks), picks


def _refuse_lost(count: int, strict: bool) -> None:
    if count and strict:
        raise InputError("the cost rate is beyond the range of floating point at some x: check the units of the inputs")


@dataclass(frozen=True)
class Batch:
    """Each input is a scalar or a column of `size` rows."""

    policy: Policy
    life: Life
    size: int

    def take(self, rows: Any) -> "Batch":
        size = len(range(self.size)[rows]) if isinstance(rows, slice) else len(rows)
        return Batch(self.policy.take(rows), self.life.take(rows), size)

    def settled(self) -> tuple["Batch", dict[str, Any]]:
        policy, report = self.policy.settle(lambda policy: tuple(replace(self, policy=policy).solve()[:2]))
        return (self if policy is self.policy else replace(self, policy=policy)), report

    def solve(self, *, ladder: bool = True) -> Floats:
        """Rows of the optimum, the cost rate and the kernel's outcome."""
        out = np.empty((3, self.size))
        for job in self.jobs(ladder=ladder):
            result = out if isinstance(job.rows, slice) else np.empty((3, job.size))
            self.run(job, "solve", _NO_AGES, result)
            if job.route.model.endswith("ladder"):
                # With shapes below 1 the slope can dip below zero and recover between the scan's strides.
                may_dip = (job.inputs["shape"] < 1) & (job.inputs.get("lead", 0.0) > 0)
                if np.any(may_dip) and (doubtful := may_dip & (result[2] != INTERIOR)).any():
                    rows, _, picks = _narrow(job.rows, doubtful)
                    result[:, picks] = self.take(rows).solve(ladder=False)
            if result is not out:
                out[:, job.rows] = result
        return out

    def price(self, x: Any, *, strict: bool = True) -> Floats:
        """The cost rate of each row at its own x. Unless `strict`, one that overflows may be NaN."""
        x, out = np.broadcast_to(x, self.size), np.empty(self.size)
        for job in self.jobs():
            result = np.empty((1, job.size))
            _refuse_lost(self.run(job, "price", np.ascontiguousarray(x[job.rows], dtype=float), result), strict)
            out[job.rows] = result[0]
        return out

    def surface(self, x: Floats) -> Floats:
        """The cost rate of each row under each shape atom, at every x."""
        atoms = len(self.life.atoms.position) if self.life.atoms else 1
        out = np.empty((self.size, atoms, len(x)))
        for job in self.jobs(ladder=False, by_atom=True) if len(x) else ():
            result = out if isinstance(job.rows, slice) else np.empty((job.size, atoms, len(x)))
            _refuse_lost(self.run(job, "surface", x, result.reshape(-1, len(x))), True)
            if result is not out:
                out[job.rows] = result
        return out

    def jobs(self, *, ladder: bool = True, by_atom: bool = False) -> Iterator[Job]:
        """The batch in pieces that each need one kernel and one table."""
        for problem in self.policy.problems() if self.size else ():
            for of_problem in _Piece(slice(None), self.size, problem, self.life).where(problem.rows):
                for mask, route in routes(of_problem.problem, of_problem.life, ladder=ladder):
                    for piece in of_problem.where(mask):
                        yield from piece.jobs(route, by_atom)

    def run(self, job: Job, task: Task, x: Floats, out: Floats) -> int:
        """Call the kernel, and return its count of slope evaluations or of NaNs."""
        parts, (atoms, mixture) = job.parts(task), job.table
        values = job.values(parts)
        slots = [slot for slot, value in enumerate(values) if isinstance(value, np.ndarray)]
        varying = np.empty((len(slots), job.size))
        for line, slot in enumerate(slots):
            varying[line], values[slot] = values[slot], 0.0
        count = atoms.shape[2] if job.route.on_grid and task != "surface" else LANES
        depth = atoms.shape[2] if parts.endswith("ladder") else mixture.shape[2]
        work = np.zeros(work_size(parts, count, depth))
        arguments = (np.array(values, dtype=float), np.array(slots, dtype=np.int64), varying, atoms, mixture)
        return _kernel(parts, self.policy.name)(*arguments, x, out, work, count, depth)


class _Piece(NamedTuple):
    rows: Any
    size: int
    problem: Problem
    life: Life

    def where(self, some: Any) -> Iterator["_Piece"]:
        """The piece for some of these rows, unless there are none."""
        if not isinstance(some, np.ndarray):
            if some is None or some:
                yield self
        elif some.dtype == bool and some.all():
            yield self
        else:
            rows, size, picks = _narrow(self.rows, some)
            if size:
                yield _Piece(
                    rows, size, self.problem._replace(inputs=take(self.problem.inputs, picks)), self.life.take(picks)
                )

    def jobs(self, route: Route, by_atom: bool) -> Iterator[Job]:
        for some, table, changes in tables(self.life, self.problem.inputs, route.dependence, by_atom):
            most = max(1, _LANES_A_CALL // (table.atoms.shape[2] * table.mixture.shape[2] if route.on_grid else 1))
            for sharing in self.where(some):
                cuts = (
                    [None]
                    if sharing.size <= most
                    else np.array_split(np.arange(sharing.size), -(-sharing.size // most))
                )
                for piece in (piece for cut in cuts for piece in sharing.where(cut)):
                    yield Job(
                        piece.rows, piece.size, route, table, {**piece.life.values, **piece.problem.inputs, **changes}
                    )
