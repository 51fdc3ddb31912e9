"""From numba's unoptimized C functions to one object file that needs nothing of numba or Python."""

from collections.abc import Callable, Iterable
from typing import Any

import llvmlite.binding as llvm

from ..linking import load
from ..machine import target_machine

MOST_LIGHT_PASSES = 10  # ends the loop for a kernel that really can raise
# The only external functions that a kernel may call.
C_LIBRARY = {"memcpy", "memmove", "memset"} | {
    name + end for name in ("exp", "log", "sqrt", "pow") for end in ("", "f")
}


def portable_code(texts: Iterable[str], symbols: dict[str, str], inlined: Iterable[Callable[..., Any]]) -> bytes:
    """The modules as one, in bitcode that any processor of this kind can finish. `symbols` renames its functions."""
    module = llvm.parse_assembly("", context := llvm.create_context())
    for text in texts:
        part = llvm.parse_assembly(text, context)
        for each in part.functions:
            if not each.is_declaration:
                each.linkage = "weak_odr"  # several parts may hold it
        module.link_in(part)
    for name, symbol in symbols.items():
        function = module.get_function(name)
        function.name, function.linkage = symbol, "external"
    prefixes = tuple(map(_mangled, inlined))
    for each in (*module.functions, *module.global_variables):
        if not each.is_declaration and each.name not in symbols.values():
            each.linkage = "internal"
        if each.name.startswith(prefixes):
            each.add_function_attribute("alwaysinline")

    machine = target_machine()
    # numba checks each call for an exception. Each light pass proves that more of the calls cannot raise one, until
    # the checks are gone, and with them the references to Python's library.
    for _ in range(MOST_LIGHT_PASSES):
        _optimize(module, machine, 1)
        if not _foreign_symbols(module):
            break
    return module.as_bitcode()


def object_code(bitcode: bytes) -> bytes:
    """Finish `portable_code` for the processor. This does not need numba."""
    module, machine = llvm.parse_bitcode(bitcode, llvm.create_context()), target_machine()
    _optimize(module, machine, 3)
    if foreign := _foreign_symbols(module):
        raise TypeError(f"a kernel may allocate or raise, since it needs {', '.join(foreign[:3])}")
    code = machine.emit_object(module)
    load(code)  # if loading can fail, let it fail in this process
    return code


def _optimize(module: Any, machine: Any, level: int) -> None:
    tuning = llvm.create_pipeline_tuning_options(level)
    tuning.loop_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = level == 3
    tuning.slp_vectorization = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)


def _foreign_symbols(module: Any) -> list[str]:
    outside = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
    return [name for name in outside if not name.startswith("llvm.") and name not in C_LIBRARY]


def _mangled(function: Callable[..., Any]) -> str:
    """How the function's symbol begins. If numba named it otherwise, the code would only be slower."""
    return "_ZN" + "".join(f"{len(name)}{name}" for name in (*function.__module__.split("."), function.__name__))
