"""Distributions of inputs, and designs whose points can be computed from their index alone."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Integers, Numbers
from ..core.errors import InputError
from ..core.inputs import declaration
from ..core.libraries import special
from ..core.rules import LARGEST, Input, show

MOST_SAMPLES = 2**30

_PARAMETERS = {
    "uniform": ("low", "high"),
    "loguniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "normal": ("mean", "deviation"),
    "lognormal": ("median", "sigma"),
}
_DISTRIBUTION = Input("distribution", "", kind="choice", choices=tuple(_PARAMETERS))


def parameters(name: str, table: Mapping[str, object], wanted: tuple[str, ...], optional: str) -> list[float]:
    """The numbers that describe a range or a distribution of the input `name`."""
    if table.keys() - {optional} != set(wanted):
        raise InputError(
            f"{name} has the keys {', '.join(map(str, table))}, "
            f"but needs {', '.join(wanted)} (and may have {optional})",
            code="missing",
            input=name,
        )
    return [Input(f"{name}.{key}", "", -LARGEST, LARGEST / 2).accept_one(table[key]) for key in wanted]


@dataclass(frozen=True)
class Distribution:
    kind: str
    values: tuple[float, ...]
    whole: bool

    @classmethod
    def of(cls, name: str, description: object) -> "Distribution":
        """From (low, high), or from a mapping with the `distribution` and its parameters."""
        declared = declaration(name)
        if isinstance(description, tuple | list) and len(description) == 2:
            description = dict(zip(("low", "high"), description, strict=True))
        if not isinstance(description, Mapping) or declared.kind == "choice":
            raise InputError(
                f"{name} is {show(description)}, but only a number can be drawn, from [low, high] or a distribution",
                code="wrong_kind",
                input=name,
            )
        kind = _DISTRIBUTION.choose(description.get("distribution", "uniform"))
        values = parameters(name, description, _PARAMETERS[kind], "distribution")
        if kind.startswith("log") and values[0] <= 0:
            raise InputError(
                f"{name}.{_PARAMETERS[kind][0]} is {show(values[0])}, but must be positive for a {kind} distribution",
                code="out_of_range",
                input=name,
            )
        if kind.endswith("normal"):
            rule, holds = f"{_PARAMETERS[kind][1]} ≥ 0", values[1] >= 0
        else:
            rule, holds = " ≤ ".join(_PARAMETERS[kind]), values == sorted(values)
        if not holds:
            raise InputError(f"{name} is drawn from {show(values)}, but needs {rule}", code="out_of_range", input=name)
        return cls(kind, tuple(values), declared.kind != "number")

    def quantile(self, share: Numbers) -> Floats:
        first, last = self.values[0], self.values[-1]
        if self.kind == "uniform" and self.whole:  # each whole number as likely, the ends too
            return np.minimum(np.floor(first + (last + 1 - first) * share), last)
        if self.kind == "uniform":
            value = first + (last - first) * share
        elif self.kind == "loguniform":
            value = first * (last / first) ** share
        elif self.kind == "normal":
            value = first + last * special.ndtri(share)
        elif self.kind == "lognormal":
            value = first * np.exp(last * special.ndtri(share))
        else:
            width, rise = last - first, self.values[1] - first
            early = share * width < rise
            value = np.where(
                early, first + np.sqrt(share * width * rise), last - np.sqrt((1 - share) * width * (width - rise))
            )
        return np.asarray(np.round(value) if self.whole else value)


class Sobol:
    """SciPy's scrambled Sobol sequence.

    Point i is point 0 XOR one direction number for each bit of i's Gray code. Points 2^b - 1 and 2^b differ by
    direction b alone, so one pass through SciPy's generator reads them all off.
    """

    def __init__(self, dimensions: int, count: int, seed: int) -> None:
        from scipy.stats import qmc

        engine, directions = qmc.Sobol(dimensions, bits=30, rng=seed), []

        def point(index: int) -> NDArray[np.uint32]:
            if engine.num_generated > index:
                engine.reset()
            if index > engine.num_generated:
                engine.fast_forward(index - engine.num_generated)
            return (engine.random(1)[0] * MOST_SAMPLES).astype(np.uint32)

        self.first = point(0)
        for bit in range((count - 1).bit_length()):
            directions.append(point(2**bit - 1) ^ point(2**bit))
        self.directions = np.array(directions, dtype=np.uint32).reshape(-1, dimensions)

    def shares(self, index: Integers, dimension: int) -> Floats:
        gray, digits = index ^ (index >> 1), np.full(len(index), self.first[dimension])
        for low in range(0, len(self.directions), 10):  # ten bits to a look-up
            table = np.zeros(1, dtype=np.uint32)
            for direction in self.directions[low : low + 10, dimension]:
                table = np.append(table, table ^ direction)
            digits ^= table[(gray >> low) & 1023]
        return (digits + 0.5) / MOST_SAMPLES


def _scramble(words: NDArray[np.uint64], key: int) -> NDArray[np.uint64]:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    words = (words + np.uint64(key)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return words ^ (words >> np.uint64(31))


class LatinHypercube:
    """One point in each of `count` strata of every input. A keyed cipher deals them, so no order is stored."""

    def __init__(self, dimensions: int, count: int, seed: int) -> None:
        self.count = count
        self.keys = np.random.SeedSequence(seed).generate_state(5 * dimensions, np.uint64).reshape(-1, 5).tolist()

    def shares(self, index: Integers, dimension: int) -> Floats:
        *rounds, jitter_key = self.keys[dimension]
        half = np.uint64(((self.count - 1).bit_length() + 1) // 2)
        mask, stratum, waiting = (np.uint64(1) << half) - np.uint64(1), index.astype(np.uint64), np.arange(len(index))
        while len(waiting):  # a Feistel network permutes 4^half values; walk on until back within range
            left, right = stratum[waiting] >> half, stratum[waiting] & mask
            for key in rounds:
                left, right = right, left ^ (_scramble(right, key) & mask)
            stratum[waiting] = (left << half) | right
            waiting = waiting[stratum[waiting] >= self.count]
        jitter = ((_scramble(index.astype(np.uint64), jitter_key) >> np.uint64(44)) + 0.5) / 2**20
        return (stratum + jitter) / self.count
