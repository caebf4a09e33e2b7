"""Running a kernel's object code. That needs LLVM's loader, and neither Numba nor the Python that made it."""

import ctypes
from collections.abc import Callable
from typing import Any

from llvmlite import binding

from .processors import IS_X86_LINUX, Processor

# The two symbols of an object file, which `compiler.gateway` describes.
FROM_C, FROM_PYTHON = "wearout_from_c", "wearout_from_python"
# Symbols for the errors that it raises. CPython's own will not do, since Numba gives them other meanings.
ERRORS: dict[type[Exception], str] = {TypeError: "wearout_type_error", RuntimeError: "wearout_runtime_error"}

_WITH_A_TUPLE = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)
_engines = list[Any]()  # an engine takes its code with it when it goes


def target_machine(processor: Processor) -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    if IS_X86_LINUX:  # constants then lie near the code, and are read without a register for their address
        return target.create_target_machine(*processor, opt=3, reloc="pic", codemodel="small")
    if target.name.startswith("ppc"):
        return target.create_target_machine(*processor, opt=3, reloc="pic", jit=True)
    return target.create_target_machine(*processor, opt=3, jit=True)


def load(code: bytes) -> tuple[Callable[[tuple[Any, ...]], int], int]:
    """The kernel as a function of the tuple of its arguments, and its address as a function of C."""
    binding.check_jit_execution()
    for error, symbol in ERRORS.items():
        binding.add_symbol(symbol, id(error))
    # llvmlite's own allocator keeps an object's sections together, as short references between them need.
    together = IS_X86_LINUX or None
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine(Processor("")), together)
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return _WITH_A_TUPLE(engine.get_function_address(FROM_PYTHON)), engine.get_function_address(FROM_C)
