"""The decorators for numba kernels.

Kernels are compiled without numba's runtime: they cannot allocate, and arrays cost no reference counts.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function, **flags: Any) -> Function:
    dispatcher = numba.njit(_nrt=False, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **flags)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """A kernel that Python calls."""
    return _compiled(function)


def inner(function: Function) -> Function:
    """A kernel for other kernels only, which compiles faster. Calling it from Python crashes."""
    return _compiled(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Like `inner`, and always inlined by LLVM, so that its arguments cost nothing."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)
