"""From a linked kernel to machine code. The settings are ours alone, so Numba's cannot leave a slow one behind."""

from llvmlite import binding

from ..runtime.loader import FROM_C, FROM_PYTHON, target_machine
from ..runtime.parts import AssemblyError
from ..runtime.processors import Processor
from .lowering import Native

_NUMBAS_OWN = ("numba_", "_numba", "NRT_", "_ZN")  # symbols that a process without Numba would not find


def machine_for(processor: Processor) -> Native:
    """Tuned for Intel, LLVM keeps to half of an AVX-512 register. Lane loops are long enough to gain from all of it."""
    if processor.name == "x86-64-v4" or "+avx512f" in processor.features.split(","):
        processor = processor._replace(features=f"{processor.features},-prefer-256-bit".lstrip(","))
    return target_machine(processor)


def optimised(linked: Native, machine: Native) -> Native:
    module = linked.clone()
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name not in (FROM_C, FROM_PYTHON):
            symbol.linkage = "internal"  # so that whatever is unused or inlined can go

    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    passes = binding.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)

    for symbol in (*module.functions, *module.global_variables):
        if symbol.is_declaration and symbol.name.startswith(_NUMBAS_OWN):
            raise AssemblyError(f"{linked.name} needs {symbol.name}, but a kernel must run without Numba")
    return module


def object_code(linked: Native, processor: Processor) -> bytes:
    machine = machine_for(processor)
    return machine.emit_object(optimised(linked, machine))
