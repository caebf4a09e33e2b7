"""From a kernel's Python to its object code. Nothing else imports Numba, and this is imported only to compile.

lowering, intrinsics, linker
    Numba turns each function into LLVM's language, and an assembly's parts are joined.
gateway
    The entries from C and from Python.
optimiser
    LLVM makes machine code of the whole, for each processor that is asked for.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from ..runtime.kernel import Kernel
from ..runtime.processors import Processor
from . import gateway, linker, lowering, optimiser
from . import intrinsics as intrinsics  # which registers them
from .lowering import Native
from .writes import check_writes

_WAKE = 0.1  # seconds


def linked(kernel: Kernel) -> Native:
    """The whole kernel as one module of LLVM's, not yet optimised."""
    context, module = cpu_target.target_context, ir.Module(kernel.name)
    arguments, libraries = gateway.numba_types(kernel.signature), []
    with lowering.session():
        if kernel.assembly is None:
            entry = lowering.lowered(kernel.function, arguments)
        else:
            check_writes(kernel.assembly)
            entry = lowering.lowered(kernel.function, (linker.BLOCK, *arguments))
            libraries = linker.link(context, module, kernel.assembly)
        gateway.add_entries(context, module, entry, kernel.signature)
        return lowering.joined(module, [entry.library, *libraries])


def object_code(kernel: Kernel, processors: Sequence[Processor]) -> list[bytes]:
    """The work is done on a thread of its own, where Ctrl-C cannot land.

    Within Numba or llvmlite it would be swallowed by a destructor, or turned into another error.
    """

    def work() -> list[bytes]:
        with global_compiler_lock:
            module = linked(kernel)
            return [optimiser.object_code(module, processor) for processor in processors]

    if global_compiler_lock.is_locked():  # by this thread, as Numba compiles a user's call of `wearout.jit`
        return work()
    pool = ThreadPoolExecutor(1, thread_name_prefix="wearout-compiler")
    try:
        future = pool.submit(work)
    except RuntimeError:  # no thread can start, as when Python is exiting
        return work()
    pool.shutdown(wait=False)
    while not wait([future], _WAKE).done:
        pass
    return future.result()
