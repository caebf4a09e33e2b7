"""A user's own policy, whose cost rate is a NumPy formula. It is searched by its values, since it has no slope."""

from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple, Self

import numpy as np

from wearout_kernels import search
from wearout_kernels.search import EDGE, brent, loading, window
from wearout_kernels.search.scan import MAXIMUM, MINIMUM

from ...core.arrays import Floats, Integers, Mask, Numbers
from ...core.errors import InputError
from ...core.rules import Values, show
from ...families.formula import Formula
from ...lifetimes import Weibull
from ...lifetimes.base import Tabulated
from ...lifetimes.knowledge import Knowledge
from ...tabulation.law import Placed
from ..atoms import atom_tables
from ..groups import Group
from ..threads import chunks
from .base import Answers, Bound, Figures, Question, Solver, WindowTerms

# The scan, in log age: from the typical life, far out on both sides; and at these Λ, however sharp the life is.
_AROUND = 4 * np.sinh(np.linspace(-3.6, 3.6, 241))
_LEVELS = np.exp(np.linspace(-12, 4, 81))
_PAST_A_STEP = 1 + 2e-9  # times a corner's age
_MOST_TURNS = 4  # in a row's scan, that are refined
_NUMBERS_A_CALL = 2**18  # of the formula
_ROWS_A_TASK, _PRICES_A_TASK = 1024, 2**15
_WORK_A_LIFE, _WORK_UNDER_A_BELIEF = 500.0, 4e5  # in plain rows

# The kernels' own verdict and window, which take whole arrays in Python.
_verdict: Any = search.verdict
_window: Any = window


class _Lives(Tabulated):
    """One for each row of an array."""

    @property
    def shape(self) -> Numbers:
        return self._placed().shape

    @property
    def scale(self) -> Numbers:
        return np.exp(self._placed().log_scale)


def checked_costs(name: str, x: Numbers, costs: Floats) -> Floats:
    """Those that the formula with this name gave at x."""
    if not (costs >= 0).all():
        where = tuple(np.argwhere(~(costs >= 0))[0])
        raise InputError(
            f"the cost_rate of {name} is {show(costs[where])} at x = {np.broadcast_to(x, costs.shape)[where]:.6g}, "
            "but must be a number of 0 or more",
            code="out_of_range",
            input="policy",
        )
    return costs


def _upright(values: Values) -> dict[str, Numbers]:
    """With each column as a matrix of one column, to broadcast against several x in each row."""
    return {name: value[:, None] if isinstance(value, np.ndarray) else value for name, value in values.items()}


class _Scan(NamedTuple):
    """Rising x in each row, and the cost rates there."""

    x: Floats
    costs: Floats

    def end(self, outermost: int, inward: int) -> Floats:
        """The cost rate at 0 or at infinity. One that still moves as a power of x there has no bound, or is 0."""
        with np.errstate(all="ignore"):
            distance = np.abs(np.log(self.x[:, outermost] / self.x[:, inward]))
            power = np.log(self.costs[:, outermost] / self.costs[:, inward]) / distance
        return np.select([power > 1e-6, power < -1e-3], [inf, 0.0], self.costs[:, outermost])

    @property
    def at_zero(self) -> Floats:
        return self.end(0, 3)

    @property
    def limit(self) -> Floats:
        return self.end(-1, -4)

    def distinct(self) -> tuple["_Scan", Integers]:
        """Points may coincide. This is the scan with the distinct ones first, and their number in each row."""
        is_new = np.diff(self.x, prepend=0.0) > 1e-9 * self.x
        order = np.argsort(~is_new, axis=1, kind="stable")
        return _Scan(*(np.take_along_axis(values, order, 1) for values in self)), is_new.sum(axis=1)


class _Turns(NamedTuple):
    """Refined minima or maxima, _MOST_TURNS for each row. Where there are fewer, x and the cost rate are NaN."""

    x: Floats
    costs: Floats
    evaluations: Floats  # for each row


