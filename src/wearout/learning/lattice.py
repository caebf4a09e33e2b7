"""The beliefs of several simulated runs under repair counts, as weights on shared nodes in α and β.

The exact gamma mixture needs terms in proportion to τ^β, and among thousands of runs a few plan cycles many
times longer than any life. On nodes every cycle costs the same.
"""

from math import inf

import numpy as np

from wearout_kernels.learning import likelihood

from ..beliefs.posterior import Posterior
from ..beliefs.prior import SINGLE_GAMMA
from ..core.arrays import Floats
from ..core.notices import compiling
from ..engine.atoms import check_size
from ..engine.nodes import gamma_nodes
from ..lifetimes.knowledge import Atoms, Knowledge
from ..tabulation.law import Placed

_NEGLIGIBLE = 1e-10  # of a run's greatest weight


class Lattice:
    """Runs that have seen the same counts hold the same belief, so there is one row for each distinct history."""

    def __init__(self, prior: Posterior, runs: int, p: float, true_life: Placed) -> None:
        self.prior, self.p = prior, p
        self.row_of_run = np.zeros(runs, dtype=int)
        self.log_ages = self.repairs = np.empty((0, 1))  # by cycle and row
        # The nodes must reach from the prior to where the data will lead: to Λ = 1 at the true life's own such age.
        self.log_life = float(true_life.log_age_at(1.0))
        self._lay_nodes(4.0)

    def _lay_nodes(self, information: float) -> None:
        prior, by_shape, total = self.prior, [], 0
        for atom, shape in enumerate(prior.shapes):
            log_mean = np.log(prior.a[0, atom]) - prior.log_rate[0, atom]
            truth = -shape * self.log_life - log_mean
            # Steps for about nine digits, and finer by as much as the grid has thinned out at the truth.
            step = 1 / np.hypot(2, 0.85 * np.sqrt(information)) / np.hypot(1, truth / 10)
            points, log_weights = gamma_nodes(prior.a[0, atom], prior.terms[0, atom], 1, step, reaching=truth)
            by_shape.append((np.full(len(points), shape), log_mean + points, log_weights + prior.log_mass[0, atom]))
            check_size(total := total + len(points) * len(self.row_of_run) // 40)
        self.shapes, self.log_alphas, log_weights = map(np.concatenate, zip(*by_shape, strict=True))
        self.log_weights, self.resolved = np.tile(log_weights, (self.repairs.shape[1], 1)), information
        for cycle in zip(self.log_ages, self.repairs, strict=True):
            self._weigh(*cycle)

    def _weigh(self, log_ages: Floats, repairs: Floats) -> None:
        weigh = likelihood.KERNEL.load(compiling("simulated repair counts"))
        weigh(self.shapes, self.log_alphas, log_ages, repairs, self.p, self.log_weights)

    def observe(self, planned_ages: Floats, repairs: Floats) -> None:
        """One more cycle of each run."""
        parents = self.row_of_run
        _, runs, self.row_of_run = np.unique(parents + 1j * repairs, return_index=True, return_inverse=True)
        self.log_ages = np.vstack([self.log_ages[:, parents[runs]], np.log(planned_ages[runs])]).copy()
        self.repairs = np.vstack([self.repairs[:, parents[runs]], repairs[runs]]).copy()
        information = (self.repairs + 1).sum(axis=0).max()  # a cycle of k repairs sharpens log α by k + 1 at most
        if information > self.resolved:
            self._lay_nodes(1.5 * information)
        else:
            self.log_weights = self.log_weights[parents[runs]]
            self._weigh(self.log_ages[-1], self.repairs[-1])

    def life(self) -> Knowledge:
        """One row for each history, on the nodes that any of them gives weight to."""
        relative = self.log_weights - self.log_weights.max(axis=1, keepdims=True)
        kept = relative.max(axis=0) > np.log(_NEGLIGIBLE)
        weights = np.exp(relative[:, kept])
        weights /= weights.sum(axis=1, keepdims=True)
        log_alphas, certain = (np.broadcast_to(value, weights.shape) for value in (self.log_alphas[kept], inf))
        atoms = Atoms(self.shapes[kept], weights, log_alphas, certain, SINGLE_GAMMA, is_ladder=False)
        rows = {"shape": 0.0, "shape_step": 1.0, "log_scale": 0.0, "table": np.arange(len(weights), dtype=float)}
        return Knowledge.uncertain(rows, atoms)
