"""Formulas with steps, dips, sums and nested integrals, drawn at random and held to the oracle's closed forms."""

import numpy as np

import wearout as wo

from ..scenarios import policy_of
from .oracle import pieces
from .verdicts import ACCURACY, NEVER_MARGIN, ORACLE_ERROR

# Each of the oracle's pieces as a user would write it: those that scale the planned cost, and those that add a cost.
PRICES = {
    pieces.calendar: lambda life, x, period, width, size: np.where(x % period < width, size, 1),
    pieces.staircase: lambda life, x, period, width, size: 1 + size * np.floor(x / period) / 4,
    pieces.window: lambda life, x, middle, width, size: np.where((x - middle) ** 2 < width**2, size, 1),
    pieces.by_survival: lambda life, x, age, width, size: np.where(
        (life.survival(x) < life.survival(age)) & (life.survival(x) > life.survival(age + width)), size, 1
    ),
    pieces.bell: lambda life, x, middle, width, size: 1 - (1 - size) * np.exp(-(((x - middle) / width) ** 2)),
    pieces.notch: lambda life, x, middle, width, size: 1 - (1 - size) / (1 + ((x - middle) / width) ** 2),
}


def dear_season(life, x, period, width, size):
    return wo.integral(lambda t: life.hazard(t) * (0.1 + 5 * size * (t % period < width)), 0, x)


def late_failures(life, x, period, width, size):
    return wo.integral(lambda t: life.density(t) * np.where(x - t < width, 5 * size, 0), 0, x)


def capped_outage(life, x, period, width, size):
    return wo.integral(lambda t: life.density(t) * wo.integral(lambda u: size / width * (u < width), 0, x - t), 0, x)


def services(life, x, period, width, size):
    return wo.summation(lambda k: size * life.survival(k * period), 1, np.floor(x / period))


def one_large_term(life, x, period, width, size):
    return wo.summation(lambda k: np.where(k == int(200 * size), 1, 0.01) * (1 - life.survival(k * x / 200)), 1, 200)


def hidden_time(life, x, period, width, size):
    gap = x / (1 + int(10 * size))

    def before_test(k):
        return wo.integral(lambda t: life.density(t) * (k * gap - t), (k - 1) * gap, k * gap)

    return wo.summation(before_test, 1, 1 + int(10 * size)) / period


EXTRAS = {
    getattr(pieces, written.__name__): written
    for written in (dear_season, late_failures, capped_outage, services, one_large_term, hidden_time)
}


def drawn(seed):
    """Return a life, and the arguments of the oracle's cost rate that follow x."""
    rng = np.random.default_rng(seed)
    life = pieces.Life(rng.uniform(1.5, 5), 10 ** rng.uniform(-3, 5))

    def piece(among):
        time = life.scale * 10 ** rng.uniform(-1.3, 0)
        return list(among)[rng.integers(len(among))], (
            time,
            time * 10 ** rng.uniform(-2.3, -0.3),
            rng.uniform(0.1, 0.9),
        )

    price, extras = piece(PRICES), [piece(EXTRAS) for _ in range(rng.integers(3))]
    return life, (price, extras, 10 ** rng.uniform(0.3, 1.3), rng.random() < 0.4)


def written(price, extras, unplanned, is_repaired):
    def cost_rate(life, x):
        planned = PRICES[price[0]](life, x, *price[1])
        running = sum(EXTRAS[piece](life, x, *numbers) for piece, numbers in extras)
        if is_repaired:
            return (planned + unplanned * life.cumulative_hazard(x) + running) / x
        return (planned * life.survival(x) + unplanned * (1 - life.survival(x)) + running) / life.time_in_service(x)

    return policy_of(cost_rate)


def a_random_formula(seed):
    """Yield whatever is wrong with the engine's optimum, its cost rate or its estimate of the error."""
    life, terms = drawn(seed)

    def curve(x):
        return pieces.cost_rate(life, x, *terms)

    found = wo.optimize(written(*terms), wo.Weibull(*life), extras="diagnostics")
    x, cost = pieces.least(curve, life)
    if found.optimum > pieces.LAST * life.scale:  # some pieces fade only as x grows without end
        if not found.cost_rate <= cost * (1 + ACCURACY):
            yield f"the answer is {found!r}, but the oracle has {cost!r} at {x!r}"
        return
    if not abs(found.cost_rate / cost - 1) <= ACCURACY + NEVER_MARGIN:
        yield f"the answer is {found!r}, but the oracle has {cost!r} at {x!r}"
    beside = curve(found.optimum * np.array([1 - 1e-13, 1, 1 + 1e-13]))[0]
    if not (error := np.abs(beside / found.cost_rate - 1).min()) <= found.error_estimate + ORACLE_ERROR:
        yield f"the answer is {found!r}, but its cost rate is off by {error:.1e}"
