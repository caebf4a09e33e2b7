"""The entry point of a kernel that is assembled from parts. All take the same arguments:

fixed : (inputs,)
    The value of each of the assembly's inputs that is the same in all rows.
slots, varying : (k,), (k, rows)
    The places and values of the inputs that differ from row to row.
atoms : (tables, columns, atoms)
    What is uncertain about the life; the columns are in `search.loading`. A row's `table` input picks one.
mixture : (tables, atoms, terms)
    The weights of each atom's gamma mixture.
tables
    Any tabulated lives, end to end.
x, out
    What is asked, and the answers. Their forms depend on the task.
work, count, depth
    Zeros, `block.work_size` of them, for `count` lanes with `depth` terms each.
task
    One of those in `search`.

A pricing task returns its number of NaNs, and any other 0.
"""

from collections.abc import Callable

from numba import types

from . import cache, linker
from .arrays import Floats, Integers
from .block import Block, chain_in
from .compiler import WHOLE, Native, array, natively
from .parts import Assembly, Part
from .writes import check_writes

# What the entry point needs of a kernel's parts.
ENTRY = Part("entry", methods=("run",), calls=("run",))
SIGNATURE = (
    *(array(1), array(1, integer=True), array(2), array(3), array(3), array(1), array(1)),
    *(array(2, written=True), array(1, written=True), WHOLE, WHOLE, WHOLE),
)


def _link(context: Native, builder: Native, signature: Native, _: Native) -> Native:
    linker.link(context, builder.module, linker.assemblies[signature.args[0].literal_value])
    return context.get_constant_null(linker.BLOCK)


@natively(lambda name: linker.BLOCK(name) if isinstance(name, types.StringLiteral) else None, _link)
def _linked(name: str) -> Block:
    """A block with no lanes, of the assembly with this name."""
    return Block.of(linker.assemblies[name], 0)


def entry_point(assembly: Assembly) -> Callable[..., int]:
    """As plain Python."""
    if assembly.name in linker.assemblies:
        name = f"{assembly.name}-{len(linker.assemblies)}"
    else:
        name = assembly.name
    linker.assemblies[name] = assembly

    def run(
        fixed: Floats,
        slots: Integers,
        varying: Floats,
        atoms: Floats,
        mixture: Floats,
        tables: Floats,
        x: Floats,
        out: Floats,
        work: Floats,
        count: int,
        depth: int,
        task: int,
    ) -> int:
        chain = chain_in(_linked(name), work, tables, count, depth)
        return chain.run((fixed, slots, varying), atoms, mixture, x, out, task)

    return run


_kernels: dict[Assembly, Callable[..., int]] = {}


def is_loaded(assembly: Assembly) -> bool:
    return assembly in _kernels


def kernel(assembly: Assembly, announce: Callable[[], None]) -> Callable[..., int]:
    """One with a part from outside this package is compiled in each process, since its source cannot be watched."""
    with cache.lock:
        if assembly not in _kernels:

            def before_compiling() -> None:
                check_writes(assembly)
                announce()

            name = None
            if all(function.__module__.startswith("wearout_kernels.") for function in assembly.functions.values()):
                name = assembly.name
            _kernels[assembly] = cache.compiled(name, entry_point(assembly), SIGNATURE, before_compiling)
        return _kernels[assembly]
