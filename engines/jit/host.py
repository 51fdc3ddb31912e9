"""LLVM's description of this machine's processor. It is saved beside the kernels, since LLVM is costly to load."""

import contextlib
import ctypes
import sys
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import NamedTuple

import llvmlite

from .storage import StoredFile, writable_folder

LEAVES = 16  # of CPUID, by glibc's numbers; those that it does not know are zero
LEAF_WORDS = 8  # four registers, and then which of their features the system allows
CORE_WORD = 1  # it holds the number of the core on which the process began


class Processor(NamedTuple):
    triple: str
    name: str
    features: str


@cache
def host() -> Processor:
    return _saved() or _ask_llvm()


@cache
def _saved() -> Processor | None:
    text = file.read() if (file := _file()) else None
    return Processor(*text.decode().split("\n")) if text else None


def _ask_llvm() -> Processor:
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every system
        features = ""
    return Processor(llvm.get_process_triple(), llvm.get_host_cpu_name(), features)


@cache
def remember_host() -> None:
    """Spare later processes the question. A failure costs only that."""
    if _file() and not _saved() and (folder := writable_folder()):
        with contextlib.suppress(OSError):
            save_host(folder)


def save_host(folder: Path) -> None:
    if file := _file():
        file.write(folder, "\n".join(_ask_llvm()).encode())


@cache
def _file() -> StoredFile | None:
    """None where only LLVM can tell this processor from one that shares its folders."""
    words, system = _cpuid(), EXTENSION_SUFFIXES[0]  # that names the architecture and the C library
    return StoredFile("host", repr((words, system, llvmlite.__version__))) if words else None


def _cpuid() -> list[int]:
    """The model and the features as this process sees them, also under an emulator. It takes glibc 2.33 on x86."""
    leaf = getattr(ctypes.CDLL(None), "__x86_get_cpuid_feature_leaf", None) if sys.platform == "linux" else None
    if leaf is None:
        return []
    leaf.restype = ctypes.POINTER(ctypes.c_uint32 * LEAF_WORDS)
    words = [word for number in range(LEAVES) for word in leaf(number).contents]
    del words[CORE_WORD]
    return words
