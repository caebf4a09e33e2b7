"""Fill a folder with every built-in kernel, for each level of x86-64 that a wheel serves. Current ones are kept."""

import sys
from pathlib import Path

from wearout.core.notices import compiling_many
from wearout.engine import catalogue
from wearout.engine.threads import thread_count
from wearout_kernels.runtime import processors, shelves, warming

if not processors.IS_X86_LINUX:
    raise SystemExit("error: a wheel's kernels are made on Linux, on x86-64. `python -m build` makes one without them")

folder, kernels = Path(sys.argv[1]).absolute(), catalogue.kernels()
levels = shelves.for_a_wheel(folder)
if missing := [kernel for kernel in kernels if not warming.is_stocked(kernel, levels)]:
    warming.compile_together(missing, levels, thread_count(None), compiling_many(len(missing)))

wanted = {shelf.path(kernel.name) for shelf in levels for kernel in kernels}
for stale in {*folder.glob("*/*.kernel"), *folder.glob("*/.*.unfinished")} - wanted:
    stale.unlink()
if not all(warming.is_stocked(kernel, levels) for kernel in kernels):
    raise SystemExit(f"error: some kernels could not be saved in {folder}")
