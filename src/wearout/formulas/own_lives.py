"""Many lives of one's own as one graph, so that no row needs a table.

The class's `cumulative_hazard` is traced once, with symbols for the age and the parameters. A table finds out by itself
whatever is odd about a life, and a graph does not. So each row is probed first, and any that is not plainly a
continuous life is left to a table.
"""

from collections.abc import Callable
from functools import cached_property
from math import inf
from typing import NoReturn

import numpy as np

from ..core.arrays import Floats, Mask, Numbers, Truths
from ..core.rules import Values, take
from ..lifetimes import Lifetime
from .graph import (
    BINDERS,
    COMPARING,
    STEP,
    STEPPED,
    ZERO,
    Kind,
    Node,
    X,
    depending_on,
    depends,
    holds,
    negative,
    node,
    substituted,
    subtract,
    variable,
)
from .lines import line_of
from .lives import AGE
from .machine import Machine
from .monitors import is_rough
from .operators import recording
from .slopes import slope_of
from .symbols import Symbol, UntraceableError, node_of
from .tapes import tape_of

_FARTHEST, _LONGEST_STEP, _MOST_STEPS = 690.0, 20.0, 100  # of Newton's method, in log age
_ROUGHLY, _EXACTLY = 0.2, 1e-14  # its error in log Λ for a life's landmarks, and in log age for an inverse
# The probes of a life, from its centre: in spreads, and then in log age past the last of those.
_IN_THE_BULK, _FAR_OUT = np.array([-10.0, -5, -3, -1.5, 1, 2, 4]), np.array([1.5, 6, 40])
_LARGE = 1e3  # Λ at the last probe, and at any before an infinite value. A tail as heavy as a power needs a table
_BESIDE, _LARGEST_JUMP = 1e-13, 1e-11  # as shares: of an age where the formula changes, and of Λ across it


def _input(name: str) -> str:
    return f"<life {name}>"


def _changes(cumulative: Node) -> list[Node] | None:
    """Return the ages at which a graph of x changes its formula, or None unless they follow plainly from its inputs."""
    steps = [each for each in depending_on(cumulative, X) if each.operation in (*STEPPED, np.remainder)]
    lines = [line_of(subtract(*each.arguments)) if each.operation in COMPARING else None for each in steps]
    return [line.reaching(ZERO) for line in lines if line] if all(lines) else None


def graph_of(example: Callable[[], Lifetime], names: tuple[str, ...]) -> Node | None:
    """Return an example's cumulative hazard as a graph of AGE and these parameters, or None if a table must read it."""
    try:
        with recording(), np.errstate(all="ignore"):
            traced = example()._with({name: Symbol(variable(_input(name))) for name in names})
            found = node_of(traced._cumulative_at(Symbol(AGE)))  # type: ignore[arg-type]
    except (UntraceableError, Exception):  # any slip in the class comes up again when it is tabulated
        return None
    of_x = substituted(found, AGE, X)
    is_plain = not (holds(found, *BINDERS) or is_rough([of_x], X) or depends(slope_of(of_x), STEP))
    return found if is_plain and _changes(of_x) is not None else None


