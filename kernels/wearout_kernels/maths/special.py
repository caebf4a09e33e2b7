"""Special functions in forms that vectorise."""

import math

from ..runtime.instructions import fma, select
from ..runtime.routines import inlined
from .elementary import exp, log, log1p

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156)  # B₂ₙ / (2n (2n - 1))
_SHIFT = 10  # from here up, those seven terms give every digit
_SPACING = math.sqrt(0.5)  # of the nodes in `mills_ratio`
_NODES = tuple(((n + 0.5) * _SPACING) ** 2 for n in range(12))
_WEIGHTS = tuple(_SPACING * math.sqrt(2 / math.pi) * math.exp(-node / 2) for node in _NODES)


@inlined
def _stirling_remainder(x: float) -> float:
    c, r = _STIRLING, 1.0 / x
    z = r * r
    return r * fma(fma(fma(fma(fma(fma(c[6], z, c[5]), z, c[4]), z, c[3]), z, c[2]), z, c[1]), z, c[0])


@inlined
def _rising(x: float) -> float:
    """x (x + 1) ... (x + 9), from pairs (x + n)(x + 9 - n) = x (x + 9) + n (9 - n)."""
    pair = x * (x + 9.0)
    return pair * (pair + 8.0) * (pair + 14.0) * (pair + 18.0) * (pair + 20.0)


@inlined
def log_gamma(x: float) -> float:
    """log Γ(x) for x > 0, by Stirling's series at an argument of at least 10."""
    small = x < _SHIFT
    y = select(small, x + _SHIFT, x)
    stirling = fma(y - 0.5, log(y) - 1.0, LOG_ROOT_TWO_PI - 0.5) + _stirling_remainder(y)
    return stirling - log(select(small, _rising(x), 1.0))


@inlined
def log_gamma_ratio(a: float, s: float) -> float:
    """log(Γ(a + s) / (Γ(a) a^s)) for 0 ≤ s ≤ 1, which two log-gammas would lose for large a."""
    small = a < _SHIFT
    y = select(small, a + _SHIFT, a)
    stirling = fma(y + s - 0.5, log1p(s / y), -s) + (_stirling_remainder(y + s) - _stirling_remainder(y))
    return stirling + s * log(y / a) - log(select(small, _rising(a + s) / _rising(a), 1.0))


@inlined
def mills_ratio(z: float) -> float:
    """The normal distribution's survival over its density, for z ≥ 0.

    It equals ∫ z φ(t) / (z² + t²) dt over the line. The midpoint rule with spacing h errs by
    exp(-2π²/h²) = 7e-18, once the poles at ±iz are accounted for while they are nearer than 2π/h.
    """
    total = 0.0
    for n in range(0, len(_NODES), 2):
        first, second = fma(z, z, _NODES[n]), fma(z, z, _NODES[n + 1])
        total += fma(_WEIGHTS[n], second, _WEIGHTS[n + 1] * first) / (first * second)
    reach = 2 * math.pi / _SPACING
    poles = exp(fma(0.5 * z, z, LOG_ROOT_TWO_PI)) / (1.0 + exp(reach * z))
    return select(z > 1e9, 1.0 / z, fma(z, total, select(z < reach, poles, 0.0)))
