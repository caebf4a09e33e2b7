"""Reading what LLVM made of a kernel."""

import re
from functools import cache

from wearout_kernels import compiler
from wearout_kernels.compiler import optimiser
from wearout_kernels.runtime.entry import kernel_of
from wearout_kernels.runtime.parts import assemble

SCALAR = re.compile(r"@llvm\.fmuladd\.f64|= fdiv double")
PACKED = re.compile(r"@llvm\.fmuladd\.v\d|= fdiv <\d")


@cache
def compiled(parts, processor):
    """LLVM's optimised code, and the assembly code."""
    machine = optimiser.machine_for(processor)
    module = optimiser.optimised(compiler.linked(kernel_of(assemble(*parts))), machine)
    return str(module), machine.emit_assembly(module)


def scalar_loops(parts, processor):
    """(function, operations) for each loop without branches that does arithmetic one lane at a time.

    A vectorised loop has scalar copies too, for its remainder and for arrays that overlap.
    """
    code, _ = compiled(parts, processor)
    found = []
    for name, body in re.findall(r"^define [^@]*@(\S+?)\(.*?\{$(.*?)^\}", code, re.MULTILINE | re.DOTALL):
        blocks = re.findall(r'^("[^"]+"|[\w.$-]+):.*?$(.*?)(?=\n\n|\Z)', body, re.MULTILINE | re.DOTALL)
        packed = {len(PACKED.findall(block)) for label, block in blocks if "vector.body" in label} - {0}
        for label, block in blocks:
            is_loop = re.search(rf"label %{re.escape(label)}(,|$)", block.strip().splitlines()[-1])
            operations = len(SCALAR.findall(block))
            # Either version may be unrolled two, four or eight times.
            if (
                is_loop
                and operations
                and not any(max(count, operations) / min(count, operations) in (1, 2, 4, 8) for count in packed)
            ):
                found.append((name, operations))
    return found
