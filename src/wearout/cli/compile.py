from wearout_kernels.runtime import cache, entry, warming

from ..core.errors import InputError
from ..core.notices import compiling
from ..engine import catalogue
from ..engine.planning import compile_together
from ..engine.threads import thread_count
from . import flags


def add_flags(parser: flags.Parser) -> None:
    flags.add_threads(parser)


def run(options: flags.Arguments) -> int:
    assemblies, cores, folder = catalogue.assemblies(), thread_count(options.threads), cache.folders()[-1]
    if not cache.is_writable() and any(map(warming.is_missing, assemblies)):
        raise InputError(
            f"the cache {folder} cannot be written to",
            code="unavailable",
            remedy="set NUMBA_CACHE_DIR to a folder that can",
        )
    compile_together(assemblies, cores)
    for assembly in filter(warming.is_missing, assemblies):
        entry.kernel(assembly, compiling(assembly.name))
    for purpose, load in catalogue.STANDALONE.items():
        load(compiling(purpose))
    if unsaved := sum(not cache.is_saved(assembly.name) for assembly in assemblies):
        raise InputError(
            f"{unsaved} of the kernels could not be saved in {folder}",
            code="unavailable",
            remedy="check its free space",
        )
    places = " and ".join(str(folder) for folder in cache.folders() if folder.is_dir())
    print(f"All {len(assemblies) + len(catalogue.STANDALONE)} kernels are in {places}.")
    return 0
