"""Every built-in family passes the check that any family must."""

import numpy as np
import pytest

from wearout.engine.conformance import check_family

from ..conftest import POLICIES
from ..scenarios import draw, objects


@pytest.mark.slow
@pytest.mark.parametrize("lifetime", ["weibull", "gamma", "prior"])
@pytest.mark.parametrize("policy", [name for name in POLICIES if name != "failure-finding"])
def test_the_check_of_a_family(policy, lifetime):
    random, checked = np.random.default_rng(1), 0
    for _ in range(6):
        row = draw(random, policy, lifetime)
        if 0.8 < row.get("shape", 1) < 6:
            check_family(*objects(row))
            checked += 1
    assert checked
