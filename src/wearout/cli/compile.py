from wearout_kernels.runtime import shelves

from ..core.errors import InputError
from ..engine import catalogue
from ..engine.planning import compile_missing
from ..engine.threads import thread_count
from . import flags
from .printing import print_lines


def add_flags(parser: flags.Parser) -> None:
    flags.add_threads(parser)


def run(options: flags.Arguments) -> int:
    kernels, cache = catalogue.kernels(), shelves.cached()[-1]
    if not cache.is_writable() and any(kernel.is_missing() for kernel in kernels):
        raise InputError(
            f"the cache {cache.folder} cannot be written to",
            code="unavailable",
            remedy="set NUMBA_CACHE_DIR to a folder that can",
        )
    compile_missing(kernels, thread_count(options.threads))
    found = [shelves.find(kernel.name) for kernel in kernels]
    if unsaved := found.count(None):
        raise InputError(
            f"{unsaved} of the kernels could not be saved in {cache.folder}",
            code="unavailable",
            remedy="check its free space, and that NUMBA_DISABLE_JIT is not set",
        )
    places = sorted({str(shelf.folder) for shelf, _ in filter(None, found)})
    print_lines(f"All {len(kernels)} kernels are in {' and '.join(places)}.")
    return 0
