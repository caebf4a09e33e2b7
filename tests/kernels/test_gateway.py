"""The entries into machine code: from Python, and from a user's compiled code."""

import pickle
import sys

import numpy as np
import pytest
from scipy import stats

from wearout_kernels.learning import likelihood
from wearout_kernels.runtime.arrays import Array
from wearout_kernels.runtime.kernel import Kernel

from ..conftest import python

ONE = np.ones(1)


@pytest.fixture(scope="module")
def weigh():
    return likelihood.KERNEL.load(lambda: None)


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "chances",
    [
        read_only(np.ones(1)),
        pickle.loads(pickle.dumps(ONE)),
        np.frombuffer(b"\0" + ONE.tobytes(), offset=1),
        ONE.astype(np.dtype(float).newbyteorder("<")),
    ],
    ids=["read-only", "unpickled", "unaligned", "with its order stated"],
)
def test_arrays_that_are_taken(weigh, chances):
    out = np.zeros((1, 1))
    assert weigh(np.log([[3.0]]), 2 * ONE, chances, out) == 0
    assert out.item() == pytest.approx(stats.poisson.logsf(1, 3), rel=1e-14)


@pytest.mark.parametrize(
    ("place", "wrong"),
    [
        (1, np.ones(1, dtype=np.int64)),
        (1, np.ones(1, dtype=np.float32)),
        (1, np.ones(1, dtype=">f8")),
        (1, np.ones((1, 1))),
        (2, np.ones(4)[::2]),
        (2, [1.0]),
        (2, "half"),
        (3, read_only(np.zeros((1, 1)))),
    ],
)
def test_a_wrong_argument_is_refused_and_nothing_is_held(weigh, place, wrong):
    arguments = [np.ones((1, 1)), np.ones(1), np.ones(1), np.zeros((1, 1))]
    arguments[place] = wrong
    before = list(map(sys.getrefcount, arguments))
    with pytest.raises((TypeError, ValueError)):
        weigh(*arguments)
    with pytest.raises(TypeError, match="takes 4 arguments"):
        weigh(*arguments[:3])
    assert list(map(sys.getrefcount, arguments)) == before


@pytest.mark.slow
@pytest.mark.parametrize("before", ["", "import numba; numba.njit(lambda: 1)()"], ids=["alone", "beside Numba"])
def test_an_error_is_raised_whatever_else_is_loaded(before):
    code = f"""{before}
from wearout_kernels.learning import likelihood
try: likelihood.KERNEL.load(int)()
except TypeError as error: print(error)
"""
    assert python(code).stdout == "the kernel takes 4 arguments\n"


def _counted(values, step):
    return len(range(0, len(values), step))


@pytest.mark.slow
def test_a_kernel_that_raises():
    count = Kernel(_counted, (Array(1), int), is_built_in=False).load(lambda: None)
    assert count(np.ones(5), 2) == 3
    with pytest.raises(RuntimeError, match="NUMBA_DISABLE_JIT"):
        count(np.ones(5), 0)


@pytest.mark.slow
def test_a_users_compiled_code_can_be_cached_and_run_in_parallel(tmp_path):
    (tmp_path / "own.py").write_text("""
import numba, wearout as wo
@numba.njit(cache=True)
def best(cost):
    return wo.jit.minimal_repair(2.0, 1.0, cost, 1.0)[0]
@numba.njit(parallel=True)
def total(count):
    found = 0.0
    for k in numba.prange(1, count + 1):
        found += wo.jit.minimal_repair(2.0, 1.0, k * k, 1.0)[0]
    return found
""")
    code = "import own; print(round(own.best(9.0), 9), len(own.best.stats.cache_hits))"
    assert [python(code, cwd=tmp_path).stdout for _ in range(2)] == ["3.0 0\n", "3.0 1\n"]
    assert python("import own; print(round(own.total(100), 6))", cwd=tmp_path).stdout == "5050.0\n"
