"""The beliefs of many simulated runs, as weights on known lives that they all share.

This serves any belief that has no conjugate update. It also serves repair counts, whose exact gamma mixture needs terms
in proportion to τ^β: among thousands of runs, a few plan cycles that are many times longer than any life.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Integers
from ..engine.atoms import check_size
from ..engine.nodes import gamma_nodes
from ..inference.likelihood import add_counts_of_repairs
from ..lifetimes.atoms import Atoms
from ..lifetimes.knowledge import Knowledge
from ..tabulation.law import Placed

_NEGLIGIBLE = 1e-10  # of a run's greatest weight
_AT_ONCE = 256  # stretches or failures


class Counted(NamedTuple):
    """A cycle of each run, of which only the repairs were counted. A failure ended it with the chance p."""

    planned_ages: Floats
    repairs: Floats
    p: float

    @property
    def kinds(self) -> Floats:
        """A number for each run, which is equal for runs that had the same belief and have seen the same."""
        return self.repairs

    @property
    def information(self) -> Floats:
        """How much each run's cycle sharpens log α, at most."""
        return self.repairs + 1

    def weigh(self, lives: Placed, runs: Integers, log_weights: Floats) -> None:
        """Add the log-likelihood of these runs' cycles to their rows."""
        log_ages = np.log(self.planned_ages[runs, None])
        if lives.law.is_power_law and not np.any(lives.threshold):
            log_means = lives.shape * (log_ages - lives.log_scale)
        else:
            log_means = np.log(lives.cumulative(np.exp(log_ages))).clip(-1e100)
        add_counts_of_repairs(log_means, self.repairs[runs], np.full(len(runs), self.p), log_weights)


class Watched(NamedTuple):
    """A cycle of each run: the stretches of virtual age that were watched, and the failures, each with its run."""

    runs: int
    stretch_runs: Integers
    entries: Floats
    exits: Floats
    failure_runs: Integers
    failure_ages: Floats
    last_passed: Floats | None = None  # if tests found the failures: the age at the test before each

    @property
    def kinds(self) -> Floats:
        return np.arange(self.runs, dtype=float)

    @property
    def information(self) -> Floats:
        return np.bincount(self.failure_runs, minlength=self.runs).astype(float) + 0.5

    def _log_failures(self, lives: Placed, some: slice) -> Floats:
        """Return the log-likelihood of some of the failures under each life, given survival until they were watched."""
        if self.last_passed is None:
            return np.log(lives.hazard(self.failure_ages[some, None]))
        passed, found = (lives.cumulative(ages[some, None]) for ages in (self.last_passed, self.failure_ages))
        return np.log(-np.expm1(passed - found))

    def weigh(self, lives: Placed, runs: Integers, log_weights: Floats) -> None:
        logs = np.zeros((self.runs, log_weights.shape[1]))
        for some in (slice(first, first + _AT_ONCE) for first in range(0, len(self.exits), _AT_ONCE)):
            before = lives.cumulative(self.entries[some, None]) if self.entries[some].any() else 0.0
            _add_by_run(logs, self.stretch_runs[some], before - lives.cumulative(self.exits[some, None]))
        for some in (slice(first, first + _AT_ONCE) for first in range(0, len(self.failure_ages), _AT_ONCE)):
            _add_by_run(logs, self.failure_runs[some], self._log_failures(lives, some))
        log_weights += np.nan_to_num(logs[runs], nan=-1e300, neginf=-1e300)


def _add_by_run(totals: Floats, runs: Integers, terms: Floats) -> None:
    """Add each row of terms to the totals of its run. The runs are in order."""
    own, firsts = np.unique(runs, return_index=True)
    totals[own] += terms if len(own) == len(runs) else np.add.reduceat(terms, firsts)


