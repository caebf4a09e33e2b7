"""What machine code is made for: this very processor, or a level of x86-64 that many of them reach."""

import os
import platform
import sys
from functools import cache
from typing import NamedTuple

IS_X86_LINUX = sys.platform == "linux" and platform.machine() == "x86_64" and sys.maxsize > 2**32

# What each level needs, by the x86-64 psABI and in LLVM's words. The best comes first.
_SECOND = {"cx16", "sahf", "popcnt", "sse3", "sse4.1", "sse4.2", "ssse3"}
_THIRD = _SECOND | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_FOURTH = _THIRD | {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"}
LEVELS = {"x86-64-v4": _FOURTH, "x86-64-v3": _THIRD}


class Processor(NamedTuple):
    """In LLVM's words."""

    name: str
    features: str = ""


@cache
def _features() -> dict[str, bool]:
    """Those that the processor has and the system allows. Valgrind and some virtual machines hide a few."""
    from llvmlite import binding

    try:
        features = dict(binding.get_host_cpu_features())
    except RuntimeError:  # LLVM cannot tell on every system
        return {}
    if os.environ.get("NUMBA_ENABLE_AVX") == "0":
        return {name: has and not name.startswith("avx") for name, has in features.items()}
    return features


def _reached_levels() -> list[str]:
    if not IS_X86_LINUX:
        return []
    return [level for level, needs in LEVELS.items() if all(map(_features().get, needs))]


def usable_levels() -> list[Processor]:
    """The best first. Naming a processor as for Numba rules out all but itself."""
    if os.environ.get("NUMBA_CPU_FEATURES"):
        return []
    named = os.environ.get("NUMBA_CPU_NAME")
    return [Processor(level) for level in _reached_levels() if not named or named == level]


def host() -> Processor:
    """What this process compiles for. As in Numba, a name alone sets only the tuning; but a level is taken whole."""
    from llvmlite import binding

    named, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    name = named or binding.get_host_cpu_name()
    if named == "generic" or named in _reached_levels():
        return Processor(name, features or "")
    if features is not None and named not in LEVELS:
        return Processor(name, features)
    return Processor(name, ",".join(f"{'+' if has else '-'}{feature}" for feature, has in sorted(_features().items())))
