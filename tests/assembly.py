"""Reading what LLVM made of a kernel."""

import re
from functools import cache

from numba import njit

from wearout_kernels import models
from wearout_kernels.compiler import OPTIONS

ARITHMETIC = re.compile(r"@llvm\.fmuladd\.f64|= fdiv double")


@cache
def compiled(parts):
    """Afresh, since Numba does not show the code of a kernel that it loaded from the cache."""
    return njit([models.SIGNATURE], **OPTIONS)(models.entry_point(parts))


def scalar_loops(parts):
    """(function, operations) for each loop without branches that does arithmetic one lane at a time.

    The remainder of a vectorised loop is scalar too, but LLVM marks it.
    """
    (code,) = compiled(parts).inspect_llvm().values()
    notes = dict(re.findall(r"^(!\d+) = (.*)$", code, re.MULTILINE))
    found = []
    for name, body in re.findall(r"^define [^@]*@(\S+?)\(.*?\{$(.*?)^\}", code, re.MULTILINE | re.DOTALL):
        for label, block in re.findall(r'^("[^"]+"|[\w.$-]+):.*?$(.*?)(?=\n\n|\Z)', body, re.MULTILINE | re.DOTALL):
            branch = block.strip().splitlines()[-1]
            loop = re.search(r"!llvm\.loop (!\d+)", branch)
            marks = "".join(notes[mark] for mark in re.findall(r"!\d+", notes[loop[1]])) if loop else ""
            if re.search(rf"label %{re.escape(label)}(,|$)", branch) and "isvectorized" not in marks and ARITHMETIC.search(block):
                found.append((name, len(ARITHMETIC.findall(block))))
    return found
