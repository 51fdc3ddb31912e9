"""Our own loader of object code, beside LLVM's."""

import ctypes
import math
import platform
import sys

import llvmlite.binding as llvm
import pytest

from portfolio.engines.jit.cache import CacheFile
from portfolio.engines.jit.linking import ElfLibrary, LlvmLibrary, load
from portfolio.engines.jit.machine import target_machine
from portfolio.engines.registry import kernel_units

pytestmark = pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="LLVM loads there")

# It has a constant, a table that is read past its start, a call inside the unit and one to the C library.
MODULE = """
@table = internal %s [3 x double] [double 1.0, double 20.0, double 300.0], align 64
declare double @log(double)

define internal double @scaled(double %%x) noinline {
  %%y = fmul double %%x, 2.5
  ret double %%y
}

define double @answer(i64 %%place) {
  %%address = getelementptr [3 x double], ptr @table, i64 0, i64 %%place
  %%entry = load volatile double, ptr %%address
  %%last = load volatile double, ptr getelementptr ([3 x double], ptr @table, i64 0, i64 2)
  %%sum = fadd double %%entry, %%last
  %%logarithm = call double @log(double %%sum)
  %%result = call double @scaled(double %%logarithm)
  ret double %%result
}
"""


def object_code(table="constant", machine=None):
    return (machine or target_machine()).emit_object(llvm.parse_assembly(MODULE % table))


def check(library):
    answer = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int64)(library.address("answer"))
    assert [answer(0), answer(1)] == [2.5 * math.log(301), 2.5 * math.log(320)]
    assert library.address("other") == 0


@pytest.mark.parametrize("loader", [ElfLibrary, LlvmLibrary])
def test_constants_and_calls_are_linked(loader):
    check(loader(object_code()))


def test_writable_data_and_relative_addresses_are_left_to_llvm():
    writable = object_code("global")
    relative = object_code(machine=llvm.Target.from_default_triple().create_target_machine("", "", 2, "pic", "small"))
    for library in map(load, (writable, relative)):
        assert isinstance(library, LlvmLibrary)
        check(library)


@pytest.mark.usefixtures("warm")
def test_no_unit_of_the_product_needs_llvm():
    files = map(CacheFile, kernel_units())
    assert {type(load(file.read() or file.substitute())) for file in files} == {ElfLibrary}
