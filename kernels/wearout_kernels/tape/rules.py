"""The 16-point Gauss-Lobatto rule on [0, 1], with its estimate of error and its form for sums.

The rule is exact to degree 29. Its ends are nodes, so a tail or a step at the edge of a panel cannot go unseen. The
two highest Chebyshev coefficients of the polynomial through the nodes measure its error, with much to spare.

The Euler-Maclaurin formula sums that polynomial over n + 1 evenly spaced points exactly. Each node's weight for that
sum is n times a polynomial in 1/n², and half a term more at each end.
"""

from fractions import Fraction
from math import factorial

import numpy as np
from numpy.polynomial import chebyshev, legendre

SIZE = 16
# A node near the middle comes first, since a body's rounding error is worked out only at the first node.
MIDDLE, FIRST, INNER, LAST = 0, 1, 12, SIZE - 1

_BERNOULLI = (
    *(Fraction(1, 6), Fraction(-1, 30), Fraction(1, 42), Fraction(-1, 30)),
    *(Fraction(5, 66), Fraction(-691, 2730), Fraction(7, 6)),
)
_TOP = legendre.Legendre.basis(SIZE - 1)
_ROUGH_ROOTS = np.sort(_TOP.deriv().roots().real)
_ROOTS = _ROUGH_ROOTS - _TOP.deriv()(_ROUGH_ROOTS) / _TOP.deriv(2)(_ROUGH_ROOTS)
_POINTS = np.concatenate([[-1.0], _ROOTS, [1.0]])[[7, *range(7), *range(8, SIZE)]]
_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, SIZE - 1))  # by degree, and then by node


def _correction(order: int) -> np.ndarray:
    """Return each node's weight in the Euler-Maclaurin term that has the derivatives of order 2 · `order` - 1."""
    derivative = chebyshev.chebder(_COEFFICIENTS, 2 * order - 1, scl=2.0)
    change = chebyshev.chebval(1.0, derivative) - chebyshev.chebval(-1.0, derivative)
    return float(_BERNOULLI[order - 1] / factorial(2 * order)) * change


NODES = (_POINTS + 1) / 2
WEIGHTS = 1 / (SIZE * (SIZE - 1) * _TOP(_POINTS) ** 2)
EVEN_ERROR, ODD_ERROR = _COEFFICIENTS[-2].copy(), _COEFFICIENTS[-1].copy()
CORRECTIONS = np.array([_correction(order) for order in range(1, 8)]).T.copy()  # by node, and then by order