class TracedLaw:
    """The `Law` of many lives that share a graph. In place of a shape it takes the number of a row of its parameters.

    Its scale is always 1.
    """

    name, is_power_law = "traced", False

    @property
    def part(self) -> NoReturn:
        raise AssertionError("only the tape can read a graph")

    def __init__(self, graph: Node, parameters: Values) -> None:
        self.graph, self._of_x = graph, substituted(graph, AGE, X)
        self._parameters = {_input(name): value for name, value in parameters.items()}
        self.rows = np.arange(max(map(np.size, parameters.values())), dtype=float)

    def inputs_of(self, rows: Numbers) -> Values:
        """Return the values of the graph's variables in these rows."""
        return take(self._parameters, np.asarray(rows, dtype=int))

    def _read(self, roots: tuple[Node, ...], rows: Numbers, ages: Numbers) -> Floats:
        rows, ages = np.broadcast_arrays(rows, ages)
        found = Machine(tape_of(roots), self._parameters).evaluate(rows.ravel().astype(int), ages.ravel())
        return found.reshape(len(roots), *ages.shape)

    def _with_slope(self, rows: Numbers, u: Numbers) -> Floats:
        return self._read((self._of_x, slope_of(self._of_x)), rows, np.exp(u))

    def cumulative(self, rows: Numbers, u: Numbers) -> Floats:
        return np.where(u == inf, inf, self._read((self._of_x,), rows, np.exp(u))[0])

    def log_intensity(self, rows: Numbers, u: Numbers) -> Floats:
        return np.log(self._with_slope(rows, u)[1])

    def service(self, rows: Numbers, u: Numbers) -> Floats:
        survival = node(np.exp, negative(node(Kind.OWN_CUMULATIVE, self.graph)))
        return self._read((node(Kind.INTEGRAL, survival, ZERO, X, detail=AGE.detail),), rows, np.exp(u))[0]

    @np.errstate(all="ignore")
    def _reaching(self, rows: Floats, cumulative: Floats, *, is_rough: bool) -> tuple[Floats, Floats]:
        """Return the log age at which each row's Λ has this value, and the spread there, by Newton's method."""
        (u, spread), going = np.zeros((2, len(rows))), np.arange(len(rows))
        low, high = np.full((2, len(rows)), [[-_FARTHEST], [_FARTHEST]])
        for _ in range(_MOST_STEPS):
            here = u[going]
            value, slope = self._with_slope(rows[going], here)
            excess, spread[going] = np.log(value / cumulative[going]), value / slope
            below, above = np.where(excess < 0, here, low[going]), np.where(excess < 0, high[going], here)
            step = np.where(
                np.isfinite(excess * spread[going]), -excess * spread[going], np.where(excess < 0, inf, -inf)
            )
            aim = here + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
            is_near = np.abs(excess) < _ROUGHLY if is_rough else np.abs(step) <= _EXACTLY * (1 + np.abs(here))
            u[going] = np.where(is_near | (below < aim) & (aim < above), aim, (below + above) / 2)
            low[going], high[going] = below, above
            if not len(going := going[~is_near & (above - below > _EXACTLY)]):
                break
        return u, spread

    def inverse(self, rows: Numbers, cumulative: Numbers) -> Floats:
        rows, cumulative = np.broadcast_arrays(rows, cumulative)
        return self._reaching(rows.ravel(), cumulative.ravel(), is_rough=False)[0].reshape(rows.shape)

    @cached_property
    def _landmarks(self) -> tuple[Floats, Floats]:
        return self._reaching(self.rows, np.ones(len(self.rows)), is_rough=True)

    def bulk(self, rows: Numbers) -> tuple[Numbers, Numbers]:
        centre, spread = (each[np.asarray(rows, dtype=int)] for each in self._landmarks)
        return centre, spread

    def hazard_never_falls(self, rows: Numbers) -> Truths:
        return False

    def needs_quadrature(self, rows: Numbers) -> Truths:
        return True

    def _is_continuous(self) -> Mask:
        is_continuous = np.ones(len(self.rows), dtype=bool)
        for ages in self._read(tuple(_changes(self._of_x) or ()), self.rows, 1.0):
            before, after = self._read((self._of_x,), self.rows, ages * np.array([[1 - _BESIDE], [1 + _BESIDE]]))[0]
            is_continuous &= ~((ages > 0) & (ages < inf)) | (np.abs(after - before) <= _LARGEST_JUMP * (1 + before))
        return is_continuous

    @np.errstate(all="ignore")
    def is_plain(self) -> Mask:
        """Return whether each row's Λ starts at 0, never falls or steps, and grows without end at every probe."""
        centre, spread = self._landmarks
        within = centre + spread * _IN_THE_BULK[:, None]
        places = np.vstack([np.full(len(centre), -inf), within, within[-1] + _FAR_OUT[:, None]])
        values, slopes = self._with_slope(self.rows, places)
        has_overflowed = (values[:-1] > _LARGE) & (values[1:] == inf)
        rises = (values[1:] >= values[:-1]) & (values[1:] < inf) & ~(slopes[1:] < 0)
        is_a_life = (values[0] == 0) & (rises | has_overflowed).all(axis=0) & (values[-1] > _LARGE)
        return is_a_life & (spread > 0) & (spread < inf) & self._is_continuous()
