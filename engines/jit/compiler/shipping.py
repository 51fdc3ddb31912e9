"""Compiles the kernels that a wheel carries: each unit as bitcode, and as object code for the building processor."""

import gc
import os
import sys
from concurrent.futures import ProcessPoolExecutor

from ..building import compiler_environment
from ..cache import CacheFile
from ..host import save_host
from ..sources import sources_of
from ..storage import SHIPPED
from ..units import Unit
from .objects import object_code


def ship(units: list[Unit], jobs: int) -> bool:
    """Whether every unit was saved. It takes this process over, which can run no kernels afterwards.

    A worker compiles many units, because numba is slow to start and units have functions in common.
    """
    SHIPPED.mkdir(exist_ok=True)
    save_host(SHIPPED)  # first, so that the build never turns to the user's cache
    environment = compiler_environment()
    os.environ.clear()
    os.environ.update(environment)
    largest_first = sorted(units, key=lambda unit: -sum(map(len, sources_of(unit).values())))
    with ProcessPoolExecutor(min(jobs, len(units)), initializer=gc.disable) as workers:
        outcomes = {unit: workers.submit(_save, unit) for unit in largest_first}
    for unit, outcome in outcomes.items():
        if error := outcome.exception():
            print(f"the kernels of {unit} cannot be compiled: {type(error).__name__}: {error}", file=sys.stderr)
    return not any(outcome.exception() for outcome in outcomes.values())


def _save(unit: Unit) -> None:
    from .whole_units import translate

    bitcode, file = translate(unit), CacheFile(unit)
    code = object_code(bitcode)  # it also checks that the code stands alone, so it comes before any saving
    file.portable().write(SHIPPED, bitcode)
    file.write(SHIPPED, code)
