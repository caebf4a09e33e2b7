"""Rank correlations between drawn inputs, by a Gaussian copula. Each input keeps its own distribution."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.libraries import special
from ..core.rules import Input, show

_ROUNDING = 1e-12


def _refusal(complaint: str) -> InputError:
    return InputError(complaint, code="out_of_range", input="correlations")


def _triples(given: Any) -> list[Sequence[Any]]:
    if isinstance(given, Mapping):
        given = [(*pair, value) if isinstance(pair, tuple) else pair for pair, value in given.items()]
    if isinstance(given, Iterable) and all(isinstance(each, list | tuple) and len(each) == 3 for each in given):
        return list(given)
    complaint = f'correlations is {show(given)}, but must be a list such as [["shape", "scale", 0.5]]'
    raise InputError(complaint, code="wrong_kind", input="correlations")


def _lower_factor(matrix: Floats) -> Floats | None:
    """Cholesky's, which NumPy refuses for a correlation of 1; None if the matrix is not one of correlations."""
    factor = np.zeros_like(matrix)
    for column in range(len(matrix)):
        left = matrix[column:, column] - factor[column:] @ factor[column]
        if left[0] > _ROUNDING:
            factor[column:, column] = left / np.sqrt(left[0])
    if np.abs(factor @ factor.T - matrix).max() > 1e-9:
        return None
    return factor


class Copula(NamedTuple):
    names: list[str]  # of the inputs that are correlated, in the order of the draws
    factor: Floats

    @classmethod
    def of(cls, given: object, drawn: Sequence[str]) -> "Copula | None":
        """From triples of two inputs and Spearman's correlation; or from a mapping of pairs to that."""
        ranks: dict[frozenset[str], float] = {}
        for first, second, value in _triples(given or ()):
            if first not in drawn or second not in drawn or first == second or frozenset((first, second)) in ranks:
                raise _refusal(f"{first} and {second} are correlated, but must be two drawn inputs, paired only once")
            declared = Input(f"the correlation of {first} and {second}", "", -1.0, 1.0)
            ranks[frozenset((first, second))] = declared.accept_one(value)
        if not (names := [name for name in drawn if any(name in pair for pair in ranks if ranks[pair])]):
            return None
        spearman = np.array([[ranks.get(frozenset((a, b)), float(a == b)) for a in names] for b in names])
        # Normal variables whose own correlation is r have the rank correlation 6/π · asin(r/2).
        if (factor := _lower_factor(2 * np.sin(np.pi / 6 * spearman))) is None:
            raise _refusal(f"the correlations of {', '.join(names)} contradict one another: a pair not given has 0")
        return cls(names, factor)

    def applied(self, shares: dict[str, Floats]) -> dict[str, Floats]:
        """To independent shares. Row by row, so that a row's draws do not depend on its chunk."""
        normals = special.ndtri([shares[name] for name in self.names])
        mixed = (sum(map(np.multiply, weights, normals)) for weights in self.factor)
        return shares | {
            name: special.ndtr(own).clip(1e-16, 1 - 1e-16) for name, own in zip(self.names, mixed, strict=True)
        }