class FormulaSolver(Solver):
    name = "formula"

    @classmethod
    def suits(cls, group: Group, question: Question) -> bool:
        return not group.route.parts

    @classmethod
    def work(cls, group: Group) -> float:
        if group.life.atoms:
            return _WORK_UNDER_A_BELIEF
        return _WORK_A_LIFE

    @classmethod
    def assembly(cls, group: Group) -> None:
        return None

    @classmethod
    def tasks(cls, group: Group, question: Question, threads: int) -> Iterator[Self]:
        if question is Question.PRICE:
            return map(cls, group.in_parts(_PRICES_A_TASK))
        return map(cls, group.in_parts(_ROWS_A_TASK))

    @property
    def _formula(self) -> Formula:
        assert isinstance(self.group.family, Formula)
        return self.group.family

    def _of_rows(self, rows: Integers) -> Self:
        return type(self)(next(self.group.where(rows)))

    def _each_row(self) -> Iterator[Self]:
        return map(self._of_rows, np.arange(self.group.size)[:, None])

    def _evaluate(self, life: Placed, x: Floats, lives: int) -> Floats:
        formula, shape = self._formula, (lives, x.shape[1])
        with np.errstate(all="ignore"):
            cost = np.asarray(formula.function(_upright(formula.given), _Lives(life), x), dtype=float)
        try:
            return np.broadcast_to(cost, shape)
        except ValueError:
            raise InputError(
                f"the cost_rate of {formula.name} has the shape {cost.shape}, but must have that of x and the life "
                f"broadcast together, {shape}",
                code="wrong_kind",
                input="policy",
            ) from None

    def _by_atom(self, x: Floats, *, weighed: bool) -> Floats:
        """For one row: the cost rate's mean over α under each shape atom; `weighed` by the atom's weight or not."""
        life, values = self.group.life, self.group.life.values
        _, table, _ = next(atom_tables(life, 1.0, self.group.route, by_atom=not weighed))
        nodes = table.atoms[0]
        shapes = values["shape"] + nodes[loading.POSITION] * values["shape_step"]
        log_scales = values["log_scale"] - (values["log_frailty"] + nodes[loading.LOG_FRAILTY]) / shapes
        lives = Placed(Weibull, shapes[:, None], log_scales.clip(-600, 600)[:, None])
        sums = np.zeros((life.shape_count, len(x)))
        atoms, firsts = np.unique(nodes[loading.GROUP].astype(int), return_index=True)
        for some in chunks(len(x), 1 + _NUMBERS_A_CALL // len(shapes)):
            costs = self._evaluate(lives, x[None, some], len(shapes))
            sums[atoms, some] = np.add.reduceat(nodes[loading.WEIGHT, :, None] * costs, firsts)
        return sums

    @property
    def _upright_life(self) -> Knowledge:
        return Knowledge(self.group.life.lifetime, _upright(self.group.life.values))

    def _costs(self, x: Floats) -> Floats:
        """At several x in each row."""
        if self.group.life.atoms is None:
            return self._evaluate(self._upright_life.placed, x, self.group.size)
        pairs = zip(self._each_row(), x, strict=True)
        return np.array([row._by_atom(own, weighed=True).sum(axis=0) for row, own in pairs])

    def _scan_points(self) -> Floats:
        life, size = self._upright_life, self.group.size
        around = np.broadcast_to(life.typical_log_age, (size, 1)) + _AROUND
        placed = life.placed
        if atoms := self.group.life.atoms:  # a life of the mean shape stands for them all
            shape = life.values["shape"] + life.values["shape_step"] * (atoms.weight[0] @ atoms.position)
            placed = Placed(Weibull, shape, life.typical_log_age)
        levels = np.broadcast_to(placed.log_age_at(_LEVELS), (size, len(_LEVELS)))
        worn = np.zeros(1)
        if life.table:
            worn = np.append(worn, life.table.corners)
        corners = np.broadcast_to(life.placed.threshold + worn, (size, len(worn)))
        x = np.hstack([np.exp(np.hstack([around, levels]).clip(-EDGE, EDGE)), corners, corners[:, 1:] * _PAST_A_STEP])
        return np.where(x > 0, x, x[:, :1] / 2)

    def _scan(self, bound: Numbers = inf) -> _Scan:
        """A formula may fail far out at either end, where it is carried on level."""
        x = np.sort(np.minimum(self._scan_points(), np.reshape(bound, (-1, 1))), axis=1)
        costs = self._costs(x)
        is_number = ~np.isnan(costs)
        first = is_number.argmax(axis=1)
        last = x.shape[1] - 1 - is_number[:, ::-1].argmax(axis=1)
        kept = np.clip(np.arange(x.shape[1]), first[:, None], last[:, None])
        x = np.take_along_axis(x, kept, 1)
        return _Scan(x, checked_costs(self._formula.name, x, np.take_along_axis(costs, kept, 1)))

    def _turns(self, scan: _Scan, sign: float, ceiling: Numbers = inf) -> _Turns:
        """The lowest minima, or the highest maxima, among the scan's points that are under the `ceiling`."""
        from scipy.optimize.elementwise import find_minimum

        (points, costs), counts = scan.distinct()
        heights = sign * costs
        is_turn: Mask = (heights[:, 1:-1] < heights[:, :-2]) & (heights[:, 1:-1] <= heights[:, 2:])
        is_turn &= (np.arange(2, points.shape[1]) < counts[:, None]) & (costs[:, 1:-1] < np.reshape(ceiling, (-1, 1)))
        best = np.argsort(np.where(is_turn, heights[:, 1:-1], inf), axis=1)[:, :_MOST_TURNS]
        rows, ranks = np.nonzero(np.take_along_axis(is_turn, best, 1))

        def height(trial: Floats, owners: Floats | Integers) -> Floats:
            cost = self._of_rows(owners.astype(int))._costs(trial[:, None])[:, 0]
            return sign * np.nan_to_num(cost, nan=1e300, posinf=1e300)

        turns = _Turns(np.full(best.shape, np.nan), np.full(best.shape, np.nan), np.zeros(len(best)))
        if len(rows):
            bracket = tuple(points[rows, best[rows, ranks] + side] for side in range(3))
            refined = find_minimum(height, bracket, args=(rows,), tolerances={"xrtol": 1e-11, "frtol": 2e-16})
            turns.x[rows, ranks] = refined.x
            turns.costs[rows, ranks] = sign * refined.f_x
            np.add.at(turns.evaluations, rows, refined.nfev)
        return turns

    def search(self, bound: Bound | None) -> Answers:
        if bound is None:
            scan = self._scan()
            limit = scan.limit
        else:
            scan = self._scan(bound.x)
            limit = bound.cost_rate
        minima = self._turns(scan, MINIMUM)
        # The scan's own lowest point stands, where a corner or a step leaves nothing lower beside it.
        x, costs = np.hstack([scan.x, minima.x]), np.hstack([scan.costs, minima.costs])
        best = np.arange(len(x)), np.nanargmin(costs, axis=1)
        optimum, cost, outcome = _verdict(0.0, scan.at_zero, 0.0, inf, x[best], costs[best], limit)
        evaluations = scan.x.shape[1] + minima.evaluations
        return Answers(optimum, cost, outcome.astype(float), evaluations, 0.0, self.place)

    def price(self, x: Floats) -> Figures:
        is_inside = (x > 0) & (x < inf)
        costs = np.array(self._costs(np.where(is_inside, x, 1.0)[:, None])[:, 0])
        ends = np.flatnonzero(~is_inside)
        for some in chunks(len(ends), _ROWS_A_TASK):
            scan = self._of_rows(ends[some])._scan()
            costs[ends[some]] = np.where(x[ends[some]] > 0, scan.limit, scan.at_zero)
        return Figures(costs)

    def _fences(self, terms: WindowTerms) -> tuple[Floats, Floats]:
        """Any point over the level will do, if no maximum over it is nearer."""
        level = terms.least * (1 + terms.tolerance)
        scan = self._scan()
        maxima = self._turns(scan, MAXIMUM, ceiling=level)
        log_x = np.log(np.hstack([scan.x, maxima.x]))
        is_over = np.hstack([scan.costs, maxima.costs]) > level[:, None]
        lows, highs = _window.nearer_fences(-EDGE, EDGE, terms.middle[:, None], log_x, is_over)
        return lows.max(axis=1), highs.min(axis=1)

    def window(self, terms: WindowTerms) -> Figures:
        ends = np.empty((2, self.group.size))
        for side, fence in enumerate(self._fences(terms)):
            course = terms.origin, fence, 2.0 * side - 1.0
            state, is_walking = _window.begin(terms.middle, course), terms.least > 0
            ends[side] = brent.latest(state)
            for _ in range(window.MOST_STEPS):
                if not is_walking.any():
                    break
                with np.errstate(all="ignore"):
                    cost = self._costs(np.exp(ends[side].clip(-EDGE, EDGE))[:, None])[:, 0]
                    state, has_ended = _window.advance(
                        state, _window.height(cost, terms.least, terms.tolerance), course
                    )
                ends[side] = np.where(is_walking, brent.latest(state), ends[side])
                is_walking &= ~has_ended
        return Figures(ends)

    def surface(self, x: Floats) -> Figures:
        if self.group.life.atoms is None:
            repeats = np.zeros(len(x), dtype=int)
            surface = np.array([row._of_rows(repeats).price(x).values[None] for row in self._each_row()])
        else:
            surface = np.array([row._by_atom(x, weighed=False) for row in self._each_row()])
        return Figures(checked_costs(self._formula.name, x, surface))