class ReweightedRuns:
    """Runs that have seen the same hold the same belief, so there is one row of weights for each distinct history."""

    def __init__(self, belief: Knowledge, runs: int, true_life: Placed) -> None:
        self._belief, self._log_true_life = belief, float(true_life.log_age_at(1.0))
        self.row_of_run, self._run_of_row = np.zeros(runs, dtype=int), np.zeros(1, dtype=int)
        self._cycles, self._information = list[Counted | Watched](), np.zeros(runs)
        with np.errstate(divide="ignore"):
            self._lay_nodes(4.0)

    def _by_atom(self, atoms: Atoms, shapes: Floats, information: float) -> Iterator[tuple[Floats, Floats]]:
        """Yield each atom's nodes, as changes to the log scale and log weights. They give about nine digits."""
        step, values = 1 / np.hypot(2, 0.85 * np.sqrt(information)), self._belief.values
        for atom, shape in enumerate(shapes):
            if atoms.nodes:
                log_frailties, log_scales, log_weights = self._belief.nodes_of(atom, step)
                yield log_scales - log_frailties / shape, log_weights
                continue
            # A gamma's nodes reach to where the data will lead, and are finer by as much as they have thinned there.
            log_mean = atoms.log_frailty[0, atom]
            truth = shape * (values["log_scale"] - self._log_true_life) - log_mean
            terms = atoms.mixture[0, min(atom, atoms.mixture.shape[1] - 1)]
            points, log_weights = gamma_nodes(atoms.certainty[0, atom], terms, 1, step / np.hypot(1, truth / 10), truth)
            yield -(log_mean + points) / shape, log_weights

    def _lay_nodes(self, information: float) -> None:
        life, atoms = self._belief, self._belief.atoms
        assert atoms
        shapes, thresholds = np.ravel(life.shapes), life.values.get("threshold", 0.0)
        log_weights, log_scales = np.log(atoms.weight[0]), 0.0 if atoms.log_scale is None else atoms.log_scale[0]
        if atoms.are_single_lives:
            thresholds, self._resolved = thresholds + (0.0 if atoms.threshold is None else atoms.threshold), np.inf
        else:
            each_scale, each_weight = zip(*self._by_atom(atoms, shapes, information), strict=True)
            sizes, self._resolved = list(map(len, each_scale)), information
            check_size(sum(sizes) * len(self.row_of_run) // 40)
            shapes, log_scales = np.repeat(shapes, sizes), np.concatenate(each_scale)
            log_weights = np.repeat(log_weights, sizes) + np.concatenate(each_weight)
        self._lives = Placed(life.lifetime, shapes, life.values["log_scale"] + log_scales, thresholds)
        self._log_weights = np.tile(log_weights, (len(self._run_of_row), 1))
        for cycle in self._cycles:
            cycle.weigh(self._lives, self._run_of_row, self._log_weights)

    def observe(self, cycle: Counted | Watched) -> None:
        """Learn from one more cycle of each run."""
        parents = self.row_of_run
        _, self._run_of_row, self.row_of_run = np.unique(
            parents + 1j * cycle.kinds, return_index=True, return_inverse=True
        )
        self._cycles.append(cycle)
        self._information += cycle.information
        with np.errstate(all="ignore"):
            if self._information.max() > self._resolved:
                self._lay_nodes(1.5 * self._information.max())
            else:
                self._log_weights = self._log_weights[parents[self._run_of_row]]
                cycle.weigh(self._lives, self._run_of_row, self._log_weights)

    def life(self) -> Knowledge:
        """Return a row for each history, on the nodes that any of them gives weight to."""
        relative = self._log_weights - self._log_weights.max(axis=1, keepdims=True)
        kept = relative.max(axis=0) > np.log(_NEGLIGIBLE)
        weights = np.exp(relative[:, kept])
        shapes, log_scales, thresholds = (np.broadcast_to(each, len(kept))[kept] for each in self._lives[1:])
        typical = self._belief.values["log_scale"]
        atoms = Atoms.of_lives(shapes, weights / weights.sum(axis=1, keepdims=True), log_scales - typical)
        rows = {"log_scale": typical, "table": np.arange(len(weights), dtype=float)}
        return Knowledge.uncertain(
            rows, replace(atoms, threshold=thresholds) if thresholds.any() else atoms, self._lives.law
        )
