"""Hold many cases to the oracle: `python -m tests.study [CASES] [FIRST_SEED] [SWEEPS] [PROCESSES] [FORMULAS]`."""

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from .cases import as_a_sweep, draw
from .processes import CHECKS
from .random_formulas import a_random_formula
from .verdicts import disagreements


def examine(make, seed):
    try:
        if make in (*CHECKS, a_random_formula):
            return [f"{make.__name__} {seed}: {complaint}" for complaint in make(seed)], []
        return disagreements(make(seed))
    except Exception as error:  # so that one case does not end the study
        return [f"case {seed}: {error!r}"], []


def main(cases=3000, first=0, sweeps=600, processes=200, formulas=2000):
    started, solvers, failed = time.monotonic(), Counter(), 0
    makers = [draw] * cases + [as_a_sweep] * sweeps
    seeds = [*range(first, first + cases), *range(first, first + sweeps)]
    for check in CHECKS:
        makers += [check] * processes
        seeds += range(first, first + processes)
    makers += [a_random_formula] * formulas
    seeds += range(first, first + formulas)
    with ProcessPoolExecutor() as pool:
        for wrong, used in pool.map(examine, makers, seeds):
            for complaint in wrong:
                print(complaint, flush=True)
            solvers.update(used)
            failed += bool(wrong)
    print(f"{solvers.total():,} rows examined: " + ", ".join(f"{n:,} by {name}" for name, n in solvers.most_common()))
    print(f"{failed} of {len(seeds):,} cases disagree with the oracle ({time.monotonic() - started:.0f} s)")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
