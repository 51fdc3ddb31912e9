"""Object code in memory.

LLVM can load any, but costs each process about 30 ms and 50 MB. On x86-64 Linux a unit is only constant sections with
absolute addresses in them, and is loaded here. Whatever is more than that goes to LLVM.
"""

import contextlib
import ctypes
import mmap
import struct
import sys
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, Protocol

from .machine import target_machine

# The layouts and numbers of the System V ABI.
HEADER = struct.Struct("<6s10xHH20xQ12xH2x")  # the format, the type, the machine, where the sections are, how many
RELOCATABLE_X86_64 = (b"\x7fELF\x02\x01", 1, 62)
SECTION = struct.Struct("<4xIQ8xQQIIQ8x")
SYMBOL = struct.Struct("<IBxHQ8x")  # its name, its binding and type, its section, its offset there
RELOCATION = struct.Struct("<QIIq")  # its place, its type, its symbol, what is added to that
SHT_PROGBITS, SHT_SYMTAB, SHT_RELA, SHT_X86_64_UNWIND = 1, 2, 4, 0x70000001
SHF_WRITE, SHF_ALLOC = 1, 2
GLOBAL_FUNCTION = 0x12
R_X86_64_64 = 1


class Library(Protocol):
    def address(self, symbol: str) -> int:
        """0 if there is no such function. It lasts at least as long as the library."""


def load(code: bytes) -> Library:
    if sys.platform == "linux":
        with contextlib.suppress(NeedsLlvm):
            return ElfLibrary(code)
    return LlvmLibrary(code)


class LlvmLibrary:
    def __init__(self, code: bytes) -> None:
        import llvmlite.binding as llvm

        self._code = code  # LLVM does not copy it
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly("", llvm.create_context()), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()

    def address(self, symbol: str) -> int:
        return self._engine.get_function_address(symbol)


class NeedsLlvm(Exception):
    pass


class _Section(NamedTuple):
    kind: int
    flags: int
    offset: int
    size: int
    link: int
    target: int
    alignment: int

    def of(self, code: bytes) -> bytes:
        return code[self.offset : self.offset + self.size]


class ElfLibrary:
    """Its memory is never freed, since a thread may still be in a kernel when the interpreter ends."""

    def __init__(self, code: bytes) -> None:
        sections = _sections(code)
        image, starts = _image(code, sections)
        base = _reserve(len(image))
        self._functions: dict[str, int] = {}
        addresses = []
        for name, kind, section, offset in _symbols(code, sections):
            addresses.append(base + starts[section] + offset if section in starts else 0 if section else _in_c(name))
            if kind == GLOBAL_FUNCTION:
                self._functions[name] = addresses[-1]
        for table in sections:
            if table.kind == SHT_RELA and table.target in starts:
                _relocate(memoryview(image)[starts[table.target] :], table.of(code), addresses)
        ctypes.memmove(base, bytes(image), len(image))
        if _c().mprotect(ctypes.c_void_p(base), ctypes.c_size_t(len(image)), mmap.PROT_READ | mmap.PROT_EXEC):
            raise NeedsLlvm

    def address(self, symbol: str) -> int:
        return self._functions.get(symbol, 0)


def _sections(code: bytes) -> list[_Section]:
    *kind, start, count = HEADER.unpack_from(code)
    if tuple(kind) != RELOCATABLE_X86_64:
        raise NeedsLlvm
    return [_Section(*each) for each in SECTION.iter_unpack(code[start : start + count * SECTION.size])]


def _image(code: bytes, sections: list[_Section]) -> tuple[bytearray, dict[int, int]]:
    """The sections that a program needs, end to end, and where each starts. No kernel raises, so none unwinds."""
    image, starts = bytearray(), {}
    for number, section in enumerate(sections):
        if section.flags & SHF_ALLOC and section.kind != SHT_X86_64_UNWIND:
            if section.kind != SHT_PROGBITS or section.flags & SHF_WRITE or section.alignment > mmap.PAGESIZE:
                raise NeedsLlvm
            image += bytes(-len(image) % max(section.alignment, 1))
            starts[number] = len(image)
            image += section.of(code)
    return image, starts


def _symbols(code: bytes, sections: list[_Section]) -> Iterator[tuple[str, int, int, int]]:
    (table,) = (section for section in sections if section.kind == SHT_SYMTAB)
    names = sections[table.link].of(code)
    for name, kind, section, offset in SYMBOL.iter_unpack(table.of(code)):
        yield names[name : names.index(0, name)].decode("latin-1"), kind, section, offset


def _relocate(section: memoryview, table: bytes, addresses: list[int]) -> None:
    """Write the symbols' addresses into the places that the table lists."""
    for place, kind, symbol, addend in RELOCATION.iter_unpack(table):
        if kind != R_X86_64_64 or not addresses[symbol]:
            raise NeedsLlvm
        struct.pack_into("<Q", section, place, addresses[symbol] + addend)


@cache
def _c() -> ctypes.CDLL:
    return ctypes.CDLL(None)


def _in_c(name: str) -> int:
    """The address of a function of the C library, or 0."""
    return ctypes.cast(getattr(_c(), name, 0) if name else 0, ctypes.c_void_p).value or 0


def _reserve(size: int) -> int:
    reserve = _c().mmap
    reserve.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int, ctypes.c_int, ctypes.c_int, ctypes.c_long]
    reserve.restype = ctypes.c_ssize_t
    base = reserve(None, size, mmap.PROT_READ | mmap.PROT_WRITE, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS, -1, 0)
    if base == -1:
        raise NeedsLlvm
    return base
