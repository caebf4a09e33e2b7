"""Random numbers for the sampler: Latin supercube sampling (Owen, 1998), on a counter-based generator.

A *walk* is one set of units in one run. Its n-th number is a hash of the set's key, the run and n. The first three
numbers of a walk decide most of its events, so they are instead the coordinates of a point in a randomly shifted
lattice, which has a point for each run. Means over the runs then converge faster. Each set takes the points in an order
of its own, so that the sets of one run stay independent.

The arithmetic is modulo 2⁶⁴. The hash is the finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
"""

from ..runtime.instructions import shift_right
from ..runtime.routines import inlined

_GOLDEN, _SILVER = 0x9E3779B97F4A7C15 - 2**64, 0x6A09E667F3BCC909  # the fractions of the golden ratio and of √2
_FIRST_FACTOR, _SECOND_FACTOR = 0xBF58476D1CE4E5B9 - 2**64, 0x94D049BB133111EB - 2**64
LATTICE_DIMENSIONS = 3

# The set's key, the run's point in the lattice, and the log to base 2 of the number of points.
Walk = tuple[int, int, int]


@inlined
def hashed(pattern: int) -> int:
    """Return 64 bits that look independent of those for any other pattern."""
    pattern = (pattern ^ shift_right(pattern, 30)) * _FIRST_FACTOR
    pattern = (pattern ^ shift_right(pattern, 27)) * _SECOND_FACTOR
    return pattern ^ shift_right(pattern, 31)


@inlined
def walk_of(key: int, run: int, bits: int) -> Walk:
    """Return the walk of the set with this key in one of 2^bits runs. Each step of the shuffle can be undone."""
    mask, half, point = (1 << bits) - 1, (bits + 1) // 2, run
    for turn in range(3):
        point = (point * (shift_right(key, 20 * turn) | 1) + shift_right(key, 20 * turn + 10)) & mask
        point ^= point >> half
    return key, point, bits


@inlined
def uniform(walk: Walk, number: int) -> float:
    """Return a walk's random number in this place, which lies strictly between 0 and 1."""
    key, point, bits = walk
    pattern = hashed(key + number * _GOLDEN + point * _SILVER * (number >= LATTICE_DIMENSIONS or number < 0))
    if number == 0:
        pattern += (point << (63 - bits)) * 2
    elif 0 < number < LATTICE_DIMENSIONS:
        pattern += point * (_GOLDEN if number == 1 else _SILVER)
    return (shift_right(pattern, 12) + 0.5) * 2.0**-52
