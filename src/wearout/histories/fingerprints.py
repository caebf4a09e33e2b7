"""Telling whether two histories hold the same records."""

import hashlib

import numpy as np

from ..core.arrays import Floats


def digest(*columns: Floats) -> str:
    """The same for the same rows in any order: a sum of the rows' hashes."""
    mixed = np.zeros(len(columns[0]), dtype=np.uint64)
    for column in columns:
        mixed = (mixed ^ (np.asarray(column, dtype=float) + 0.0).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    sums = f"{len(columns)} {len(mixed)} {mixed.sum()} {(mixed * mixed).sum()}"
    return hashlib.sha256(sums.encode()).hexdigest()[:16]
