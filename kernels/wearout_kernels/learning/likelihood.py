"""The likelihood of a cycle's count of repairs under each of some lives.

With μ = Λ(planned age) it is q^k [Pois(k; μ) + p Σ_{i>k} Pois(i; μ)]. Whichever tail of the Poisson distribution is the
smaller is Pois(k; μ) times a series whose terms fall from the start.
"""

import math

from ..maths.elementary import exp, lesser, log
from ..runtime.arrays import Array, Floats
from ..runtime.instructions import fma, on_stack, select
from ..runtime.kernel import Kernel

_TILE = 256  # nodes at a time, whose arrays stay in the first-level cache


def _weigh(log_means: Floats, repairs: Floats, chances: Floats, out: Floats) -> None:
    """Add to `out` the log-likelihood, less k log q, of each cycle under each life. `log_means` is laid out alike."""
    log_mean, mean, term, total = on_stack(_TILE), on_stack(_TILE), on_stack(_TILE), on_stack(_TILE)
    for cycle in range(len(out)):
        k, p, log_factorial = repairs[cycle], chances[cycle], math.lgamma(repairs[cycle] + 1.0)
        for start in range(0, out.shape[1], _TILE):
            given, target = log_means[cycle, start : start + _TILE], out[cycle, start:]
            for i in range(len(given)):
                log_mean[i] = lesser(600.0, given[i])
                mean[i], term[i], total[i] = exp(log_mean[i]), 1.0, 0.0
            j, unfinished = 1.0, 1
            while unfinished:
                unfinished = 0
                for i in range(len(given)):
                    few = mean[i] < k + 1.0
                    step = term[i] * select(few, mean[i], k + 1.0 - j) / select(few, k + j, mean[i])
                    total[i] += step
                    term[i] = select(step > 1e-17, step, 0.0)
                    unfinished += step > 1e-17
                j += 1.0
            for i in range(len(given)):
                log_poisson, few = fma(k, log_mean[i], -mean[i]) - log_factorial, mean[i] < k + 1.0
                poisson = exp(log_poisson)
                many = fma(p, 1.0 - poisson * (1.0 + total[i]), poisson)
                target[i] += select(few, log_poisson, 0.0) + log(select(few, fma(p, total[i], 1.0), many))


KERNEL = Kernel(_weigh, (Array(2), Array(1), Array(1), Array(2, written=True)))
