"""LLVM's description of this machine's processor. It is saved beside the kernels, since LLVM is costly to load."""

import contextlib
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import NamedTuple

import llvmlite
import numpy as np

from .storage import StoredFile, writable_folder

# The lines of /proc/cpuinfo that tell one x86 processor from another.
IDENTITY = ("vendor_id", "cpu family", "model", "model name", "stepping", "flags")


class Processor(NamedTuple):
    triple: str
    name: str
    features: str


@cache
def host() -> Processor:
    if (file := _file()) and (saved := file.read()):
        return Processor(*saved.decode().split("\n"))
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every system
        features = ""
    return Processor(llvm.get_process_triple(), llvm.get_host_cpu_name(), features)


@cache
def remember_host() -> None:
    """Spare later processes the question. A failure costs only that."""
    if (file := _file()) and not file.read() and (folder := writable_folder()):
        with contextlib.suppress(OSError):
            save_host(folder)


def save_host(folder: Path) -> None:
    if file := _file():
        file.write(folder, "\n".join(host()).encode())


@cache
def _file() -> StoredFile | None:
    """None where only LLVM can tell this processor from one that shares its folders."""
    identity = {}
    with contextlib.suppress(OSError), open("/proc/cpuinfo", encoding="latin-1") as lines:
        while line := lines.readline().strip():  # up to the end of the first core
            name, _, value = line.partition(":")
            identity[name.strip()] = value
    if not all(name in identity for name in IDENTITY):
        return None
    # An emulator may hide features that the system lists. NumPy has asked the processor itself.
    seen = np.show_config("dicts").get("SIMD Extensions")
    system = EXTENSION_SUFFIXES[0]  # it names the architecture and the C library, as the triple does
    return StoredFile("host", repr(([identity[name] for name in IDENTITY], seen, system, llvmlite.__version__)))
