"""From a kernel to its machine code: out of the wheel or the cache, else from the compiler, else from plain numba."""

from collections.abc import Iterable

from . import watching
from .cache import CacheFile
from .host import remember_host
from .linking import Library, load
from .units import Entry, Unit

_libraries: dict[Unit, Library | None] = {}  # None for a unit that is left to plain numba


def address_of(entry: Entry) -> int:
    library = prepare(entry.unit)
    if library and (address := library.address(entry.symbol)):
        return address
    from .building import plain_address

    return plain_address(entry)


def prepare(unit: Unit, exact: bool = False) -> Library | None:
    """The unit's machine code, compiled now if need be. None if only plain numba can make it.

    Unless it must be `exact`, a wheel's code for an older processor is better than waiting.
    """
    if unit not in _libraries:
        code = None if unit.package == "__main__" else _object_code(unit, exact)  # a script cannot be imported
        _libraries.setdefault(unit, load(code) if code else None)
        remember_host()
    return _libraries[unit]


def prepare_all(units: Iterable[Unit], jobs: int = 1) -> None:
    """Prepare the units for this very processor, `jobs` of them at a time. Several threads call the watcher."""
    from multiprocessing.pool import ThreadPool

    watcher = watching.current.get()

    def prepare_watched(unit: Unit) -> None:
        with watching.watched(watcher):
            prepare(unit, exact=True)

    with ThreadPool(jobs) as threads:  # daemons, so that an interrupted caller need not wait for them
        threads.map(prepare_watched, units, chunksize=1)


def _object_code(unit: Unit, exact: bool) -> bytes | None:
    file = CacheFile(unit)
    if code := file.read() or (None if exact else file.substitute()):
        return code
    from .building import build

    return build(unit, file)
