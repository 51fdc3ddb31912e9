"""The processor that kernels are compiled for."""

import itertools
import os
from functools import cache
from typing import Any

from .host import Processor, host

PROCESSOR_SETTINGS = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")
# The levels of the x86-64 ABI, from the lowest, with the features that each adds, as LLVM names them.
LEVELS = {
    "x86-64": "64bit cmov cx8 fxsr mmx sse sse2",
    "x86-64-v2": "crc32 cx16 popcnt sahf sse3 sse4.1 sse4.2 ssse3",
    "x86-64-v3": "avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave",
    "x86-64-v4": "avx512bw avx512cd avx512dq avx512f avx512vl",
}


def _host_levels() -> list[str]:
    present = {each[1:] for each in host().features.split(",") if each.startswith("+")}
    return list(itertools.takewhile(lambda level: present.issuperset(LEVELS[level].split()), LEVELS))


def substitutes() -> list[Processor]:
    """The other processors whose code this one can run, the best first. There are none if the user has chosen one."""
    if any(name in os.environ for name in PROCESSOR_SETTINGS):
        return []
    return [Processor(host().triple, level, "") for level in reversed(_host_levels())]


@cache
def processor() -> Processor:
    """The host, unless numba's settings say otherwise. A level that the host does not reach is ignored."""
    triple = host().triple
    name, features, enable_avx = map(os.environ.get, PROCESSOR_SETTINGS)
    if name in LEVELS and name not in _host_levels():
        name = features = None
    if features is None:
        features = "" if name else host().features  # a named processor implies its features
    if enable_avx and enable_avx.strip() == "0" and triple.startswith("x86"):
        # LLVM applies the list in order, and a feature such as `+fma` switches AVX on again. So `-avx` comes last.
        features = ",".join([*(each for each in features.split(",") if each and "avx" not in each), "-avx"])
    return Processor(triple, name or host().name, features)


def target_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = processor()
    relocation = "static" if triple.startswith("x86") else "default"
    return llvm.Target.from_triple(triple).create_target_machine(name, features, 3, relocation, "jitdefault", jit=True)
